"""The files of `trefftz-verified scatterers`: a set of reference values, and its certificates."""

import json
from pathlib import Path

from .case import data_file
from .files.structs import scatterers_mat

SCATTERER_SETS = (1, 2)
CERTIFICATES = Path(__file__).parent / "data" / "certificates"


def scatterer_files(number: int, output: Path, certificates: Path | None) -> dict[Path, bytes]:
    """The contents of each file to be written. The suffix of `output` picks JSON or a MAT-file."""
    if output.suffix.lower() not in (".json", ".mat"):
        raise ValueError(f"the name must end in .json or .mat; got {output}")
    files = {output: data_file(f"scatterers-{number}.json")}
    kit = json.loads(files[output])
    if certificates is not None:
        names = [name for problem in kit["problems"] if (name := problem.get("certified", {}).get("file"))]
        if not names:
            raise ValueError(f"set {number} has no certificates; pass --set {SCATTERER_SETS[-1]}")
        files |= {certificates / name: (CERTIFICATES / name).read_bytes() for name in names}
    if output.suffix.lower() == ".mat":
        files[output] = scatterers_mat(files[output])
    return files
