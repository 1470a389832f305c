from common.writing import literal, measured


def test_a_label_stays_text():
    assert literal("a|b\n<i>*") == r"a\|b \<i\>\*"


def test_numbers_keep_a_digit_of_their_error_and_zero_has_no_sign():
    assert measured(-0.00012, 0.0004) == "−0.0001 ± 0.0004"
    assert [measured(-0.001), measured(-0.001, 0.3)] == ["0.00", "0.00 ± 0.30"]
