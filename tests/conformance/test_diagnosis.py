"""Wrong implementations are caught and named; right ones pass in any declared conventions."""

import numpy as np
import pytest

from tests.conformance import mutants
from tests.conformance.mutants import WRONG, mutant
from tests.conformance.samples import CASES, ORDINARY, SAMPLE, document, graded, passing
from trefftz_verified.conformance import check
from trefftz_verified.conformance.answers import Answers, from_adapter
from trefftz_verified.conformance.grading import grade

VAGUE = {"unexplained", "rounding"}
EXPECTED = {case.id: case.expected for case in ORDINARY}
# The assembled cases cost most. These few have every boundary condition and need between them.
SYSTEMS = {
    *(f"matrix_{name}" for name in ("impedance_one", "mixed", "hybrid", "interface", "dtn")),
    *(f"load_{name}" for name in ("hybrid", "dtn")),
    *(f"solve_{name}" for name in ("flux", "hybrid", "interface", "dtn")),
}
COSTLY = ("midpoint rule", "Simpson's rule")
FEWER = [case for case in ORDINARY if case.id in SYSTEMS or case.layer not in ("assembly", "solve")]
on_few_then_all = pytest.mark.parametrize(
    "chosen", [pytest.param(FEWER, id="few"), pytest.param(ORDINARY, id="all", marks=pytest.mark.slow)]
)


def report_on(adapter, chosen=FEWER):
    return grade(from_adapter(adapter, chosen), chosen)


def report_on_values(values):
    return grade(Answers([(name, np.asarray(value, complex)) for name, value in values.items()]), ORDINARY)


@on_few_then_all
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in COSTLY)) for name in WRONG]
)
def test_a_wrong_implementation_is_caught_and_named(name, chosen):
    causes, layers, edits = WRONG[name]
    report = report_on(mutant(*edits), chosen)
    assert not report.passed
    assert set(report.causes) - VAGUE == set(causes.split())
    assert [name for name, layer in report.layers.items() if layer["failed"]] == layers.split()
    failed = [result for result in report.results if result.status == "fail"]
    assert sum(bool(VAGUE & set(result.causes)) for result in failed) <= len(failed) / 5
    assert all(f"  {cause} (" in str(report) for cause in causes.split())


def test_the_textbook_code_fails_exactly_the_hard_cases():
    report = check(mutant(), case_set=2)
    assert passing(report) == set(EXPECTED)
    assert set(report.causes) == {"hard-case", "not-finite"}
    assert str(report).endswith("only hard cases fail")


DECLARED = {
    "time": ("exp(+iwt)", mutants.OTHER_TIME),
    "phase_centre": ("origin", mutants.PHASE_AT_ORIGIN),
    "normalisation": ("trace", mutants.NORMALISED),
    "test_index": ("column", mutants.TRANSPOSED),
    "angle_unit": ("degrees", mutants.DEGREES_OUT),
}


@on_few_then_all
@pytest.mark.parametrize("names", [*([name] for name in DECLARED), list(DECLARED)], ids="+".join)
def test_a_right_code_passes_in_the_conventions_that_it_declares(names, chosen):
    edits = [edit for name in names for edit in DECLARED[name][1]]
    adapter = mutant(*edits, **{name: DECLARED[name][0] for name in names})
    assert passing(report_on(adapter, chosen)) == {case.id for case in chosen}


def test_a_convention_declared_in_error_is_named():
    assert set(report_on(mutant(time="exp(+iwt)")).causes) == {"conjugated"}


def test_a_mistake_is_named_under_declared_conventions():
    edits = [*mutants.OTHER_TIME, *mutants.PHASE_AT_ORIGIN, *mutants.SWAPPED]
    report = report_on(mutant(*edits, time="exp(+iwt)", phase_centre="origin"))
    assert set(report.causes) == {"swapped-alpha-beta"}


def test_the_factor_and_the_rule_are_given():
    chosen = [CASES["matrix_mixed"]]
    assert "= i k" in str(report_on(mutant(*WRONG["form times ik"][2]), chosen))
    assert "8-point Gauss rule" in str(report_on(mutant(*WRONG["eight Gauss points"][2]), chosen))


@pytest.mark.parametrize(("name", "rule"), [("midpoint rule", "midpoint"), ("Simpson's rule", "Simpson")])
def test_a_composite_rule_is_given(name, rule):
    report = report_on(mutant(*WRONG[name][2]), [CASES["matrix_mixed"]])
    assert list(report.causes) == ["quadrature"] and rule in report.results[0].detail


