"""Answers files as people save them get the same grade, or a message that names the cause."""

import contextlib
import io
import json
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat
from scipy.io.matlab import MatlabObject
from scipy.sparse import csc_array

from tests.conformance.samples import IDS, SAMPLE, document, graded, parts, passing
from trefftz_verified.conformance.files import matlab
from trefftz_verified.conformance.files.limits import MAX_BYTES, MAX_DEPTH, MAX_VALUES
from trefftz_verified.conformance.files.writing import answers_file
from trefftz_verified.conformance.numbers import parse_number

JSON, CSV = (answers_file(SAMPLE, "sample", 1, suffix).decode() for suffix in (".json", ".csv"))
SPELLINGS = {
    "MATLAB": lambda z: f"{z.real:.17g}{z.imag:+.17g}i",
    "Julia": lambda z: f"{z.real} {'-' if z.imag < 0 else '+'} {abs(z.imag)}im",
    "Python": lambda z: repr(complex(z)),
    "C++": lambda z: f"({z.real:.17g},{z.imag:.17g})",
    "Fortran": lambda z: f"( {z.real:.16E}, {z.imag:.16E})".replace("E", "D"),
}


def wide(spell, delimiter=","):
    return "\n".join(delimiter.join([name, *map(spell, value.ravel())]) for name, value in SAMPLE.items())


def long(line, header=""):
    entries = [(name, at, z) for name, value in SAMPLE.items() for at, z in np.ndenumerate(value)]
    return "\n".join([header, *(line(*entry) for entry in entries)])


def mat(variables, **options):
    content = io.BytesIO()
    savemat(content, variables, **options)
    return content.getvalue()


def nested(depth):
    return {"esprit_one": {"re": 1.0 if depth == 0 else nested(depth - 1)["esprit_one"]}}


def each(convert):
    return {name: convert(value) for name, value in SAMPLE.items()}


