"""One catalog in every format, each written here from its owners' description."""

import io
import shutil
import struct
import sys
import tarfile

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from astropy.table import Table

import nobinxi as nx

# Eighths, which single precision holds exactly, also in kpc/h.
POINTS = np.random.default_rng(3).integers(0, 800, (60, 3)) / 8
PARTICLES = np.random.default_rng(4).permutation(60) + 100
MASS = PARTICLES * 1e10
COLUMNS = {"X": POINTS[:, 0], "Y": POINTS[:, 1], "Z": POINTS[:, 2], "mass": MASS}
HALVES = [slice(0, 25), slice(25, 60)]
HEADER = 'SimName = "a # b"\nBoxSizeMpc = 150\nBoxSize = 100  # Mpc/h\nParticleMassHMsun = 1e10\n'


def abacus_fof(folder):
    (folder / "header").write_text(HEADER)
    for number, part in enumerate(HALVES):
        centred = (POINTS[part] + 50) % 100 - 50
        records = [
            struct.pack("<q12xI16x3f108x", 7, n, *p)
            for n, p in zip(PARTICLES[part], centred, strict=True)
        ]
        (folder / f"halos_{number}").write_bytes(
            struct.pack("<QQ", len(records), 4) + b"".join(records)
        )
    return folder


def abacus_rockstar(folder):
    for number, part in enumerate(HALVES):
        rows = [(p, m, -1) for p, m in zip(POINTS[part], MASS[part], strict=True)] + [
            ((1, 2, 3), 9e15, 4)
        ]
        with h5py.File(folder / f"halos_0.{number}.h5", "w") as file:
            file["halos"] = np.array(rows, [("pos", "f4", 3), ("m", "f8"), ("parent_id", "i8")])
            file["halos"].attrs["BoxSize"] = 100.0
    return folder


def archived(write):
    def write_archive(folder):
        with tarfile.open(write(folder) / "halos.tar.gz", "w:gz") as archive:
            for part in sorted(folder.glob("halos_*")):
                archive.add(part, f"../../{part.name}")
                part.unlink()
        return folder

    return write_archive


def quijote(folder):
    for number, part in enumerate(HALVES):
        n = len(POINTS[part])
        columns = [
            np.ones(2 * n, "i4"),
            PARTICLES[part].astype("f4"),
            (POINTS[part] * 1000).astype("f4"),
            np.ones(15 * n, "f4"),
        ]
        (folder / f"group_tab_003.{number}").write_bytes(
            struct.pack("<iiiQI", n, 60, 0, 0, 2) + b"".join(c.tobytes() for c in columns)
        )
    return folder


def rockstar(header, row):
    def write(folder):
        halos = [(m, *p, -1) for m, p in zip(MASS, POINTS, strict=True)] + [(9e15, 1, 2, 3, 4)]
        lines = [
            header,
            "#a = 0.666667",
            "#Units: Masses in Msun / h",
            *(row.format(*h) for h in halos),
        ]
        (folder / "halos.list").write_text("\n".join(lines) + "\n")
        return folder / "halos.list"

    return write


def hdf5(datasets):
    def write(folder):
        with h5py.File(folder / "halos", "w") as file:
            file.update(datasets)
        return folder / "halos"

    return write


def one_file(name, save):
    def write(folder):
        save(folder / name)
        return folder / name

    return write


def text_parts(folder):
    for number, part in enumerate(HALVES, 1):
        np.savetxt(
            folder / f"part{number}.txt", np.column_stack([POINTS, MASS])[part], header="x y z m"
        )
    return folder / "part*.txt"