def test_quadrature_is_named_only_where_a_rule_gives_the_answer():
    """The solve has another mistake, though every other failure is the rule's."""
    adapter, solve = mutant(*WRONG["Gauss points by length"][2]), CASES["solve_quads"]
    names = [*(f"edge_integral_k{k}_uv" for k in (8, 16, 32, 64)), "solve_flux"]
    values = {name: getattr(adapter, CASES[name].kind)(CASES[name].input) for name in names}
    causes = report_on_values(values | {solve.id: solve.expected[::-1]}).causes
    assert [one.case for one in causes["unexplained"]] == [solve]
    assert "0.5 k L + 4 points" in causes["quadrature"][-1].detail


def test_the_misprint_is_named_from_one_solve_alone():
    case = CASES["solve_patch_impedance"]
    report = report_on_values({case.id: mutant(*mutants.MISPRINT).solve(case.input)})
    assert list(report.causes) == ["impedance-misprint"]


def test_another_consistent_flux_is_recognised():
    adapter, solves = (
        mutant(("= problem.alpha,", "= 3 * problem.alpha,")),
        ["solve_quads", "solve_patch_neumann"],
    )
    report = report_on_values({name: adapter.solve(CASES[name].input) for name in solves})
    assert list(report.causes) == ["other-flux"] and passing(report) == {"solve_patch_neumann"}


def test_an_unknown_mistake_is_located_and_what_its_cases_share_is_told():
    adapter = mutant(("u + beta / ik * un, 0 * u", "u + beta / ik * un, 0.3 * u"))
    names = [f"{kind}_{name}" for kind in ("matrix", "load") for name in ("neumann_one", "mixed", "dtn")]
    names += ["solve_neumann", "solve_flux", "solve_dirichlet", "solve_quads"]
    values = {name: getattr(adapter, CASES[name].kind)(CASES[name].input) for name in names}
    report = report_on_values(values | {"solve_patch_neumann": EXPECTED["solve_patch_neumann"]})
    assert list(report.causes) == ["wrong-term", "unexplained"]
    for result in report.causes["wrong-term"]:
        first = result.suspects[0]
        assert (first.edges, first.term, first.expected) == ("neumann", "u v", 0)
    text = " ".join(str(report).split())
    assert "have: neumann (1 such case passes)." in text and "targets" not in text
    assert [cause["shared"] for cause in report.to_dict()["causes"]] == [["neumann"]] * 2


def test_every_cause_that_fits_is_listed_unless_a_passing_case_rules_it_out():
    turned = {"matrix_dirichlet_one": EXPECTED["matrix_dirichlet_one"].T}
    report = report_on_values(turned)
    assert list(report.causes) == ["transposed"] and "Or wave-sign" in str(report)
    assert report.to_dict()["causes"][0]["alternatives"] == ["wave-sign"]
    assert "wave-sign" not in str(report_on_values(turned | {"basis_values_pw3": SAMPLE["basis_values_pw3"]}))
    case = CASES["solve_dirichlet"]
    report = report_on_values({case.id: mutant(*mutants.FORM_FOR_OTHER_TIME).solve(case.input)})
    assert list(report.causes) == ["form-time-sign"] and "Or flipped-normal" in str(report)


def test_lost_imaginary_parts_are_named():
    assert list(report_on_values({name: SAMPLE[name].real for name in list(SAMPLE)[1:]}).causes) == [
        "real-part"
    ]


FROM_ONE = [("family.angles, x, n)", "np.roll(family.angles, -1), x, n)")]
OWN_CENTRE = [("family.angles, x, n)", "family.angles, x + 0.11 - 0.07j, n)")]
UWVF = [
    (
        "return matrix + more[0], load + more[1]",
        "return [2 * ik * (matrix + more[0]), 2 * ik * (load + more[1])]",
    )
]
PAIRS = [
    CASES[f"{kind}_{name}"] for kind in ("matrix", "load") for name in ("impedance_two", "uneven", "dtn")
]


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (FROM_ONE, "from 1"),
        (OWN_CENTRE, "centres"),
        (UWVF, "factor 2ik"),
        (
            [("family.angles, x, n)", "np.roll(family.angles, -1), x + 0.1j, n)"), *UWVF],
            "from 1 and the UWVF",
        ),
    ],
)
def test_an_equivalent_form_passes_but_only_if_the_load_has_it_too(edits, words):
    adapter = mutant(*edits)
    report = report_on(adapter, PAIRS)
    assert len(passing(report)) == len(PAIRS) and words in report.notes[0]
    adapter.load = mutant().load
    assert passing(report_on(adapter, PAIRS)) == {case.id for case in PAIRS if case.kind == "load"}


def test_a_mistake_is_named_in_an_equivalent_form():
    assert list(report_on(mutant(*FROM_ONE, *mutants.MISPRINT), PAIRS).causes) == ["impedance-misprint"]


