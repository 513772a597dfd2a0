"""The certificates of the scatterers' reference values, each proved again by the checker."""

import json
from decimal import Decimal
from typing import Any

from trefftz_verified.certificates.checker.proof import check
from trefftz_verified.conformance.scatterers import CERTIFICATES, SCATTERER_SETS, scatterer_set

from ..outcome import Outcome, Progress
from .scenes import Record

TITLE = "The certificates of the scatterers' values, checked in ball arithmetic (a quarter of an hour)"
THIRTY_DIGITS = "soft-kite-k1-30-digits.json"


def proved_records(number: int = SCATTERER_SETS[-1]) -> dict[str, Record]:
    """The problems of a set that have a certificate, with every number as its exact decimal."""
    problems = json.loads(scatterer_set(number), parse_float=Decimal, parse_int=Decimal)["problems"]
    return {record["id"]: record for record in problems if record["certified"]["proved"]}


def _decimals(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _decimals(item) for key, item in value.items()}
    return [_decimals(item) for item in value] if isinstance(value, list) else Decimal(value)


def _series(body: Record) -> dict[int, list[Decimal]]:
    """The Fourier coefficients of x + iy."""
    if "circle" in body:
        terms = {0: body["circle"]["centre"], 1: [body["circle"]["radius"], 0]}
    else:
        x, y = (dict(enumerate(body["curve"][key])) for key in ("x_cos", "y_sin"))
        top = max(len(x), len(y))
        halves = {m: x.get(abs(m), 0) + (1 if m > 0 else -1) * y.get(abs(m), 0) for m in range(-top, top)}
        terms = {m: [Decimal(half) / 2 if m else x[0], 0] for m, half in halves.items()}
    return {m: pair for m, pair in terms.items() if any(pair)}


def _is_same_body(body: Record, stated: Record) -> bool:
    if "polygon" in body:
        same_shape = _decimals(stated.get("polygon", [])) == body["polygon"]
    elif "path" in body:  # the last step closes it, and ends at the certificate's first vertex
        start, *steps, last = [step.get("start", step.get("line_to", step)) for step in body["path"]]
        is_closed = start == (last["arc_to"] if isinstance(last, dict) else last)
        same_shape = is_closed and _decimals(stated.get("polygon", [])) == [last, *steps]
    else:
        same_shape = {term["m"]: _decimals(term["c"]) for term in stated.get("fourier", [])} == _series(body)
    medium = (
        {key: _decimals(stated["medium"][key]) for key in ("k", "density")} if "medium" in stated else None
    )
    filling = stated["wall"], _decimals(stated.get("admittance", [])), medium
    return same_shape and filling == (
        body.get("wall", "penetrable"),
        body.get("admittance", []),
        body.get("medium"),
    )


def is_about(document: Record, record: Record) -> bool:
    """Whether a certificate states exactly the record's problem, and claims its values with their radii."""
    waves = [[Decimal(wave["angle"]), _decimals(wave["amplitude"])] for wave in document["plane_waves"]]
    claims = [
        _decimals([c.get("angle", c.get("point")), c["value"], c["radius"]]) for c in document["claims"]
    ]
    radii = record["certified"]["far_field_radii"] + record["certified"]["field_radii"]
    rows = zip(
        record["far_angles"] + record["points"], record["far_field"] + record["field"], radii, strict=True
    )
    return (
        (Decimal(document["k"]), waves, document["point_sources"])
        == (record["k"], [[record["angle"], [1, 0]]], [])
        and len(document["bodies"]) == len(record["bodies"])
        and all(map(_is_same_body, record["bodies"], document["bodies"]))
        and claims == [list(each) for each in rows]
    )


def document_for(record: Record) -> Record:
    """A record's certificate."""
    return json.loads((CERTIFICATES / record["certified"]["file"]).read_text(encoding="utf-8"))


def thirty_digit_record() -> Record:
    """The soft kite's record, with the one value that its finest certificate claims."""
    record = proved_records()["soft kite, k=1"]
    record["certified"] |= {"file": THIRTY_DIGITS, "field_radii": []}
    (claim,) = document_for(record)["claims"]
    record["certified"]["far_field_radii"] = [Decimal(claim["radius"])]
    return record | {"points": [], "field": [], "far_angles": [0], "far_field": [_decimals(claim["value"])]}


def row(record: Record) -> dict[str, Any]:
    """The verdict is the checker's, or says that the certificate is about something else."""
    document = document_for(record)
    try:
        check(document)
        verdict = "proved" if is_about(document, record) else "about another problem or other values"
    except ValueError as error:
        verdict = str(error)
    radii = {name: record["certified"][f"{name.replace(' ', '_')}_radii"] for name in ("far field", "field")}
    largest = {f"{name} radius": float(max(own)) for name, own in radii.items() if own}
    return {"theorem": document["theorem"]["name"], "verdict": verdict} | largest


def every_record() -> dict[str, Record]:
    """One for each shipped file: the latest set's, those of set 2 that it replaced, and the finest."""
    latest, older = proved_records(), proved_records(2)
    replaced = {f"{name}, set 2": record for name, record in older.items() if record != latest[name]}
    return latest | replaced | {"soft kite, k=1, to 30 digits": thirty_digit_record()}


def compute(progress: Progress) -> Outcome:
    table = {}
    for name, record in every_record().items():
        progress(name)
        table[name] = row(record)
    return Outcome(table)
