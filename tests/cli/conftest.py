import json

import numpy as np
import pytest

from nobinxi.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, box, rng):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.txt", box.positions)
    for name in ("b.txt", "c.txt", r"$\bad$.txt"):
        np.savetxt(
            name,
            np.column_stack([rng.uniform(0, 300, (900, 3)), rng.random(900)]),
            header="x y z u",
        )

    def run(words, *more, status=0):
        assert main([*words.split(), *map(str, more)]) == status
        out, err = capsys.readouterr()
        run.notes = err
        return err if status == 2 else json.loads(out) if "--json" in words else out

    return run
