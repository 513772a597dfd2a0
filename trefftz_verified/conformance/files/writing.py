"""The files that the kit writes. Nothing of the user's is replaced unless they ask."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from ..._checks import Array
from ..answers import FORMAT
from ..case import FORMAT_VERSION, cases, data_file, encode, stored_records
from ..conventions import spelled

SUFFIXES = (".json", ".csv", ".mat")


def _json(head: dict[str, Any], key: str, members: list[str], brackets: str) -> bytes:
    """A member a line, so that a case can be found with grep."""
    lines = [f'{json.dumps(head)[:-1]}, "{key}": {brackets[0]}', ",\n".join(members), f"{brackets[1]}}}\n"]
    return "\n".join(lines).encode()


def answers_file(answers: Mapping[str, Array], implementation: str, case_set: int, suffix: str) -> bytes:
    """A complete answers file in the default conventions. Every number keeps all its digits."""
    head = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "case_set": case_set,
        "implementation": implementation,
    }
    conventions = spelled(frozenset())
    if suffix == ".json":
        members = [f'"{name}": {json.dumps(encode(value))}' for name, value in answers.items()]
        return _json({**head, "conventions": conventions}, "answers", members, "{}")
    if suffix == ".mat":
        content = io.BytesIO()
        savemat(
            content, {**head, "conventions": conventions, "answers": dict(answers)}, long_field_names=True
        )
        return content.getvalue()
    lines = [f"# {key} = {value}" for key, value in {**head, **conventions}.items()] + ["id,row,column,re,im"]
    for name, value in answers.items():
        for (row, column), z in np.ndenumerate(np.reshape(value, (len(value), -1))):
            lines.append(f"{name},{row + 1},{column + 1},{float(z.real)!r},{float(z.imag)!r}")
    return "\n".join([*lines, ""]).encode()


def kit_files(case_set: int) -> dict[str, bytes]:
    """The cases, their reference answers, the two schemas and the guide."""
    head = {"format": "trefftz-verified-cases", "version": FORMAT_VERSION, "case_set": case_set}
    questions = [
        {key: value for key, value in r.items() if key != "expected"} for r in stored_records(case_set)
    ]
    expected = {case.id: case.expected for case in cases(case_set=case_set)}
    return {
        "cases.json": _json(head, "cases", list(map(json.dumps, questions)), "[]"),
        "expected.json": answers_file(expected, "the arbitrary-precision reference", case_set, ".json"),
        **{name: data_file(name) for name in ("cases.schema.json", "answers.schema.json", "GUIDE.md")},
    }


def write_files(contents: Mapping[Path, bytes], force: bool) -> None:
    """Checks every path before it writes any. A file that already has this content is left alone."""
    taken = {path for path in contents if path.exists() or path.is_symlink()}
    same = {path for path in taken if path.is_file() and path.read_bytes() == contents[path]}
    if folders := sorted(str(path) for path in taken if path.is_dir()):
        raise ValueError(f"{folders[0]} is a directory; nothing was written")
    if (clashes := sorted(map(str, taken - same))) and not force:
        raise ValueError(
            f"refusing to replace {', '.join(clashes)}; nothing was written. Pass --force to replace"
        )
    for path in contents.keys() - same:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents[path])
