"""Copy generated tables into the pages that show them, and renew the committed numbers.

A block whose table is not given is left alone: another rule publishes it.
"""

import json
import re
from pathlib import Path

from common.step import Step, run
from nobinxi.support.whole_files import write_whole

ROOT = Path(__file__).resolve().parents[3]


def main(step: Step) -> None:
    tables = {path.stem: path.read_text(encoding="utf-8") for path in step.files["tables"]}
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        before = page.read_text(encoding="utf-8")
        text = re.sub(
            r"(<!-- generated: (\w+) -->\n)(.*?)(<!-- end -->)",
            lambda match: match[1] + tables.get(match[2], match[3]) + match[4],
            before,
            flags=re.DOTALL,
        )
        if text != before:
            write_whole(page, text)
    for path in step.files["numbers"]:
        if path.suffix == ".npz":
            write_whole(ROOT / "workflow" / path.name, path.read_bytes())
            continue
        record = json.loads(path.read_bytes())
        del record["provenance"]
        name = step.settings.get("record", "record.json")
        write_whole(ROOT / "workflow" / name, json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    run(main)
