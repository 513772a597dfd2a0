"""Regenerate the stored case set from the reference: `python -m trefftz_verified.conformance.generate`."""

import argparse
import gzip
import json
import math
from pathlib import Path
from typing import Any

import mpmath
import numpy as np

from .._checks import Array
from .case import CASE_SETS, encode, stored_name, stored_records
from .catalogue import drafts
from .catalogue.draft import KINDS, Draft, needs
from .catalogue.expected import reference_answer, rounding_growth

PRECISIONS = (30, 45)
AGREEMENT = 1e-22
"""The two precisions must agree this well, six digits beyond what is stored."""


def confirmed(draft: Draft) -> Array:
    """The reference's answer in binary64, once two precisions agree on it."""
    coarse, fine = (reference_answer(draft, dps) for dps in PRECISIONS)
    with mpmath.workdps(PRECISIONS[1]):
        gaps = (coarse - fine).astype(complex)
    value = fine.astype(complex)
    if draft.measure == "parts":
        gaps, scale = gaps.view(float), np.abs(value.view(float))
    elif draft.measure.endswith("entries"):
        scale = np.abs(value)
    else:
        scale = np.abs(value).max(axis=0 if draft.measure == "columns" else None)
        # What is zero in exact arithmetic would otherwise be stored as the reference's own rounding.
        for part in (value.real, value.imag):
            part[np.abs(part) < AGREEMENT * scale] = 0
    if not (np.abs(gaps) <= AGREEMENT * scale).all():
        raise ArithmeticError(f"{draft.id}: the reference differs between {PRECISIONS} digits")
    return value


def record(draft: Draft) -> dict[str, Any]:
    """A case as it is stored."""
    expected, growth = confirmed(draft), rounding_growth(draft)
    layer, formula = KINDS[draft.kind]
    return {
        "id": draft.id,
        "layer": layer,
        "kind": draft.kind,
        "needs": needs(draft.input),
        "hard": draft.hard,
        "formula": formula,
        "targets": draft.targets,
        "input": draft.input,
        "shape": list(expected.shape),
        "measure": draft.measure,
        "tolerance": float(f"1e{max(math.ceil(math.log10(growth)), 1) - 14}"),
        "tolerance_reason": (
            f"100 roundings of 1e-16, amplified by {growth:.2g} ({draft.why}), rounded up to a power of ten "
            "and to at least 1e-13"
        ),
        "expected": encode(expected),
    }


def main() -> int:
    """Exit status 1 means that the regenerated set differs from the stored one."""
    parser = argparse.ArgumentParser(
        prog="python -m trefftz_verified.conformance.generate", description=__doc__
    )
    parser.add_argument("--write", action="store_true", help="store what the latest set adds; do not compare")
    write = parser.parse_args().write
    released = {entry["id"] for entry in stored_records(CASE_SETS[-2])} if write else set()
    records = [record(draft) for draft in drafts() if draft.id not in released]
    if write:
        path = Path(__file__).parent / "data" / stored_name(CASE_SETS[-1])
        path.write_bytes(gzip.compress(json.dumps(records).encode(), mtime=0))
        print(f"wrote {len(records)} cases to {path}")
        return 0
    new, old = ({entry["id"]: entry for entry in side} for side in (records, stored_records(CASE_SETS[-1])))
    changed = sorted(name for name in new.keys() | old.keys() if new.get(name) != old.get(name))
    print(f"regenerated {len(records)} cases; {len(changed)} differ from the stored set", *changed, sep="\n")
    return int(bool(changed))


if __name__ == "__main__":
    raise SystemExit(main())