def test_a_form_that_is_equivalent_in_another_way_is_described():
    backwards = mutant(("family.angles, x, n)", "-family.angles, x, n)"))
    (result,) = report_on(backwards, [CASES["matrix_mixed"]]).results
    assert result.causes == ("other-form",) and "backwards" in result.detail


@pytest.mark.parametrize("measure", ["columns", "parts"])
def test_the_entry_that_is_named_is_the_one_that_fails(measure):
    """Beside a larger change that the measure forgives."""
    small = {"columns": lambda z: np.abs(z).max(axis=0).min() / np.abs(z).max(), "parts": np.size}[measure]
    case = min(
        (case for case in CASES.values() if case.measure == measure), key=lambda case: small(case.expected)
    )
    value, size = case.expected.copy(), np.abs(case.expected)
    at = (0, size.max(axis=0).argmin()) if measure == "columns" else (1,)
    value[np.unravel_index(size.argmax(), case.shape)] *= 1 + 1e-3
    value[at] += 0.01 * (size[:, at[1]].max() if measure == "columns" else value[at].real)
    (result,) = grade(Answers([(case.id, value)]), [case]).results
    assert result.detail.startswith(f"entry ({', '.join(str(index + 1) for index in at)})")


@pytest.mark.parametrize("style", [".10g", ".6g", ".4e", ".6f", ".9f"])
def test_lost_digits_are_named(style):
    printed = np.vectorize(lambda z: complex(float(format(z.real, style)), float(format(z.imag, style))))
    report = report_on_values({name: printed(value) for name, value in EXPECTED.items()})
    assert list(report.causes) == ["printed-digits"]


def test_fifteen_digits_are_enough():
    printed = np.vectorize(lambda z: complex(f"{z:.15g}"))
    assert passing(report_on_values({name: printed(v) for name, v in EXPECTED.items()})) == set(EXPECTED)


def test_a_mistake_is_named_through_lost_digits():
    printed = np.vectorize(lambda z: complex(f"{z.conjugate():.6g}"))
    report = report_on_values({name: printed(SAMPLE[name]) for name in ("basis_values_pw3", "hankel_small")})
    assert list(report.causes) == ["conjugated"]


def test_single_precision_is_named():
    report = report_on_values({"matrix_mixed": EXPECTED["matrix_mixed"].astype(np.complex64)})
    assert list(report.causes) == ["single-precision"]
    short = mutant((mutants.GAUSS, f"(part.astype('f4').astype(float) for part in {mutants.GAUSS})"))
    chosen = [CASES["edge_integral_own_uv"], CASES["matrix_mixed"]]
    report = report_on(short, chosen)  # nothing rebuilds this, so it is a hint and no cause
    assert list(report.causes) == ["unexplained"] and "single precision" in " ".join(str(report).split())


def test_column_major_lists_are_named_until_declared(tmp_path):
    flat = {name: value.ravel("F") for name, value in EXPECTED.items()}
    assert list(report_on_values(flat).causes) == ["column-major"]
    assert passing(graded(tmp_path, document(flat, conventions={"storage": "column-major"}))) == set(EXPECTED)


def test_arbitrary_choices_do_not_matter():
    rng = np.random.default_rng(1)
    mixing = np.linalg.qr(rng.standard_normal((9, 9)))[0] * 10.0 ** rng.integers(-30, 30, 9)
    values = {
        "basis_span_pw9": EXPECTED["basis_span_pw9"] @ mixing,
        "gram_spectrum_k8_q9": rng.permutation(EXPECTED["gram_spectrum_k8_q9"]),
        "esprit_three": EXPECTED["esprit_three"][::-1] + 2 * np.pi * np.array([1, 0, -2]),
        "esprit_branch_cut": [-np.pi, 1],
    }
    assert passing(report_on_values(values)) == set(values)


def test_a_repeated_angle_or_function_does_not_pass():
    span = EXPECTED["basis_span_pw5"]
    assert not passing(
        report_on_values({"esprit_two": [0.5, 0.5], "basis_span_pw5": span[:, [0, 1, 2, 3, 3]]})
    )


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 1e308, -1e308 + 1e308j, 5e-324])
def test_extreme_values_fail_without_a_warning(value):
    chosen = {case.kind + case.measure: case for case in ORDINARY[::-1]}.values()
    report = report_on_values({case.id: np.full(case.shape, value) for case in chosen})
    assert not passing(report) and "FAIL" in str(report)
    assert np.isfinite(value) or list(report.causes) == ["not-finite"]


def test_a_wrong_shape_is_described():
    report = report_on_values({"matrix_mixed": EXPECTED["matrix_mixed"][:9]})
    assert list(report.causes) == ["shape"] and "9 x 10 and should be 10 x 10" in str(report)
    assert list(report_on_values({"basis_values_pw3": SAMPLE["basis_values_pw3"].T}).causes) == ["transposed"]
