"""The files of `trefftz-verified scatterers`: a set of reference values, and its certificates."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .case import data_file
from .files.structs import scatterers_mat

SCATTERER_SETS = (1, 2, 3)
CERTIFICATES = Path(__file__).parent / "data" / "certificates"


def scatterer_set(number: int) -> bytes:
    """A set's JSON. From set 3 on, the package stores only what a set adds to the one before, or changes."""
    stored = data_file(f"scatterers-{number}.json")
    if "extends" not in (changes := json.loads(stored)):
        return stored
    head = json.loads(scatterer_set(changes["extends"])) | {"set": number}
    records = {record["id"]: record for record in head.pop("problems")}
    for change in changes["problems"]:
        records[change["id"]] = records.get(change["id"], {}) | change
    return with_problems(head, records.values())


def with_problems(head: dict[str, Any], records: Iterable[dict[str, Any]]) -> bytes:
    """JSON with a problem on each line."""
    start, lines = json.dumps(head, indent=1).removesuffix("\n}"), ",\n".join(map(json.dumps, records))
    return f'{start},\n "problems": [\n{lines}\n]}}\n'.encode()


def scatterer_files(number: int, output: Path, certificates: Path | None) -> dict[Path, bytes]:
    """The contents of each file to be written. The suffix of `output` picks JSON or a MAT-file."""
    if output.suffix.lower() not in (".json", ".mat"):
        raise ValueError(f"the name must end in .json or .mat; got {output}")
    files = {output: scatterer_set(number)}
    kit = json.loads(files[output])
    if certificates is not None:
        names = [name for problem in kit["problems"] if (name := problem.get("certified", {}).get("file"))]
        if not names:
            raise ValueError(f"set {number} has no certificates; pass --set {SCATTERER_SETS[-1]}")
        files |= {certificates / name: (CERTIFICATES / name).read_bytes() for name in names}
    if output.suffix.lower() == ".mat":
        files[output] = scatterers_mat(files[output])
    return files
