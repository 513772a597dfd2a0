"""A copy of the command whose items are small, and misbehave on purpose."""

import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import reproduce

GOOD = 'return Outcome({"p=1": {"x": 1.5}})'
BODIES = {
    "table1": f'print("chatter")\n{GOOD}',
    "table2": 'return Outcome({"p=1": {"x": 2.5}})',
    "table3": 'raise RuntimeError("broken")',
    "table4": "os._exit(7)",
    "table5": 'progress(f"waiting {os.getpid()}")\ntime.sleep(600)',
    "table6": "raise SystemExit(0)",
    "table7": "return (",
    "table8": GOOD,
    "novelty": GOOD,
    "figure1": """
        from matplotlib.figure import Figure
        return Outcome({"p=1": {"x": 1.5}}, {"spoilt": lambda: 1 / 0, "figure1": lambda: Figure((1, 1))})""",
}
ITEM = """import os, time
from ..outcome import Outcome
TITLE = "A sample"
def compute(progress):
"""
PAPER = 'from ..checks import Digits\nEXPECTED = {"p=1": {"x": Digits("1.50")}}'


@pytest.fixture(scope="session")
def command(tmp_path_factory):
    """Starts `python -m reproduce` in that copy."""
    root, source = tmp_path_factory.mktemp("command"), Path(reproduce.__file__).parent
    shutil.copytree(
        source, root / "reproduce", ignore=shutil.ignore_patterns("items", "paper", "__pycache__")
    )
    items = {name: ITEM + textwrap.indent(textwrap.dedent(body), "    ") for name, body in BODIES.items()}
    for folder, modules in (("items", items), ("paper", dict.fromkeys(items, PAPER))):
        (root / "reproduce" / folder).mkdir()
        for name, text in (modules | {"__init__": ""}).items():
            (root / "reproduce" / folder / f"{name}.py").write_text(text, encoding="utf-8")
    variables = os.environ | {"PYTHONPATH": os.pathsep.join([str(root), str(source.parent)])}
    started = []

    def start(*arguments):
        line = [sys.executable, "-m", "reproduce", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(line, cwd=root, env=variables, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
