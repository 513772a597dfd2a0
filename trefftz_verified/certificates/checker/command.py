"""`trefftz-verified verify FILE`."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .balls import NotProvedError, Report
from .proof import check
from .reading import UnreadableError, load

QUIET_SECONDS = 5.0


def _progress() -> Report:
    """Writes a line to standard error, if there has been none for some seconds."""
    last = time.monotonic()

    def report(line: str) -> None:
        nonlocal last
        if time.monotonic() - last > QUIET_SECONDS:
            print(line, file=sys.stderr, flush=True)
            last = time.monotonic()

    return report


def _summary(document: Any) -> str:
    """What was proved, in the certificate's own decimals."""
    walls = ", ".join(
        f"{body['wall']} {'polygon' if 'polygon' in body else 'curve'}" for body in document["bodies"]
    )
    lines = [
        f"PROVED by Theorem {document['theorem']['name']}, for k = {document['k']} and the bodies: {walls}",
        f"At every angle, the far field is within {document['radius']} of that of the sources in the bodies.",
    ]
    for claim in document["claims"]:
        name = (
            f"far field at {claim['angle']}"
            if "angle" in claim
            else f"field at ({', '.join(claim['point'])})"
        )
        lines.append(f"The {name} is within {claim['radius']} of ({', '.join(claim['value'])}).")
    return "\n".join(lines)


def main(arguments: Sequence[str], program: str = "checker") -> int:
    """The exit status: 0 proved, 1 not proved, 2 unreadable."""
    parser = argparse.ArgumentParser(
        program,
        description="Prove a certificate's stated radius and claims, in ball arithmetic.",
        epilog="exit status: 0 proved, 1 not proved, 2 unreadable",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a certificate, as saved by tv.certify")
    try:
        document = load(parser.parse_args(arguments).file)
        check(document, _progress())
    except UnreadableError as error:
        print(f"UNREADABLE: {error}", file=sys.stderr)
        return 2
    except NotProvedError as error:
        print(f"NOT PROVED: {error}")
        return 1
    print(_summary(document))
    return 0
