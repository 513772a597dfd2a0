"""JSON, also as `fprintf` writes it: with bare Inf, 1.0D+00 or 1+2i, trailing commas and comments."""

import json
import re
from typing import Any

import numpy as np

from ..numbers import Pairs
from .limits import ANSWERS, Limits, require_depth

# A string or a comment runs to the end of the text if it is not closed, so that no scan starts twice.
_STRING, _COMMENT = r'"(?:[^"\\]|\\.?)*+"?', r"//[^\n]*|/\*.*?(?:\*/|\Z)"
_TOKEN = re.compile(
    rf"(?P<string>{_STRING})|(?P<blank>{_COMMENT}|,(?=\s*+[\]}}]))"
    r'|(?P<bare>\([^()"]{0,200}\)|[^\s"\[\]{},:/]++(?: [+-] ?[^\s"\[\]{},:/]++)?)',
    re.DOTALL,
)
_VALID = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?|null|true|false")


def _repaired(token: re.Match[str]) -> str:
    if token["blank"]:
        return "\n" * token[0].count("\n")
    return token[0] if token["string"] or _VALID.fullmatch(token[0]) else json.dumps(token[0])


def parse_json(text: str, limits: Limits = ANSWERS) -> Any:
    """Objects come back as `Pairs`, and every number as a float."""
    limits.require_count(max(text.count(","), text.count('"') // 2, text.count("//"), text.count("/*")))
    outside = re.sub(f"{_STRING}|{_COMMENT}", "", text, flags=re.DOTALL)
    codes = np.frombuffer(outside.encode("ascii", "ignore"), np.uint8)
    brackets = codes[np.isin(codes, list(b"[]{}"))]
    opening = np.isin(brackets, list(b"[{"))
    require_depth(np.cumsum(np.where(opening, 1, -1)).max(initial=0))
    limits.require_count(max(int(opening.sum()), outside.count(":"), outside.count("/")))
    try:
        return json.loads(text, object_pairs_hook=Pairs, parse_int=float)
    except json.JSONDecodeError:
        limits.require_count(len(outside.split()) // 3)
    for _ in range(1 + ("//" in text or "/*" in text)):  # a comment can hide a trailing comma
        text = _TOKEN.sub(_repaired, text)
    try:
        return json.loads(text, object_pairs_hook=Pairs, parse_int=float)
    except json.JSONDecodeError as error:
        near = error.doc[max(error.pos - 20, 0) : error.pos + 20]
        raise ValueError(f"line {error.lineno} is not valid JSON ({error.msg}) near {near!r}") from None
