"""What every script shares: `python -m SCRIPT SETTINGS_JSON --role FILE ... --out FILE ...`."""

import json
import math
import os
import re
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nobinxi.support.doubts import allow
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.support.provenance import Provenance, file_checksum, software
from nobinxi.support.stored import Stored
from nobinxi.support.whole_files import write_whole


@dataclass(frozen=True)
class Step:
    settings: dict[str, Any]
    files: dict[str, list[Path]]

    @property
    def threads(self) -> int:
        """The number of threads that Snakemake granted the job, read from the environment."""
        return int(os.environ.get("OMP_NUM_THREADS", "1"))

    def file(self, role: str) -> Path:
        (path,) = self.files[role]
        return path

    def read_json(self, role: str) -> Any:
        return json.loads(self.file(role).read_bytes())

    def provenance(self) -> Provenance:
        """The code, the config with its seeds, and a checksum of each input."""
        inputs = [
            {"role": role, "file": path.name, "sha256": file_checksum(path)}
            for role, paths in self.files.items()
            if role != "out"
            for path in paths
        ]
        config = json.loads(os.environ.get("NOBINXI_CONFIG", "null"))
        return {"software": software(), "config": config, "inputs": inputs}

    def save(self, *results: Stored) -> None:
        record = self.provenance()
        for result, path in zip(results, self.files["out"], strict=True):
            result.provenance.update(record)
            result.save(path)

    def save_json(self, data: dict[str, Any]) -> None:
        record = _plain(data | {"provenance": self.provenance()})
        write_whole(self.files["out"][0], json.dumps(record, indent=1, ensure_ascii=False) + "\n")


def run(main: Callable[[Step], None]) -> None:
    files: dict[str, list[Path]] = {}
    for word in sys.argv[2:]:
        if word.startswith("--"):
            paths = files[word[2:]] = []
        else:
            paths.append(Path(word))
    usual = warnings.showwarning
    warnings.showwarning = lambda message, kind, *rest, **more: (
        note(str(message))
        if issubclass(kind, InputWarning)
        else usual(message, kind, *rest, **more)
    )
    try:
        with allow(*json.loads(os.environ.get("NOBINXI_CONFIG", "{}")).get("allow", ())):
            main(Step(json.loads(sys.argv[1]), files))
    except (InputError, OSError) as error:
        sys.exit(f"error: {as_config(str(error))}")


def as_config(message: str) -> str:
    return re.sub(r'`allow\("([\w-]+)"\)`', r"`allow: [\1]` in the config", message)


def note(message: str) -> None:
    """Tell the person at the terminal; standard error goes only to the log."""
    print(f"note: {message}")
    print(f"note: {message}", file=sys.stderr)


def _plain(value: Any) -> Any:
    """Strict JSON has no arrays of NumPy's, and no NaN."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
