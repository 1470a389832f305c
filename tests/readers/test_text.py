import gzip

import numpy as np
import pytest

import nobinxi as nx

POINTS = np.random.default_rng(5).uniform(0, 100, (40, 3)).round(6)


def rows(gap=",", style="{:.6f}", before="", after=""):
    return "".join(
        before.format(i) + gap.join(map(style.format, point)) + after + "\n"
        for i, point in enumerate(POINTS)
    )


CLEAN = "x,y,z\n" + rows()
FORMS = {
    "no header": rows(" "),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "a code page": ("# Größe\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "tabs": CLEAN.replace(",", "\t"),
    "padding": "  x   y   z\n" + rows("   ", before="  "),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": rows("\t").replace(".", ","),
    "quoted decimal commas": "x,y,z\n" + rows(";", '"{:.6f}"').replace(".", ",").replace(";", ","),
    "quotes": '"x","y","z"\n' + rows(style='"{:.6f}"'),
    "a title": "Halos of run 5, at z = 0.5\n\n" + CLEAN,
    "a title and no header": "Halo positions from run five\n" + rows(" "),
    "comments": "# one\n# two more words\n" + CLEAN + "# the end\n",
    "a header behind #": "# mass X Y Z\n# four more plain words\n" + rows(" ", before="7e12 "),
    "units in names": "id x [Mpc/h] y [Mpc/h] z [Mpc/h]\n" + rows(" ", before="{} "),
    "a row of units": "x,y,z\nMpc/h,Mpc/h,Mpc/h\n" + rows(),
    "another order": "Z,y,X\n" + "".join(f"{z},{y},{x}\n" for x, y, z in POINTS),
    "Fortran exponents": rows(" ", "{:.9E}").replace("E", "D"),
    "pandas' index": ",x,y,z\n" + rows(before="{},"),
    "pandas' index and numbers for names": ",0,1,2\n" + rows(before="{},"),
    "R's row names": '"x" "y" "z"\n' + rows(" ", before='"{}" '),
    "an index and no header": rows(" ", before="{} "),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n", 3),
    "trailing delimiters": "x,y,z,\n" + rows(after=","),
    "a column of words": "name,x,y,z\n" + rows(before="halo {},"),
    "an empty column": "x,y,z,note\n" + rows(after=","),
    "no last line end": CLEAN[:-1],
}


def read(tmp_path, content, **options):
    path = tmp_path / "halos.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return nx.read_catalog(path, 100, **options)


@pytest.mark.parametrize("form", FORMS)
def test_text_as_people_save_it(tmp_path, form):
    assert read(tmp_path, FORMS[form]).positions.tolist() == POINTS.tolist()


def test_a_first_row_that_counts_the_columns_is_pointed_out(tmp_path):
    with pytest.warns(nx.InputWarning, match="taken as a header"):
        assert len(read(tmp_path, "0,1,2\n" + rows())) == 40


def test_a_number_is_always_a_position(tmp_path):
    content = ",3,1,2,0\n" + rows(before="{},", after=",9")
    assert read(tmp_path, content, columns="1,2,3").positions.tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "1,2\n" + rows(), "line 42: 2 values"),
        (CLEAN + "1,2,3,4\n", "line 42: 4 values"),
        ("x,y,z,m\n" + rows(after=",1") + "1,2,3\n", "line 42: 3 values"),
        ("1.5 2.5\n" + rows(" "), "line 1: 2 values"),
        ("1.5 oops 2.5\n" + rows(" "), "line 1, column 1: 'oops'"),
        ("x,y,z\n,2,3\n" + rows(), "line 2, column x"),
        (",2.5,3.5\n" + rows(), "line 1, column 0"),
        ("x,y,z\nNA,NA,NA\n" + rows(), "line 2, column x"),
        (CLEAN + "#DIV/0!,2,3\n" + rows(), "line 42, column x"),
        ("x,y,z\n#N/A,2,3\n" + rows(), "line 2, column x"),
        (rows(" ") + "- - -\n", "line 41"),
        ("id,x,y,z\n" + rows(before="{},") + "Total,1,2,3\n", "line 42: a row of totals"),
        (CLEAN + "1,nan,3\n", "line 42, column y"),
        (FORMS["decimal commas"] + "1.234;1,5;2,5\n", "line 42.*decimal comma"),
        (CLEAN[:-4], "line 41: the file seems truncated"),
        (gzip.compress(CLEAN.encode())[:-30], "truncated"),
        (rows(after=",5.5"), "not clear which.*3: .no name.*`columns`"),
        ("ra,dec,z\n" + rows(), "`sky=redshift`"),
        ("x,x,y,z\n" + rows(before="1,"), "not clear"),
        ("x [Mpc],y [Mpc],z [Mpc]\n" + rows(), "is in Mpc"),
        ("# Box size: 200 Mpc/h\n" + CLEAN, "box of 200"),
        ("x,y,z\n", "no rows"),
        ("", "no rows"),
        (bytes(range(256)), "neither text"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_damage_and_ambiguity_are_named(tmp_path, content, cause):
    with pytest.raises(nx.InputError, match=f"halos.txt.*{cause}"):
        read(tmp_path, content)


def test_an_error_far_into_a_large_file_has_the_right_line(tmp_path):
    with pytest.raises(nx.InputError, match="line 200002"):
        read(tmp_path, "x,y,z\n" + rows() * 5000 + "1,2\n")


@pytest.mark.parametrize(
    "text",
    [
        "0.1 50\n0.2 30\n",
        "P;k\n50;0,1\n30;0,2\n",
        ",k,pk\n0,0.2,30\n1,0.1,50\n",
        "# 1:k (h/Mpc) 2:P (Mpc/h)^3\n.1 5D1\n.2 3D1\n",
    ],
)
def test_power_tables(tmp_path, text):
    (tmp_path / "p").write_text(text)
    power = nx.read_power(tmp_path / "p")
    assert (power.k.tolist(), power.values.tolist()) == ([0.1, 0.2], [50, 30])


@pytest.mark.parametrize(
    "text",
    [
        "65 3\n75 2\n85 1\n",
        "60 70 3\n70 80 2\n80 90 1\n",
        "65 3 .1\n75 2 .1\n85 1 .1\n",
        "Xi;n;R\n3;9;65\n2;9;75\n1;9;85\n",
    ],
)
def test_binned_tables(tmp_path, text):
    (tmp_path / "xi").write_text(text)
    (tmp_path / "cov").write_text(",0,1,2\n0,2,1,0\n1,1,2,1\n2,0,1,2\n")
    edges, xi, covariance = nx.read_binned(tmp_path / "xi", tmp_path / "cov")
    assert (edges.tolist(), xi.tolist(), covariance[0].tolist()) == (
        [60, 70, 80, 90],
        [3, 2, 1],
        [2, 1, 0],
    )


def test_small_tables_that_are_unclear(tmp_path):
    for reader, text, cause in [
        (nx.read_power, "1 2 3\n4 5 6\n", "which are k and P"),
        (nx.read_power, "k [1/Mpc],P\n1,2\n3,4\n", "convert it"),
        (nx.read_binned, "1 2\n2 2\n7 2\n", "not evenly spaced"),
        (nx.read_basis, "r,a,b\n1,2,\n3,4,\n", "line 2, column b"),
        (nx.read_basis, "1 2\n3 4\n2 4\n", "increase"),
    ]:
        (tmp_path / "t").write_text(text)
        with pytest.raises(nx.InputError, match=cause):
            reader(tmp_path / "t")
