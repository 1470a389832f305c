"""Copy generated tables into the pages that show them, and renew the record."""

import json
import re
from pathlib import Path

from common.step import Step, run
from nobinxi.support.whole_files import write_whole

ROOT = Path(__file__).resolve().parents[3]


def main(step: Step) -> None:
    tables = {path.stem: path.read_text(encoding="utf-8") for path in step.files["tables"]}
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        text = re.sub(
            r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)",
            lambda match: match[1] + tables[match[2]] + match[3],
            page.read_text(encoding="utf-8"),
            flags=re.DOTALL,
        )
        write_whole(page, text)
    record = {"numbers": step.read_json("numbers")["numbers"]}
    write_whole(ROOT / "workflow/record.json", json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    run(main)