WRITERS = {
    "Abacus FoF": abacus_fof,
    "Abacus FoF, archived": archived(abacus_fof),
    "Abacus Rockstar": abacus_rockstar,
    "Abacus Rockstar, archived": archived(abacus_rockstar),
    "Rockstar out": rockstar(
        "#ID DescID Mvir X Y Z PID\n#Box size: 100.000000 Mpc/h", "1 -1 {} {} {} {} {}"
    ),
    "Rockstar hlist": rockstar(
        "#scale(0) pid(1) Mvir(2) x(3) y(4) z(5) A[x](500c)(6)\n#Full box size = 100.0 Mpc/h",
        "1 {4} {0} {1} {2} {3} 0",
    ),
    "Rockstar out, by another mass": rockstar(
        "#ID DescID M200c X Y Z M200b M200c Xoff PID\n#Box size: 100 Mpc/h", "1 -1 {} {} {} {} {}"
    ),
    "Quijote": quijote,
    "HDF5 N x 3": hdf5({"halos/pos": POINTS, "halos/vel": -POINTS, "halos/mass": MASS}),
    "HDF5 columns": hdf5(COLUMNS),
    "HDF5 compound": hdf5({"table": Table(COLUMNS).as_array()}),
    "FITS": one_file("h.fits", lambda path: Table(COLUMNS).write(path)),
    "FITS vector, gzipped": one_file(
        "h.fits.gz",
        lambda path: Table({"pos": POINTS * 1000, "m": MASS}, units={"pos": "kpc / h"}).write(path),
    ),
    "Parquet": one_file("h.pq", lambda path: pq.write_table(pa.table(COLUMNS), path)),
    "Parquet lists": one_file(
        "h.pq", lambda path: pq.write_table(pa.table({"pos": POINTS.tolist(), "m": MASS}), path)
    ),
    "npy": one_file("h.npy", lambda path: np.save(path, Table(COLUMNS).as_array())),
    "npz": one_file("h.npz", lambda path: np.savez(path, positions=POINTS, mass=MASS)),
    "text parts": text_parts,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_halos(tmp_path, name):
    folder = tmp_path / "a/b"
    folder.mkdir(parents=True)
    path, before = WRITERS[name](folder), sorted(tmp_path.rglob("*"))
    box_size = None if "Abacus" in name or "Rockstar" in name else 100
    catalog = nx.read_catalog(path, box_size)
    assert (catalog.positions.tolist(), catalog.box_size) == (POINTS.tolist(), 100)
    for selection in ({"min_mass": 1.5e12}, {"number_density": 1e-5}):
        assert (
            nx.read_catalog(path, box_size, **selection).positions.tolist()
            == POINTS[PARTICLES >= 150].tolist()
        )
    assert len(nx.read_catalog(path, box_size, subhalos=True)) > 60 or "Rockstar" not in name
    assert sorted(tmp_path.rglob("*")) == before
    if box_size:
        with pytest.raises(nx.InputError, match="does not give its box size"):
            nx.read_catalog(path)


@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_is_named(tmp_path, name):
    path = WRITERS[name](tmp_path)
    victim = max(tmp_path.iterdir(), key=lambda file: file.stat().st_size)
    victim.write_bytes(victim.read_bytes()[: victim.stat().st_size * 2 // 3 + 3])
    with pytest.raises(nx.InputError, match=victim.name):
        nx.read_catalog(path, 100)


@pytest.mark.parametrize(
    ("write", "part"),
    [
        (abacus_fof, "halos_0"),
        (abacus_rockstar, "halos_0.0.h5"),
        (quijote, "group_tab_003.1"),
        (abacus_fof, "header"),
    ],
)
def test_a_missing_part(tmp_path, write, part):
    (write(tmp_path) / part).unlink()
    with pytest.raises(nx.InputError, match="missing|needs the file"):
        nx.read_catalog(tmp_path, 100)


def test_abacus_parts_are_held_to_the_archive_and_the_finders_config(tmp_path):
    first = (abacus_fof(tmp_path) / "halos_0").read_bytes()
    (archived(abacus_fof)(tmp_path) / "halos_0").write_bytes(first)
    (tmp_path / "fof.cfg").write_text("n_block = 2\n")
    assert len(nx.read_catalog(tmp_path)) == 60
    (tmp_path / "halos.tar.gz").unlink()
    with pytest.raises(nx.InputError, match="halos_1 is missing"):
        nx.read_catalog(tmp_path)


def test_a_gap_in_either_number_of_a_part(tmp_path):
    (abacus_rockstar(tmp_path) / "halos_0.1.h5").rename(tmp_path / "halos_2.0.h5")
    with pytest.raises(nx.InputError, match="part 1 is missing"):
        nx.read_catalog(tmp_path)


def test_a_logarithm_given_as_a_mass_is_mentioned(tmp_path):
    with pytest.raises(nx.InputError, match="logarithm"):
        nx.read_catalog(WRITERS["npz"](tmp_path), 100, min_mass=12.1)


def test_snapshots_are_not_parts(tmp_path):
    for name in ("out_0.list", "out_1.list"):
        WRITERS["Rockstar out"](tmp_path).rename(tmp_path / name)
    with pytest.raises(nx.InputError, match="different snapshots"):
        nx.read_catalog(tmp_path)


def test_subhalos_that_cannot_be_told_apart_are_kept_only_on_request(tmp_path):
    path = rockstar("#ID DescID M500c X Y Z", "1 -1 {} {} {} {}")(tmp_path)
    with pytest.raises(nx.InputError, match=r"no PID column.*--subhalos"):
        nx.read_catalog(path, 100)
    assert len(nx.read_catalog(path, 100, subhalos=True)) == 61


def test_hdf5_links_are_followed_and_a_lost_source_is_no_row_of_zeros(tmp_path):
    source = hdf5({"pos": POINTS})(tmp_path)
    layout = h5py.VirtualLayout((60, 3), "f8")
    layout[:] = h5py.VirtualSource(source.name, "pos", (60, 3))
    with h5py.File(path := tmp_path / "linked.h5", "w", userblock_size=512) as file:
        file.update(outer=h5py.ExternalLink(source.name, "/"), loop=h5py.SoftLink("/"))
        file.create_virtual_dataset("virtual", layout)
    for table in ("outer", "virtual"):
        assert nx.read_catalog(path, 100, table=table).positions.tolist() == POINTS.tolist()
    source.unlink()
    with pytest.raises(nx.InputError, match="halos is missing"):
        nx.read_catalog(path, 100, table="virtual")


def test_a_lone_triple_is_not_taken_when_the_positions_are_elsewhere(tmp_path):
    with pytest.raises(nx.InputError, match="not clear which columns"):
        nx.read_catalog(hdf5({"pos": np.hstack([POINTS, POINTS]), "J": POINTS})(tmp_path), 100)


def test_one_part_brings_the_others(tmp_path):
    assert len(nx.read_catalog(quijote(tmp_path) / "group_tab_003.1", 100)) == 60


def test_the_products_own_file_keeps_its_weights_and_geometry(tmp_path):
    for box_size in (None, (100, 200, 300), 1e5):
        nx.Catalog(POINTS, box_size, MASS).save(tmp_path / "own.h5")
        catalog = nx.read_catalog(tmp_path / "own.h5")
        assert (catalog.box_size, catalog.weights.tolist()) == (box_size, MASS.tolist())


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    np.save(tmp_path / "a.npy", np.array([[Marker()] * 3] * 2))
    np.savez(tmp_path / "a.npz", pos=np.array([[Marker()] * 3] * 2))
    for name in ("a.npy", "a.npz"):
        with pytest.raises(nx.InputError, match=name):
            nx.read_catalog(tmp_path / name, 100)
    assert not (tmp_path / "ran").exists()


def test_an_archived_link_is_not_followed(tmp_path):
    link = tarfile.TarInfo("halos_0")
    link.type, link.linkname = tarfile.SYMTYPE, "../elsewhere"
    with tarfile.open(tmp_path / "halos.tar.gz", "w:gz") as archive:
        archive.addfile(link, io.BytesIO())
    with pytest.raises(nx.InputError, match="is a link"):
        nx.read_catalog(tmp_path)


def test_a_missing_extra_gives_its_install_command(tmp_path, monkeypatch):
    path = WRITERS["Parquet"](tmp_path)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(nx.InputError, match=r'pip install "\.\[parquet\]"'):
        nx.read_catalog(path, 100)


def test_two_candidates_need_a_choice(tmp_path):
    path = hdf5({"a/pos": POINTS, "b/pos": POINTS[:9]})(tmp_path)
    with pytest.raises(nx.InputError, match=r"a/pos\[0\].*`columns`"):
        nx.read_catalog(path, 100)
    assert (
        len(nx.read_catalog(path, 100, table="b"))
        == len(nx.read_catalog(path, 100, columns="b/pos"))
        == 9
    )


def test_survey_fits_as_boss_names_it(tmp_path):
    ra, dec, z = POINTS.T * [[3], [0.8], [0.01]]
    weights = {
        "WEIGHT_FKP": z + 1,
        "WEIGHT_SYSTOT": ra + 1,
        "WEIGHT_CP": dec + 1,
        "WEIGHT_NOZ": z + 2,
    }
    Table({"RA": ra, "DEC": dec, "Z": z, "DIST": z / 2, **weights}).write(
        path := tmp_path / "g.fits"
    )
    options = {"sky": "redshift", "omega_m": 0.31}
    catalog = nx.read_catalog(path, weights="boss", **options)
    np.testing.assert_allclose(
        catalog.positions, nx.sky_positions(ra, dec, redshift=z, cosmology=0.31)
    )
    np.testing.assert_allclose(catalog.weights, (z + 1) * (ra + 1) * (dec + z + 2))
    product = nx.read_catalog(
        path, weights="weight_fkp,WEIGHT_CP", redshift_range=(0, 0.5), **options
    )
    np.testing.assert_allclose(product.weights, ((z + 1) * (dec + 1))[z < 0.5])
    with pytest.raises(nx.InputError, match="is a distance, not a redshift"):
        nx.read_catalog(path, columns="RA,DEC,DIST", **options)
    with pytest.raises(nx.InputError, match='apply them with `weights="boss"`'):
        nx.read_catalog(path, **options)


def test_abacus_summit(reference, tmp_path):
    folder = reference / "abacus_summit/Mini_N64_L32/halos/z0.000"
    raw, cleaned = nx.read_catalog(folder, cleaned=False), nx.read_catalog(folder)
    assert (len(raw), raw.box_size) == (381, 32) and 300 < len(cleaned) < 381
    shutil.copytree(folder, tmp_path / "z", ignore=shutil.ignore_patterns("*002.asdf"))
    with pytest.raises(nx.InputError, match="halo_info_002.asdf is missing"):
        nx.read_catalog(tmp_path / "z")
    whole = (folder / "halo_info/halo_info_002.asdf").read_bytes()
    (tmp_path / "z/halo_info").chmod(0o700)
    (tmp_path / "z/halo_info/halo_info_002.asdf").write_bytes(bytes(40) + whole[40:])
    with pytest.raises(nx.InputError, match="halo_info_002.asdf is damaged"):
        nx.read_catalog(tmp_path / "z")
    (tmp_path / "z/halo_info/checksums.crc32").unlink()
    with pytest.raises(nx.InputError, match="a part is missing or damaged"):
        nx.read_catalog(tmp_path / "z", cleaned=False)