RECORDS = np.array([(name, value) for name, value in SAMPLE.items()], [("id", object), ("value", object)])
SAME_GRADE = {
    "JSON": JSON,
    "bare mapping": each(parts),
    "records": [{"id": name, **parts(value)} for name, value in SAMPLE.items()],
    "records with values": {"answers": [{"ID": name, "Value": parts(v)} for name, v in SAMPLE.items()]},
    "flat lists": document(each(np.ravel)),
    "scalar for one element": document(each(np.squeeze)),
    "column vectors": document(each(lambda value: value.reshape(len(value), -1))),
    "re, im pairs": each(lambda value: np.stack([value.real, value.imag], axis=-1).tolist()),
    "an object for each entry": each(lambda value: [{"real": z.real, "imag": z.imag} for z in value.ravel()]),
    "placeholders": {"answers": {**each(parts), "solve_fb": None, "solve_dtn": [], "load_fb": {"re": []}}},
    "trailing commas and comments": "// mine\n" + JSON.replace("]", ",]").replace("\n}", ", /* end */}"),
    "Fortran exponents in JSON": JSON.replace("e-", "D-"),
    "upper-case JSON": JSON.upper(),
    "CSV": CSV,
    "upper-case CSV": CSV.upper(),
    "semicolons and decimal commas": "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CSV.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": long(lambda n, _, z: f'{n},"{z.real}","{z.imag}"'.replace(".", ","), "id,re,im"),
    "spreadsheet padding": "My answers,,\n,,\n" + CSV.replace("\n", ",,\r\n") + ",,,\r\n",
    "old Mac line ends": CSV.replace("\n", "\r"),
    "typographic minus": CSV.replace(",-", ",−"),
    "shuffled lines": "\n".join(["id,row,column,re,im", *sorted(CSV.split("re,im\n")[1].split(), key=hash)]),
    "indices from 0": long(lambda n, at, z: f"{n},{at[0]},{(*at, 0)[1]},{z.real},{z.imag}", "id,i,j,re,im"),
    "other column order": long(lambda n, _, z: f"{z.imag};{n};{z.real};ok", "Imag;Case;Real;Remark"),
    "remarks of two lines": long(lambda n, _, z: f'{n},{z},"a ""b""\nc"', '# 5" disk\nid,value,remark'),
    "fenced JSON": f"```json\n{JSON}```\n",
    "fenced CSV": f"\n```\n{CSV}```",
    "one value column": long(lambda n, _, z: f"{n},{z}", "id,value"),
    "no header": long(lambda n, _, z: f"{n} {z.real} {z.imag}"),
    "re, im in turn": wide(lambda z: f"{z.real},{z.imag}"),
    "re beside im": each(lambda value: np.hstack([value.real, value.imag]).tolist()),
    "triplets without a header": long(
        lambda n, at, z: f"{n},{at[0] + 1},{(*at, 0)[1] + 1},{z.real},{z.imag}"
    ),
    "an id above its block": "\n".join(
        "\n".join([name, *(",".join(map(SPELLINGS["MATLAB"], np.ravel(row))) for row in value)])
        for name, value in SAMPLE.items()
    ),
    "MAT, a struct of another name": mat({"results": SAMPLE, "n": 3}),
    "MAT, the document in a struct": mat({"out": {"answers": SAMPLE, "case_set": 1}}),
    "MAT": answers_file(SAMPLE, "sample", 1, ".mat"),
    "MAT, compressed variables": mat(SAMPLE, do_compression=True),
    "MAT, struct array": mat({"answers": RECORDS}),
    "MAT, sparse": mat({"answers": {**SAMPLE, IDS[-1]: csc_array(SAMPLE[IDS[-1]])}}),
    "MAT, whole workspace": mat({"answers": SAMPLE, "note": "text", "conventions": {}, "implementation": ""}),
    **{f"{name} in CSV": wide(spell) for name, spell in SPELLINGS.items()},
    **{f"{name} with spaces": wide(spell, "  ") for name, spell in SPELLINGS.items()},
    **{
        f"{name} in JSON": each(lambda v, s=spell: list(map(s, v.ravel())))
        for name, spell in SPELLINGS.items()
    },
    **{
        f"{kind} in {encoding}": text.replace("sample", "Müller").encode(encoding)
        for kind, text in (("JSON", JSON), ("CSV", CSV))
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("name", SAME_GRADE)
def test_the_same_grade(name, tmp_path):
    report = graded(tmp_path, SAME_GRADE[name])
    assert report.passed and passing(report) == set(IDS)
    assert max(result.error or 0 for result in report.results) == 0


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.0D+00", 1), ("1.5-100", 1.5e-100), ("1.5-100i", 1.5 - 100j), ("2.5f0", 2.5), ("-Inf", -np.inf),
        ("1+-2i", 1 - 2j), ("1 + 2*I", 1 + 2j), ("1,5-2,5j", 1.5 - 2.5j), ("(1,2)", 1 + 2j), ("-3i", -3j),
        ("(1,5+2j)", 1.5 + 2j), ("(1,5;2,5)", 1.5 + 2.5j), ("1e-3+1E+2im", 0.001 + 100j),
    ],
)  # fmt: skip
def test_spellings(text, value):
    assert parse_number(text) == value


@given(st.complex_numbers(allow_nan=False, allow_infinity=False), st.sampled_from(list(SPELLINGS)))
def test_every_spelling_is_read_exactly(z, language):
    assert parse_number(SPELLINGS[language](abs(z.real) + 1j * abs(z.imag))) == abs(z.real) + 1j * abs(z.imag)


@pytest.mark.parametrize("word", ["NaN", "Inf", "-inf", "null", "Infinity", '"NaN + NaN*im"', "-nan(ind)"])
def test_nan_and_inf_fail_their_own_case(word, tmp_path):
    report = graded(tmp_path, f'{{"esprit_two": [0.5, {word}], "esprit_one": 0.75}}')
    assert passing(report) == {"esprit_one"} and list(report.causes) == ["not-finite"]


