"""Download one file."""

from common.step import Step, run
from nobinxi.readers.files.download import download


def main(step: Step) -> None:
    download(step.settings["url"], step.file("out"), sha256=step.settings["sha256"])


if __name__ == "__main__":
    run(main)
