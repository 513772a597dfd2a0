"""Write a new set of the kit's scattering values: `python -m tools.scatterers NUMBER`. Old sets stay."""

import json
import sys
from pathlib import Path

from reproduce.items.scatterers import row
from reproduce.items.scenes import SCENES
from trefftz_verified import conformance

ABOUT = [
    "Time dependence is exp(-i omega t). Angles are radians. A complex number is [real, imaginary].",
    "Outside the bodies the wavenumber is k and the density is 1.",
    "The incident field is exp(ik (x cos(angle) + y sin(angle))).",
    "A body has one shape (polygon, circle, curve or screen), and either a wall or a medium that fills it.",
    "A polygon lists its vertices [x, y]. A screen is the open line through its points, with no thickness.",
    "A curve is x = sum x_cos[m] cos(mt), y = sum y_sin[m] sin(mt), from m = 0, for 0 <= t < 2 pi.",
    "Walls: dirichlet, u = 0; neumann, du/dn = 0; impedance, du/dn = ik admittance u, with n into the wall.",
    "Across the outline of a medium, u and (du/dn)/density are continuous.",
    "field is the total field, incident plus scattered, at each of the points [x, y].",
    "far_field is F at each of the far_angles, where the scattered field ~ F exp(ikr)/sqrt(r).",
    "Every value of a problem agrees with the route confirmed_by to within 0.5 * 10^-trusted_digits.",
]


def main(number: int) -> None:
    path = Path(conformance.__file__).parent / "data" / f"scatterers-{number}.json"
    if path.exists():
        sys.exit(f"{path} exists, and a released set never changes")
    records = []
    for name, scene in SCENES.items():
        found, count = row(scene), len(scene["points"])
        pairs = [[round(z.real, 14), round(z.imag, 14)] for z in found["values"].tolist()]
        trust = {"trusted_digits": found["trusted digits"], "confirmed_by": found["route"]}
        records.append(json.dumps(scene | trust | {"field": pairs[:count], "far_field": pairs[count:]}))
        print(name, trust, flush=True)
    head = {"format": "trefftz-verified-scatterers", "version": 1, "set": number, "about": ABOUT}
    lines = [
        json.dumps(head, indent=1).removesuffix("\n}") + ',\n "problems": [',
        ",\n".join(records),
        "]}\n",
    ]
    path.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main(int(sys.argv[1]))