@pytest.mark.parametrize(
    "content",
    [
        {
            "Conventions": {"Time": "e^{+iωt}", "Phase Center": "Origin", "normalization": "NONE"},
            "answers": {},
        },
        {"time": "exp(i*omega*t)", "phase-centre": "origin"},
        "# time: exp(+iwt)\n% phase_centre = origin\n",
        "time;exp(+iwt);;\nphase_centre;origin\nid;re;im",
        mat({"conventions": {"time": "exp(+jwt)", "phase_centre": "origin"}}),
    ],
)
def test_conventions_are_read_however_they_are_spelled(content, tmp_path):
    declared = graded(tmp_path, content).conventions
    assert (declared["time"], declared["phase_centre"], declared["normalisation"]) == (
        "exp(+iwt)",
        "origin",
        "none",
    )


@pytest.mark.parametrize("content", ["", " \n", "{}", "[]", '{"answers": []}', "id,re,im\n", mat({})])
def test_an_empty_file_does_not_pass(content, tmp_path):
    report = graded(tmp_path, content)
    assert not report and "no case is answered" in str(report)


@pytest.mark.parametrize(
    "content",
    [
        '{"esprit_two": [0.5, 2.25], "esprit_one": 0.75, "esprit_two": [0.5, 2.25]}',
        '[{"id": "esprit_two", "re": [0, 0]}, {"id": "ESPRIT_TWO", "re": [0.5, 2.25]}]',
        "esprit_two,0.5,2.25\nesprit_one,0.75\nesprit_two,0.5,2.25",
        "esprit_two,0.5,2.25\nesprit_two,0.5,2.25",
        "id,row,re\nesprit_two,1,0.5\nesprit_two,2,9\nesprit_two,2,2.25",
    ],
)
def test_a_repeated_id_is_reported(content, tmp_path):
    report = graded(tmp_path, content)
    assert not report and report.to_dict()["repeated_ids"] == ["esprit_two"]


def test_an_unknown_id_is_reported_as_plain_text(tmp_path):
    report = graded(
        tmp_path, {"esprit_one": 0.75, "esprit_too": 1, "\x1b[2J": 1, "implementation": "a\x1b[0m"}
    )
    assert not report and report.unknown_ids == ("esprit_too", "\x1b[2J")
    assert "did you mean esprit_two?" in str(report) and "\x1b" not in str(report)


def test_a_warning_of_scipy_is_no_refusal(tmp_path, monkeypatch):
    def warning_loadmat(*arguments, **options):
        warnings.warn("a default will change", DeprecationWarning, stacklevel=2)
        return loadmat(*arguments, **options)

    monkeypatch.setattr(matlab, "loadmat", warning_loadmat)
    assert graded(tmp_path, SAME_GRADE["MAT, sparse"])


def test_a_workspace_is_graded_whatever_else_it_holds(tmp_path):
    others = {"time": 0.5, "big": np.zeros(2 * MAX_VALUES), "g": MatlabObject(RECORDS, "inline")}
    appended = mat({"answers": {"esprit_one": 9.0}}) + mat(others | {"answers": SAMPLE})[128:]
    report = graded(tmp_path, appended)
    assert report and "ignored 'big'" in str(report)


