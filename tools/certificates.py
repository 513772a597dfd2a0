"""Prove the kit's scattering values: `python -m tools.certificates [WORDS…]`. Existing files stay."""

import json
import re
import sys
import time
from pathlib import Path

import trefftz_verified as tv
from reproduce.items.certificates import THIRTY_DIGITS
from reproduce.items.scenes import SCENES, posed
from trefftz_verified import conformance
from trefftz_verified.certificates import certify
from trefftz_verified.certificates.certificate import rounded_up, write

DATA = Path(conformance.__file__).parent / "data"
FOLDER = DATA / "certificates"
TOO_SLOW = dict.fromkeys(
    ("hard kite, k=100", "three soft disks, k=100", "three hard disks, k=100"),
    "Theorem C applies, but its constant has not been proved at this k",
)


def file_name(record: dict) -> str:
    return re.sub(r"\W+", "-", record["id"].replace("=", "")).lower() + ".json"


def tolerance(record: dict) -> float:
    """As small as can be checked in about half a minute, or a few minutes at k = 100."""
    body = record["bodies"][0]
    if "polygon" in body:
        return (
            1e-2 if body.get("wall") == "impedance" else 1e-8 if record["id"] == "soft square, k=20" else 1e-6
        )
    return 1e-8 if record["k"] > 20 or "medium" in body else 1e-12 if body["wall"] == "dirichlet" else 1e-10


def prove(record: dict) -> None:
    """Write a certificate whose claims are the record's own values."""
    path, start = FOLDER / file_name(record), time.process_time()
    certificate = certify(tv.Scattering(*posed(record)), tolerance=tolerance(record), progress=True)
    certificate.save(path, record["far_angles"], record["points"])
    document = json.loads(path.read_text(encoding="utf-8"))
    for claim, value in zip(document["claims"], record["far_field"] + record["field"], strict=True):
        gap = abs(complex(*map(float, claim["value"])) - complex(*value))
        rounding = 4e-16 * (1 + abs(complex(*value)))
        radius = rounded_up(float(claim["radius"]) + gap + rounding)
        claim.update(value=[repr(float(part)) for part in value], radius=radius)
    write(document, path)
    print(f"{record['id']}: {certificate}, in {time.process_time() - start:.0f} s", flush=True)


def prove_thirty_digits(record: dict) -> None:
    """The soft kite at k = 1, far past binary64."""
    start = time.process_time()
    certificate = certify(tv.Scattering(*posed(record)), tolerance=1e-31, progress=True)
    certificate.save(FOLDER / THIRTY_DIGITS, [0])
    print(f"{record['id']}: {certificate}, in {time.process_time() - start:.0f} s", flush=True)


def main(words: list[str]) -> None:
    latest = max(DATA.glob("scatterers-*.json"))
    for record in json.loads(latest.read_text(encoding="utf-8"))["problems"]:
        is_wanted = any(word in record["id"] for word in words) if words else record["id"] not in TOO_SLOW
        if (FOLDER / file_name(record)).exists() or not is_wanted:
            continue
        try:
            prove(record)
        except ValueError as error:
            print(f"{record['id']}: {error}", flush=True)
    if not words and not (FOLDER / THIRTY_DIGITS).exists():
        prove_thirty_digits(SCENES["soft kite, k=1"])


if __name__ == "__main__":
    main(sys.argv[1:])
