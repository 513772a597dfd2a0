"""A few answers of each shape, and ways to grade them."""

import json

import numpy as np

from trefftz_verified.conformance import cases, check

CASES = {case.id: case for case in cases(case_set=2)}
ORDINARY = [case for case in CASES.values() if not case.hard]
IDS = ["esprit_one", "hankel_small", "trace_weights_decay", "basis_values_pw3", "matrix_impedance_one"]
SAMPLE = {name: CASES[name].expected for name in IDS}


def parts(value):
    return {"re": np.real(value).tolist(), "im": np.imag(value).tolist()}


def document(values=SAMPLE, **more):
    return {**more, "answers": {name: parts(value) for name, value in values.items()}}


def graded(folder, content, **options):
    """The report on a file of these bytes, this text or this JSON document. Its name tells nothing."""
    if not isinstance(content, bytes | str):
        content = json.dumps(content)
    path = folder / "answers"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return check(path, **options)


def passing(report):
    return {result.case.id for result in report.results if result.status == "pass"}
