"""A set of answers, from a file of any format or from a Python adapter."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from .._checks import Array
from .case import CASE_SETS, FORMAT_VERSION, Case, cases
from .conventions import CHOICES, Conventions, parse_conventions, plain_key
from .numbers import Pairs, Unreadable, as_array, pairs_of

FORMAT = "trefftz-verified-answers"
SETTINGS = ("format", "version", "case_set", "implementation", *CHOICES)


@dataclass
class Answers:
    """`entries` keeps unknown and repeated ids, for the grader to report. A string is an adapter's error."""

    entries: list[tuple[str, Array | str]]
    conventions: Conventions = frozenset()
    implementation: str = ""
    case_set: int = 1
    notes: list[str] = field(default_factory=list)


def _whole_number(settings: dict[str, Any], key: str) -> int:
    """A file that does not say is version 1, in every release."""
    value = as_array(settings.get(key, 1), key).ravel()
    if len(value) != 1 or not value[0].real.is_integer():
        raise ValueError(f"{key} must be a whole number, got {settings[key]!r:.40}")
    return int(value[0].real)


def _listed(node: Any) -> Pairs:
    """(id, value) from a mapping of ids, or from records that each hold an id."""
    pairs = pairs_of(node)
    if pairs is not None and "id" not in (plain_key(key) for key, _ in pairs):
        return pairs
    if isinstance(node, Unreadable):
        raise ValueError(f"answers: {node.reason}")
    if pairs is None and not isinstance(node, list | np.ndarray | None):
        raise ValueError(f"answers must map ids to values, or list records with an id; got {node!r:.40}")
    listed = Pairs()
    for number, item in enumerate([node] if pairs is not None else [] if node is None else node, 1):
        record = {plain_key(key): value for key, value in pairs_of(item) or ()}
        if not isinstance(name := record.pop("id", None), str):
            raise ValueError(f"answer {number} in the list has no id")
        listed.append((name, record.get("value", record)))
    return listed


@cache
def _ids() -> frozenset[str]:
    return frozenset(case.id for case in cases(case_set=CASE_SETS[-1]))


def is_name(name: str) -> bool:
    """Whether an answers file has a use for a variable of this name."""
    return (key := plain_key(name)) in _ids() or key in ("answers", "conventions", "convention", *SETTINGS)


def _is_struct_of_answers(value: Any) -> bool:
    return any(plain_key(key) == "answers" or plain_key(key) in _ids() for key, _ in pairs_of(value) or ())


def _entry(name: str, value: Any) -> tuple[str, Array | str]:
    """An unknown id is reported by its name alone, whatever it holds."""
    return name, as_array(value if plain_key(name) in _ids() else None, name)


def _first_set(names: list[str]) -> int:
    """For a file that names none: the earliest case set that has all of its ids that any has."""
    unknown = [set(map(plain_key, names)) - {case.id for case in cases(case_set=one)} for one in CASE_SETS]
    return CASE_SETS[unknown.index(unknown[-1])]


def from_document(document: Any) -> Answers:
    """The whole document, or just its `answers`. Settings may stand beside the ids."""
    top = pairs_of(document)
    if top is None or "id" in (plain_key(key) for key, _ in top):
        top = Pairs([("answers", document)])
    structs = [pair for pair in top if _is_struct_of_answers(pair[1])]
    if len(structs) == 1 and "answers" not in (plain_key(key) for key, _ in top):  # whatever its name
        inner = pairs_of(structs[0][1]) or Pairs()
        whole = "answers" in (plain_key(key) for key, _ in inner)
        rest = [pair for pair in top if pair is not structs[0]]
        top = Pairs([*rest, *(inner if whole else [("answers", inner)])])
    settings: dict[str, Any] = {}
    inside, beside, wrapped = Pairs(), Pairs(), False
    for name, value in top:
        key, declared = plain_key(name), Pairs()
        if key == "answers":
            inside, wrapped = Pairs(inside + _listed(value)), True
        elif key in ("conventions", "convention"):
            declared = pairs_of(value) or Pairs()
            if pairs_of(value) is None and value is not None and np.size(value):
                raise ValueError(f"conventions must map names to values, got {value!r:.40}")
        else:
            is_setting = key in SETTINGS and not (key == "time" and isinstance(value, float))  # not a timing
            (declared if is_setting else beside).append((name, value))
        for setting, choice in declared:
            if str(settings.setdefault(plain_key(setting), choice)) != str(choice):
                raise ValueError(f"{setting!r:.40} is declared twice, with different values")

    if plain_key(str(settings.pop("format", FORMAT))) != plain_key(FORMAT):
        raise ValueError(f'this is not an answers file: its format is not "{FORMAT}"')
    if not 1 <= (version := _whole_number(settings, "version")) <= FORMAT_VERSION:
        raise ValueError(
            f"the file has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "a later version needs a later release of trefftz-verified"
        )
    entries = [_entry(*pair) for pair in (inside if wrapped else beside)]
    return Answers(
        entries,
        parse_conventions({key: value for key, value in settings.items() if key not in SETTINGS[:4]}),
        str(settings.get("implementation") or "") if np.size(settings.get("implementation", "")) == 1 else "",
        _whole_number({"case_set": _first_set([name for name, _ in entries])} | settings, "case_set"),
        [f"ignored {name!r:.60}, which stands outside the answers" for name, _ in beside[:5] if wrapped],
    )


def ask(adapter: object, case: Case) -> Array | None:
    """The adapter's answer, or None if it has no such method, returns None or raises NotImplementedError."""
    method = getattr(adapter, case.kind, None)
    try:
        value = None if method is None else method(case.input)
    except NotImplementedError:
        return None
    return None if value is None else as_array(value, case.id)


def adapter_conventions(adapter: object) -> Conventions:
    """What its attribute `conventions` declares."""
    declared = pairs_of(getattr(adapter, "conventions", {}))
    if declared is None:
        raise ValueError("an adapter's conventions must be a dict, such as {'time': 'exp(+iwt)'}")
    return parse_conventions(dict(declared))


def from_adapter(adapter: object, chosen: list[Case], case_set: int = CASE_SETS[0]) -> Answers:
    """An exception fails its own case and no other."""
    answers = Answers([], adapter_conventions(adapter), type(adapter).__name__, case_set)
    for case in chosen:
        try:
            if (value := ask(adapter, case)) is not None:
                answers.entries.append((case.id, value))
        except Exception as error:
            answers.entries.append((case.id, f"{type(error).__name__}: {error}"))
    return answers
