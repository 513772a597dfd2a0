"""The command: what it prints, its exit status, and what survives when something goes wrong."""

import json
import os
import signal

import pytest

from reproduce.cli import main
from reproduce.runner import item_names, resolve

POSIX = pytest.mark.skipif(os.name != "posix", reason="signals a process group")


def stored(directory, name="results.json"):
    return json.loads((directory / name).read_text(encoding="utf-8"))


def test_list_gives_every_item_a_title(capsys):
    assert main(["--list"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == [*item_names(), "all"]
    assert not any("cannot be loaded" in line for line in lines)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name an item"),
        (["tabel7"], "did you mean 'table7'"),
        (["7"], "did you mean 'table7'"),
        (["Figure2"], "did you mean 'figure2'"),
        (["table13", "annulus"], "unknown item 'annulus'"),
        (["table13", "--jobs", "0"], "at least 1"),
        (["table13", "--jobs", "many"], "invalid int"),
        (["table13", "--out", __file__], "it is a file"),
        (["table13", "--out", f"{__file__}/below"], "cannot write to the directory"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(arguments, message, capsys):
    with pytest.raises(SystemExit) as refusal:
        main(arguments)
    output = capsys.readouterr()
    assert (refusal.value.code, output.out) == (2, "")
    assert message in output.err


def test_an_item_is_run_once_and_in_the_order_given():
    assert resolve(["table7", "table6", "table7"]) == ["table7", "table6"]


def test_a_real_item_in_text_and_in_files(tmp_path, capsys):
    out = tmp_path / "new" / "répertoire"
    assert main(["table13", "--out", str(out)]) == 0
    assert "table13: ok (" in capsys.readouterr().out
    files = {"environment.json", "report.html", "results.json", "table13.csv", "table13.tex"}
    assert {path.name for path in out.iterdir()} == files
    assert stored(out)[0]["ok"] is True


def test_a_new_item_is_found_by_itself_and_is_no_part_of_the_paper(command):
    names = [line.split()[0] for line in command("--list").communicate(timeout=120)[0].splitlines()]
    assert names[-3:] == ["figure1", "novelty", "all"]
    assert not {"annulus", "text_search", "__init__"} & set(item_names())


def test_json_is_all_that_is_printed(command):
    process = command("table1", "--json")
    output, errors = process.communicate(timeout=120)
    cell = {"row": "p=1", "column": "x", "paper": 1.5, "computed": 1.5}
    cell |= {
        "verdict": "match",
        "reason": "printed digits",
        "basis": "digits",
        "caveat": None,
        "repeats": None,
    }
    assert json.loads(output) == [{"item": "table1", "ok": True, "cells": [cell]}]
    assert process.returncode == 0
    assert "chatter" in errors


@pytest.mark.parametrize("jobs", [1, 2])
def test_no_failure_costs_another_item_its_result(command, tmp_path, jobs):
    reasons = {"table2": "expected match", "table3": "RuntimeError: broken", "table6": "SystemExit"}
    reasons |= {"table7": "SyntaxError", "figure1": "ZeroDivisionError"}
    reasons |= {"table4": "died with exit code 7"} if jobs > 1 else {}
    names = ["table1", *sorted(reasons, reverse=True), "table8"]
    process = command(*names, "--json", "--jobs", jobs, "--out", tmp_path)
    results = json.loads(process.communicate(timeout=240)[0])
    assert process.returncode == 1
    assert results == stored(tmp_path)
    assert [(r["item"], r["ok"]) for r in results] == [(name, name not in reasons) for name in names]
    cells = {result["item"]: result["cells"] for result in results}
    assert all(reason in cells[name][-1]["reason"] for name, reason in reasons.items())
    assert cells["figure1"][0]["verdict"] == "match"
    assert (tmp_path / "figure1.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("data:image/png") == 1


@POSIX
@pytest.mark.parametrize("jobs", [1, 2])
def test_an_interrupt_keeps_what_is_finished_and_leaves_no_worker(command, tmp_path, jobs):
    process = command("table1", "table5", "--jobs", jobs, "--out", tmp_path)
    assert any(line.startswith("table1: ok") for line in process.stdout)
    worker = int(next(line for line in process.stderr if "waiting" in line).split()[-1])
    assert [result["item"] for result in stored(tmp_path)] == ["table1"]  # so even a kill would lose nothing
    os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C does
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert "interrupted after 1 of 2 items" in errors
    assert "Traceback" not in errors
    assert stored(tmp_path, "environment.json")["unfinished"] == ["table5"]
    assert "Not finished: table5" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


@POSIX
def test_an_interrupt_before_the_first_result_spares_an_earlier_report(command, tmp_path):
    (tmp_path / "results.json").write_text('["earlier"]', encoding="utf-8")
    process = command("table5", "--json", "--out", tmp_path)
    assert any("waiting" in line for line in process.stderr)
    os.killpg(process.pid, signal.SIGINT)
    assert json.loads(process.communicate(timeout=120)[0]) == []
    assert stored(tmp_path) == ["earlier"]


def test_a_file_that_cannot_be_written_fails_the_run_but_not_the_others(command, tmp_path):
    (tmp_path / "table1.csv").mkdir()
    process = command("table1", "table8", "--out", tmp_path)
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 1
    assert "could not write table1.csv" in errors
    assert output.splitlines()[-1] == "2 items: 2 match (digits)"
    assert len(stored(tmp_path)) == 2
    assert (tmp_path / "table8.csv").is_file()
    assert not list(tmp_path.glob(".*"))


@POSIX
def test_a_reader_that_leaves_is_no_error(command):
    process = command("table1", "table8")
    process.stdout.close()
    assert "Error" not in process.stderr.read()
    assert process.wait(timeout=120) == 0
