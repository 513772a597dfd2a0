"""`trefftz-verified verify FILE`."""

import argparse
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .balls import NotProvedError, Report
from .proof import check
from .reading import UnreadableError, load

QUIET_SECONDS = 5.0
STATUSES = "0 proved, 1 not proved, 2 unreadable"


def _progress() -> Report:
    """Writes a line to standard error, if there has been none for some seconds."""
    last = time.monotonic()

    def report(line: str) -> None:
        nonlocal last
        if time.monotonic() - last > QUIET_SECONDS:
            print(line, file=sys.stderr, flush=True)
            last = time.monotonic()

    return report


def _summary(document: Any) -> Iterator[str]:
    """What was proved, in the certificate's own decimals."""
    bodies = [f"{body['wall']} {'curve' if 'fourier' in body else 'polygon'}" for body in document["bodies"]]
    theorem, k, radius = document["theorem"]["name"], document["k"], document["radius"]
    yield f"PROVED by Theorem {theorem}, for k = {k} and the bodies: {', '.join(bodies)}"
    yield f"At every angle, the far field is within {radius} of that of the sources in the bodies."
    for claim in document["claims"]:
        ball = f"within {claim['radius']} of ({', '.join(claim['value'])})"
        if "angle" in claim:
            yield f"The far field at {claim['angle']} is {ball}."
        else:
            yield f"The field at ({', '.join(claim['point'])}) is {ball}."


def main(arguments: Sequence[str], program: str = "checker") -> int:
    """The exit status, which is one of `STATUSES`."""
    about = "Prove a certificate's stated radius and claims, in ball arithmetic."
    parser = argparse.ArgumentParser(program, description=about, epilog=f"exit status: {STATUSES}")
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
    print(*_summary(document), sep="\n")
    return 0
