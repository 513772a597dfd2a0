"""`python -m tools.campaign LOG --seed 2`: run trials, append them to LOG, and print the outcomes."""

import argparse
import json
from collections import Counter
from itertools import count, cycle, islice
from pathlib import Path

from threadpoolctl import threadpool_limits

from .judging import KINDS, OUTCOMES, Trial, trial


def table(trials: list[Trial]) -> str:
    """The outcomes by kind, in Markdown. A tolerance above its draw's floor can be reached."""
    heads = ["Kind", "Draws", *map(str.capitalize, OUTCOMES), "Above the floor", "Of those, warned"]
    lines = ["| " + " | ".join(heads) + " |", "|---" * len(heads) + "|"]
    for kind in [*sorted({each.kind for each in trials}), "all"]:
        own = [each for each in trials if kind in (each.kind, "all")]
        counts, above = Counter(each.outcome for each in own), [t for t in own if t.tolerance > t.floor]
        cells = [kind.replace("_", " "), len(own), *(counts[outcome] for outcome in OUTCOMES), len(above)]
        cells.append(sum(each.outcome == "warned" for each in above))
        lines.append("| " + " | ".join(map(str, cells)) + " |")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.campaign", description=__doc__)
    parser.add_argument("log", type=Path, help="a line of JSON for each trial; those in it are not run again")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--draws", type=int, default=1000, help="in all; the kinds take turns")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument(
        "--seconds", type=float, default=20, help="the limit of CPU time for a draw; 0 for none"
    )
    options = parser.parse_args()
    threadpool_limits(1)
    lines = options.log.read_text(encoding="utf-8").splitlines() if options.log.exists() else []
    done = {each[:3]: each for each in (Trial(**json.loads(line)) for line in lines)}
    turns = [kind for kind in options.kinds for _ in range(getattr(KINDS[kind], "TURNS", 1))]
    numbers = {kind: count() for kind in turns}
    wanted = [(kind, options.seed, next(numbers[kind])) for kind in islice(cycle(turns), options.draws)]
    for key in (key for key in wanted if key not in done):
        done[key] = result = trial(*key, options.seconds)
        with options.log.open("a", encoding="utf-8") as log:
            print(json.dumps(result._asdict()), file=log)
        if result.outcome not in ("right", "warned"):
            print(result, flush=True)
    print(table([done[key] for key in wanted]))
    return int(any(done[key].outcome in ("crashed", "silently wrong") for key in wanted))


if __name__ == "__main__":
    raise SystemExit(main())
