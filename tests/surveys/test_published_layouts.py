"""Files as collaborations publish them: their mocks, and their size."""

import gzip

import numpy as np
import pytest
import yaml
from astropy.io import fits

import nobinxi as nx
from mock_surveys import sky_table, tracer_entry, write_desi, write_fits
from nobinxi.cli.main import main
from nobinxi.readers.files.sizes import size_of
from nobinxi.surveys.measure import cap_need, galaxies_and_need
from nobinxi.surveys.survey_file import read_survey_file


def survey_with(folder, mocks, cap, **tracer):
    files = {"data": "g.fits", "randoms": "r.fits"} | cap
    text = {"cosmology": "desi", "tracers": {"T": tracer_entry(caps={"N": files}, **tracer)}}
    (path := folder / "s.yaml").write_text(f"mocks: {mocks}\n{yaml.safe_dump(text)}")
    return read_survey_file(path)


@pytest.mark.parametrize(
    ("mocks", "pattern", "names"),
    [
        ("2", "m{mock}", ["m0", "m1"]),
        ("{first: 9, last: 10}", "{mock}/m{mock:04}", ["9/m0009", "10/m0010"]),
        ("{first: 1, last: 2}", "m{mock:03d}", ["m001", "m002"]),
        ("{first: 0009, last: 0010}", "m{mock}", ["m0009", "m0010"]),
        ("[007, 010]", "m{mock}", ["m007", "m010"]),
    ],
)
def test_mocks_are_numbered_as_published(tmp_path, mocks, pattern, names):
    survey = survey_with(tmp_path, mocks, {"mock_data": pattern})
    assert [survey.caps[0][0].of_mock(mock).patterns["data"][0] for mock in survey.mocks] == names


@pytest.mark.parametrize(
    ("mocks", "cause"),
    [("{first: 5, last: 5}", "at least 2|from 2"), ("{frist: 1, last: 4}", "did you mean 'first'")],
)
def test_wrong_numbers_of_mocks_are_refused(tmp_path, mocks, cause):
    with pytest.raises(nx.InputError, match=cause):
        survey_with(tmp_path, mocks, {"mock_data": "m{mock}"})


@pytest.mark.parametrize("own_randoms", [False, True])
def test_patchy_mocks_have_their_own_columns_and_weights(tmp_path, rng, own_randoms):
    table = sky_table(rng, 180, 3, (0.6, 0.7))
    write_fits(tmp_path / "r.fits", table)
    density, veto, fibres = (
        rng.uniform(1e-4, 5e-4, len(table["Z"])),
        table["Z"] > 0.62,
        2 * table["WEIGHT"],
    )
    for name, mass in [("m0001.dat", [11 * fibres]), ("mr.dat", [])]:
        columns = [
            table["RA"],
            table["DEC"],
            table["Z"],
            *mass,
            density,
            1.1 * fibres,
            veto,
            fibres,
        ]
        np.savetxt(tmp_path / name, np.transpose(columns))
    cap = {"mock_data": "m{mock:04}.dat"} | ({"mock_randoms": "mr.dat"} if own_randoms else {})
    survey = survey_with(
        tmp_path, "{first: 1, last: 2}", cap, mock_weights="patchy", mock_columns=[0, 1, 2]
    )
    mock = survey.caps[0][0].of_mock("1")
    data, randoms = (mock.read(role, survey.tracers[0]) for role in ("data", "randoms"))
    expected = 2 * veto / (1 + 1e4 * density)
    assert data.weights == pytest.approx(expected) and data.positions == pytest.approx(
        randoms.positions
    )
    assert randoms.weights == pytest.approx(expected if own_randoms else table["WEIGHT_FKP"])


def test_rows_come_from_headers_or_from_the_first_lines(tmp_path, rng):
    points = rng.random((60_000, 4))
    write_fits(tmp_path / "a.fits", dict(zip("xyzw", points.T, strict=True)))
    np.savetxt(tmp_path / "a.txt", points)
    np.savez_compressed(tmp_path / "a.npz", pos=points[:, :3])
    nx.Catalog(points[:, :3]).save(tmp_path / "a.h5")
    for name in ("a.fits", "a.txt"):
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress((tmp_path / name).read_bytes(), 1))
    for path in tmp_path.iterdir():
        assert size_of(path).rows == pytest.approx(60_000, rel=0.15 if "txt" in path.name else 0)


def test_the_forecast_follows_the_rows_and_not_the_width_of_a_file(tmp_path, rng):
    write_desi(tmp_path, rng, "LRG", (0.6, 0.9), halves=(3, 3))
    (path := tmp_path / "s.yaml").write_text(
        yaml.safe_dump({"cosmology": "desi", "tracers": {"LRG": tracer_entry()}})
    )
    survey = read_survey_file(path)
    cap, settings = survey.caps[0][0], survey.tracers[0]
    galaxies, small = galaxies_and_need(cap, settings)
    for part in range(4):
        header = fits.BinTableHDU.from_columns([fits.Column("all", "109B")]).header
        header["NAXIS2"] = 10_000_000
        with (tmp_path / f"LRG_NGC_{part}_clustering.ran.fits").open("wb") as file:
            file.write((fits.PrimaryHDU().header.tostring() + header.tostring()).encode())
            file.truncate(file.tell() + 2880 * (1_090_000_000 // 2880 + 1))
    added = cap_need(cap, settings, galaxies).memory - small.memory
    assert small.memory < 1e9 and 32 < added / 4e7 < 100


def test_progress_names_the_tracer_the_cap_and_the_stage(tmp_path, rng, capsys):
    write_desi(tmp_path, rng, "LRG", (0.6, 0.8), halves=(6, 6))
    entry = tracer_entry(bins=[0.6, 0.8], multipoles=[0])
    (path := tmp_path / "s.yaml").write_text(
        yaml.safe_dump({"cosmology": "desi", "tracers": {"LRG": entry}})
    )
    main(["survey", str(path), "--progress", "--no-checks", "--allow", "randoms"])
    told = capsys.readouterr().err
    stages = [
        "NGC: reading",
        "NGC: reconstructing",
        "SGC: z = 0.6 to 0.8: counting",
        "z = 0.6 to 0.8: fitting",
    ]
    places = [told.index(f"LRG {stage}") for stage in stages]
    assert places == sorted(places)
