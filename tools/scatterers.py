"""Write a new set of the kit's scattering values: `python -m tools.scatterers NUMBER`. Old sets stay."""

import json
import sys

import trefftz_verified as tv
from reproduce.items.scatterers import EVERY_SCENE, row
from reproduce.items.scenes import posed
from trefftz_verified.certificates.stating import task_of, theorem_for

from .certificates import DATA, FOLDER, TOO_SLOW, file_name

ABOUT = [
    "Time dependence is exp(-i omega t). Angles are radians. A complex number is [real, imaginary].",
    "Outside the bodies the wavenumber is k and the density is 1.",
    "The incident field is exp(ik (x cos(angle) + y sin(angle))).",
    "A body has one shape (polygon, circle, curve, path or screen), and a wall or a medium that fills it.",
    "A polygon lists its vertices [x, y]. A screen is the open line through its points, with no thickness.",
    "A curve is x = sum x_cos[m] cos(mt), y = sum y_sin[m] sin(mt), from m = 0, for 0 <= t < 2 pi.",
    "A path has a start, then pieces: line_to, arc_to (with a point it passes through), or along formulas.",
    "The formulas x and y of an along piece are in t, which runs between its keys from and to.",
    "A path that does not end at its start is a screen. Bodies may touch, or lie inside a medium.",
    "Walls: dirichlet, u = 0; neumann, du/dn = 0; impedance, du/dn = ik admittance u, with n into the wall.",
    "Across the outline of a medium, u and (du/dn)/density are continuous. A density may be complex.",
    "field is the total field, incident plus scattered, at each of the points [x, y].",
    "far_field is F at each of the far_angles, where the scattered field ~ F exp(ikr)/sqrt(r).",
    "Every value of a problem agrees with the route confirmed_by to within 0.5 * 10^-trusted_digits.",
    "If certified.proved is true, each value is also proved to lie within its radius of the true one.",
    "The radii are certified.field_radii and far_field_radii. They are about the decimals in this file.",
    "`trefftz-verified verify` checks the proof, which is the certificate named by certified.file.",
]


def confirmed(scene: dict) -> dict:
    """A scene with its values, and how far the second route confirms them."""
    found, count = row(scene), len(scene["points"])
    pairs = [[round(z.real, 14), round(z.imag, 14)] for z in found["values"].tolist()]
    trust = {"trusted_digits": found["trusted digits"], "confirmed_by": found["route"]}
    print(scene["id"], trust, f"gap {found['gap to ' + found['route']]:.0e}", flush=True)
    return scene | trust | {"field": pairs[:count], "far_field": pairs[count:]}


def certified(record: dict) -> dict:
    """What the record's certificate claims, or why it has none."""
    if not (path := FOLDER / file_name(record)).exists():
        try:
            theorem_for(task_of(tv.Scattering(*posed(record))).obstacles)
        except ValueError as error:
            return {"proved": False, "reason": str(error)}
        if record["id"] in TOO_SLOW:
            return {"proved": False, "reason": TOO_SLOW[record["id"]]}
        sys.exit(f"{record['id']} can be proved: run `python -m tools.certificates` first")
    document = json.loads(path.read_text(encoding="utf-8"))
    radii = {
        name: [float(claim["radius"]) for claim in document["claims"] if key in claim]
        for name, key in (("field_radii", "point"), ("far_field_radii", "angle"))
    }
    return {"proved": True, "theorem": document["theorem"]["name"], "file": path.name} | radii


def main(number: int) -> None:
    """The values of the set before are kept, and only new scenes are solved."""
    path = DATA / f"scatterers-{number}.json"
    if path.exists():
        sys.exit(f"{path} exists, and a released set never changes")
    before = json.loads((DATA / f"scatterers-{number - 1}.json").read_text(encoding="utf-8"))["problems"]
    kept = {record["id"]: record for record in before}
    solved = [kept.get(name) or confirmed(scene) for name, scene in EVERY_SCENE.items()]
    records = [json.dumps(record | {"certified": certified(record)}) for record in solved]
    head = {"format": "trefftz-verified-scatterers", "version": 1, "set": number, "about": ABOUT}
    lines = [
        json.dumps(head, indent=1).removesuffix("\n}") + ',\n "problems": [',
        ",\n".join(records),
        "]}\n",
    ]
    path.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main(int(sys.argv[1]))
