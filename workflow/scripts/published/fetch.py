"""Get the published files from a server or from a folder, and check each one."""

import hashlib
import json
import os
from pathlib import Path

from common.step import Step, note, run
from nobinxi.readers.files.download import download
from nobinxi.support.errors import InputError
from nobinxi.support.whole_files import write_whole
from published import files, halo_files, sdss_files

ATTEMPTS = 3


def main(step: Step) -> None:
    origin = json.loads(os.environ["NOBINXI_PUBLISHED"])
    places, server = (
        files.PLACES | halo_files.PLACES | sdss_files.PLACES,
        origin["server"].rstrip("/"),
    )
    addresses = {path.name: f"{server}/{places[path.name]}" for path in step.files["out"]}
    try:
        for path in step.files["out"]:
            sha256 = step.settings["sha256"][path.name]
            if origin["folder"]:
                copy(Path(origin["folder"]).expanduser(), path, sha256)
            else:
                download(addresses[path.name], path, sha256=sha256, attempts=ATTEMPTS)
    except (InputError, OSError):
        note(
            f"this target needs these {len(addresses)} files, unchanged. It downloads "
            "them if it has the network. Otherwise put them in one folder, and add "
            "--config 'published={folder: FOLDER}'\n  " + "\n  ".join(addresses.values())
        )
        raise


def copy(folder: Path, target: Path, sha256: str) -> None:
    """From the folder, or from one inside it."""
    source = next(folder.rglob(target.name), folder / target.name)
    if not source.is_file():
        raise InputError(f"published.folder has no file {source}")
    content = source.read_bytes()
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise InputError(f"{source}: its sha256 is {found}, not the expected {sha256}")
    write_whole(target, content)


if __name__ == "__main__":
    run(main)
