"""Compare this run's numbers with the committed record of the paper's run."""

import math
import sys

from common.step import Step, run


def main(step: Step) -> None:
    found, recorded = (step.read_json(role)["numbers"] for role in ("numbers", "record"))
    shares = {}
    for name, entry in recorded.items():
        value = found.get(name, {}).get("value")
        gap = math.inf if None in (value, entry["value"]) else abs(value - entry["value"])
        shares[name] = 0 if value == entry["value"] else gap / entry["tolerance"]
        if shares[name] > 1:
            print(f"{name}: {value}, but the record has {entry['value']} ± {entry['tolerance']}")
    if failed := sum(share > 1 for share in shares.values()):
        print(f"NOT reproduced: {failed} of {len(shares)} numbers are outside their tolerance.")
        sys.exit(1)
    print(
        f"Reproduced: all {len(shares)} numbers agree with the record; "
        f"the largest difference is {max(shares.values()):.1%} of its tolerance."
    )


if __name__ == "__main__":
    run(main)
