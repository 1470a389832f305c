"""The verdicts as tables: a row for each claim, and the details of each test."""

import json
from string import ascii_lowercase

from common import writing
from common.step import Step, run
from nobinxi.support.whole_files import write_together
from validation.claims.verdicts import Claim, Row


def main(step: Step) -> None:
    stored = [json.loads(path.read_bytes()) for path in step.files["claims"]]
    *claims, kinds, twins = (
        Claim([Row(*row) for row in c["rows"]], c["test"], c["table"]) for c in stored
    )
    papers, numbered = step.settings["of_the_paper"], dict(enumerate(claims, 1))
    paper = {number: claim for number, claim in numbered.items() if number in papers}
    beyond = {number: claim for number, claim in numbered.items() if number not in papers}
    texts = {
        "claims": f"{overview(paper, 'The paper')}\n{overview(beyond, 'Past the paper')}",
        "details": "\n".join(
            f"### Claim {number}\n\n{details(claim)}{step.settings['images'].get(str(number), '')}"
            for number, claim in numbered.items()
        ),
        "kinds": details(kinds),
        "twins": details(twins),
    }
    write_together({path: texts[path.stem] for path in step.files["out"]})


def overview(claims: dict[int, Claim], title: str) -> str:
    rows = [
        [f"{number}{letter * (len(claim.rows) > 1)}", statement, f"**{verdict}**", evidence]
        for number, claim in claims.items()
        for letter, (statement, verdict, evidence) in zip(ascii_lowercase, claim.rows, strict=False)
    ]
    return writing.table(["Claim", title, "Verdict", "Evidence"], rows)


def details(claim: Claim) -> str:
    return f"{claim.test or claim.rows[0].evidence}\n" + (claim.table and "\n" + claim.table)


if __name__ == "__main__":
    run(main)
