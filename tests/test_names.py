"""A class name means one thing in the package. The reference repeats names on purpose, for its twins."""

import ast
from collections import Counter
from pathlib import Path

import trefftz_verified as tv


def test_no_two_classes_share_a_name():
    sources = [path for path in Path(tv.__file__).parent.rglob("*.py") if path.parent.name != "reference"]
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in sources]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert names["Solution"] == 1
    assert [name for name, count in names.items() if count > 1] == []