REFUSED = {
    "v7.3": (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "v7.3.*'-v7'"),
    "Octave text": ("# Created by Octave 7.3.0\n# name: answers", "Octave's own format.*'-v7'"),
    "version 4": (mat({"esprit_one": 0.75}, format="4"), "not JSON, CSV or a MAT-file"),
    "workbook": (b"PK\x03\x04....", "save the answers as CSV"),
    "cut MAT": (mat(SAMPLE)[:-20], "cut short"),
    "cut JSON": (JSON[:-20], "line 6 is not valid JSON"),
    "prose": ("Dear colleague, here they are", "line 1"),
    "the cases": ({"format": "trefftz-verified-cases", "cases": []}, "not an answers file"),
    "later format": (document(version=2), "format version 2.*later release"),
    "later case set": (document(case_set=99), "case set 99 is unknown"),
    "odd version": (document(version="one"), "version"),
    "unknown convention": (document(conventions={"tim": "exp(+iwt)"}), "unknown convention 'tim'"),
    "unknown choice": (document(conventions={"test_index": "rows?"}), "must be row or column"),
    "two choices": ("# storage = row-major\n# storage = column-major", "declared twice"),
    "conventions in a list": (document(conventions=["time"]), "conventions must map"),
    "a word": ("id,re\nesprit_one,#NUM!", "line 2: '#NUM!' is not a number"),
    "thousands": ("esprit_one;1.234,5", "thousands separators"),
    "bare decimal commas": ("id,re,im\nesprit_one,0,75,0", "line 2: .*decimal commas"),
    "brackets for a sign": ("esprit_one,(0.75)", "line 1: .*negative number"),
    "no id column": ("row,re,im\n1,0.75,0", "line 1: a header needs the columns id and re"),
    "no row": ("id,row,column,re\nesprit_two,1,1,0.5\nesprit_two,,1,2.25", "line 3: .*no row"),
    "open quote": ('id,re\n"esprit_one,0.75\nesprit_two,1\n', "line 2: a quotation mark is not closed"),
    "after a long cell": ('id,re,note\nesprit_one,0.75,"a\nb"\nesprit_two,x', "line 4: 'x'"),
    "a NUL": ("id,re\nesprit_one\0,0.75", "line 2 holds"),
    "bad index": ("id,row,re\nesprit_one,-1,0.75", "whole numbers"),
    "boolean": ({"esprit_one": True}, "'esprit_one': True is not a number"),
    "ragged": ({"matrix_fb": [[1, 2], [3]]}, "'matrix_fb': its rows differ"),
    "unequal parts": ({"esprit_two": {"re": [1, 2], "im": [0]}}, "im has shape"),
    "misspelt part": ({"esprit_one": {"re": [0.75], "img": [1]}}, "one re and one im"),
    "no id": ([{"re": 1}], "answer 1 in the list has no id"),
    "too large": (b" " * (MAX_BYTES + 1), "limit of 8 MiB"),
    "too large unpacked": (
        mat({"answers": np.zeros(MAX_BYTES // 8)}, do_compression=True),
        "unpacked file is larger",
    ),
    "too many values": ("[" + "1," * (MAX_VALUES + 1), "limit of 500000 values"),
    "too many lists": ("[" + "[[[1]]]," * (MAX_VALUES // 2), "limit of 500000 values"),
    "too many keys": ("{" + "a:" * (MAX_VALUES + 1), "limit of 500000 values"),
    "too many lines": ("a\n" * MAX_VALUES, "limit of 500000 values"),
    "far index": ("id,row,col,re\nmatrix_fb,400000,400000,1", "limit of 500000 values"),
    "large sparse": (mat({"matrix_fb": csc_array((10**5, 10**3))}), "limit of 500000 values"),
    "deep JSON": ("[" * 100_000, "limit of 16 levels"),
    "just too deep": ('{"esprit_one": ' + "[" * 16 + "0.75" + "]" * 16 + "}", "limit of 16 levels"),
    "deep MAT": (mat(nested(20)), "limit of 16 levels"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(name, tmp_path):
    content, message = REFUSED[name]
    with pytest.raises(ValueError, match=f"answers: .*{message}"):
        graded(tmp_path, content)


def test_a_file_at_the_limits_is_read(tmp_path):
    deepest = '{"esprit_one": ' + "[" * (MAX_DEPTH - 1) + "0.75" + "]" * (MAX_DEPTH - 1) + "}"
    assert graded(tmp_path, deepest.ljust(MAX_BYTES))


@pytest.mark.parametrize("name", ["JSON", "CSV", "MAT", "MAT, struct array", "MAT, sparse"])
def test_a_damaged_file_is_graded_or_refused(name, tmp_path):
    content, rng, refused = SAME_GRADE[name], np.random.default_rng(2), 25
    for _ in range(refused):
        damaged = bytearray(content.encode() if isinstance(content, str) else content)
        for at in rng.integers(len(damaged), size=2):
            damaged[at] = (
                rng.integers(256) if name.startswith("MAT") else rng.choice(list(b'019e-,"[} \n\xff'))
            )
        with contextlib.suppress(ValueError):
            json.dumps(graded(tmp_path, bytes(damaged)).to_dict(), allow_nan=False)
            refused -= 1
    assert 0 < refused < 25
