"""Prove some of the kit's values for a new set: `python -m tools.certificates NUMBER [WORDS…]`.

It proves each problem whose name has one of the words, or without words each that is unproved so far.
Existing files stay. Once the set is written, `python -m reproduce certificates` checks them from their files.
"""

import json
import re
import sys
from pathlib import Path

import trefftz_verified as tv
from reproduce.items.scenes import posed
from trefftz_verified.certificates.certificate import rounded_up, write
from trefftz_verified.conformance.scatterers import CERTIFICATES, scatterer_set


def path_for(record: dict, number: int) -> Path:
    """Where the certificate goes that this set adds."""
    return CERTIFICATES / (re.sub(r"\W+", "-", record["id"].replace("=", "")).lower() + f"-set{number}.json")


def tolerance(record: dict) -> float:
    """Small enough for the field at the points too, and checked within a minute, or five at k = 100."""
    return 1e-2 if record["bodies"][0].get("wall") == "impedance" else 2e-9


def prove(record: dict, path: Path) -> None:
    """Write a certificate whose claims are the record's own values."""
    certificate = tv.certify(tv.Scattering(*posed(record)), tolerance=tolerance(record), progress=True)
    certificate.save(path, record["far_angles"], record["points"])
    document = json.loads(path.read_text(encoding="utf-8"))
    for claim, value in zip(document["claims"], record["far_field"] + record["field"], strict=True):
        gap = abs(complex(*map(float, claim["value"])) - complex(*value))
        rounding = 4e-16 * (1 + abs(complex(*value)))
        radius = rounded_up(float(claim["radius"]) + gap + rounding)
        claim.update(value=[repr(float(part)) for part in value], radius=radius)
    write(document, path)
    print(f"{record['id']}: {certificate}", flush=True)


def main(number: int, words: list[str]) -> None:
    for record in json.loads(scatterer_set(number - 1))["problems"]:
        is_named, is_proved = any(word in record["id"] for word in words), record["certified"]["proved"]
        is_wanted = is_named if words else not is_proved
        if is_wanted and not (path := path_for(record, number)).exists():
            try:
                prove(record, path)
            except ValueError as error:
                path.unlink(missing_ok=True)
                print(f"{record['id']}: {error}")


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
