"""From a path to answers."""

from os import PathLike
from typing import Any

from ..answers import Answers, from_document, is_name
from ..case import cases
from .json_text import parse_json
from .kinds import WORKBOOK, contents_of, decoded, is_json
from .limits import ANSWERS
from .matlab import parse_mat
from .table import parse_table


def _document(path: str | PathLike[str]) -> Any:
    kind, content = contents_of(path, ANSWERS, "the answers file")
    if kind == "archive":
        raise ValueError(WORKBOOK)
    if kind == "mat":
        return parse_mat(content, ANSWERS, is_name)
    return parse_json(text) if is_json(text := decoded(content)) else parse_table(text)


def read_answers(path: str | PathLike[str]) -> Answers:
    """Raises ValueError, naming the file and the cause, if it cannot be understood."""
    try:
        answers = from_document(_document(path))
        cases(case_set=answers.case_set)
        return answers
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
