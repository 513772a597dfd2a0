"""Write a new set of the kit's scattering values: `python -m tools.scatterers NUMBER`. Old sets stay."""

import json
import sys

import trefftz_verified as tv
from reproduce.items.scatterers import EVERY_SCENE, row
from reproduce.items.scenes import posed
from trefftz_verified.certificates.stating import task_of, theorem_for
from trefftz_verified.conformance.scatterers import CERTIFICATES, scatterer_set, with_problems

from .certificates import path_for


def confirmed(scene: dict) -> dict:
    """A scene with its values, and how far the second route confirms them."""
    found, count = row(scene), len(scene["points"])
    pairs = [[round(z.real, 14), round(z.imag, 14)] for z in found["values"].tolist()]
    trust = {"trusted_digits": found["trusted digits"], "confirmed_by": found["route"]}
    print(scene["id"], trust, f"gap {found['gap to ' + found['route']]:.0e}", flush=True)
    return scene | trust | {"field": pairs[:count], "far_field": pairs[count:]}


def certified(record: dict, number: int) -> dict:
    """What the record's latest certificate claims, or why it has none."""
    if not (path := path_for(record, number)).exists():
        if record.get("certified", {}).get("proved"):
            return record["certified"]
        try:
            theorem_for(task_of(tv.Scattering(*posed(record))).obstacles)
        except ValueError as error:
            return {"proved": False, "reason": str(error)}
        return {"proved": False, "reason": "a theorem applies, but no certificate has been made"}
    document = json.loads(path.read_text(encoding="utf-8"))
    radii = {
        name: [float(claim["radius"]) for claim in document["claims"] if key in claim]
        for name, key in (("field_radii", "point"), ("far_field_radii", "angle"))
    }
    return {"proved": True, "theorem": document["theorem"]["name"], "file": path.name} | radii


def main(number: int) -> None:
    """The values of the set before are kept, and only new scenes are solved."""
    path = CERTIFICATES.parent / f"scatterers-{number}.json"
    if path.exists():
        sys.exit(f"{path} exists, and a released set never changes")
    before = {record["id"]: record for record in json.loads(scatterer_set(number - 1))["problems"]}
    changes = []
    for name, scene in EVERY_SCENE.items():
        record = before.get(name) or confirmed(scene)
        if (proof := certified(record, number)) != record.get("certified"):
            changes.append(({"id": name} if name in before else record) | {"certified": proof})
    path.write_bytes(with_problems({"extends": number - 1}, changes))


if __name__ == "__main__":
    main(int(sys.argv[1]))
