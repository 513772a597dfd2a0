"""NGSTrefftz answers the conformance cases that its plane-wave space covers.

    pip install ngsolve ngstrefftz
    trefftz-verified cases kit
    python ngstrefftz_client.py kit/cases.json > answers.json
    trefftz-verified check answers.json

That space is an odd number of equispaced waves about the mean of each cell's vertices, with one k.
NGSTrefftz supplies the functions, and NGSolve the quadrature, the assembly and the solve; the form is
written here. This script does not import trefftz_verified.
"""

import json
import sys
from importlib.metadata import version

import netgen.meshing as netgen
import ngsolve as ng
import numpy as np
from ngstrefftz import trefftzfespace

SUPPORTED = {"plane-waves", "interior", "dirichlet", "neumann", "impedance", "flux-parameters"}
NORMAL = ng.specialcf.normal(2)


def build_mesh(vertices, cells, boundary):
    """`boundary` lists (a, b, name)."""
    mesh = netgen.Mesh(dim=2)
    points = [mesh.Add(netgen.MeshPoint(netgen.Pnt(x, y, 0))) for x, y in vertices]
    domain = mesh.AddRegion("domain", dim=2)
    for corners in cells:
        mesh.Add(netgen.Element2D(domain, [points[corner] for corner in corners]))
    for a, b, name in boundary:
        mesh.Add(netgen.Element1D([points[a], points[b]], index=mesh.AddRegion(name, dim=1)))
    return ng.Mesh(mesh)


def space(mesh, family, equation="helmholtz"):
    """NGSolve's forms are bilinear, so test functions come from the space "helmholtzconj"."""
    waves = trefftzfespace(mesh, order=len(family["angles"]["re"]) // 2, eq=equation, complex=True)
    waves.SetCoeff(family["k"])
    return waves


def skeleton(measure, k, mesh=None, name=None):
    """The default order is that of a polynomial space, far too low for waves."""
    where = {"definedon": mesh.Boundaries(name)} if name else {}
    return measure(skeleton=True, bonus_intorder=int(1.5 * k) + 24, **where)


def sampled(given, gradients=False):
    """On one triangle about the centre that is large enough to hold the points."""
    mesh = build_mesh(np.array(given["centre"]) + np.array([(-3, -2), (3, -2), (0, 4)]), [[0, 1, 2]], [])
    function = ng.GridFunction(space(mesh, given))
    columns = []
    for unit in np.eye(function.space.ndof):
        function.vec.FV().NumPy()[:] = unit
        values = [(ng.grad(function) if gradients else function)(mesh(x, y)) for x, y in given["points"]]
        columns.append(np.ravel(values, order="F"))
    return np.transpose(columns)


def edge_integral(given):
    """On the triangle that has this edge and the trial centre; the test waves are then re-centred."""
    trial, test = given["trial"], given["test"]
    apex = 3 * np.array(trial["centre"]) - given["a"] - np.array(given["b"])
    mesh = build_mesh([given["a"], given["b"], apex], [[0, 1, 2]], [(0, 1, "edge")])
    trials, tests = space(mesh, trial), space(mesh, test, "helmholtzconj")
    u, v = trials.TrialFunction(), tests.TestFunction()
    form = ng.BilinearForm(trialspace=trials, testspace=tests)
    product = (ng.grad(u) * NORMAL if given["trial_dn"] else u) * (
        ng.grad(v) * NORMAL if given["test_dn"] else v
    )
    form += product * skeleton(ng.ds, max(trial["k"], test["k"]), mesh, "edge")
    angles, (dx, dy) = np.array(test["angles"]["re"]), np.subtract(test["centre"], trial["centre"])
    shift = np.exp(1j * test["k"] * (dx * np.cos(angles) + dy * np.sin(angles)))
    return shift[:, None] * form.Assemble().mat.ToDense().NumPy()


def incident(field):
    """The data field and its normal derivative."""
    value = slope = ng.CF(0j)
    for angle, amplitude in zip(field["angles"]["re"], field["amplitudes"]["re"], strict=True):
        wavevector = field["k"] * ng.CF((np.cos(angle), np.sin(angle)))
        wave = amplitude * ng.exp(1j * (wavevector * ng.CF((ng.x, ng.y))))
        value, slope = value + wave, slope + 1j * (wavevector * NORMAL) * wave
    return value, slope


def system(given):
    """The trial space, the matrix and the load."""
    boundary = [(edge["a"], edge["b"], edge["condition"]) for edge in given["edges"] if edge["right"] < 0]
    mesh = build_mesh(given["vertices"], [cell["corners"] for cell in given["cells"]], boundary)
    family, alpha, beta, delta = given["cells"][0], given["alpha"], given["beta"], given["delta"]
    trials, tests, k = space(mesh, family), space(mesh, family, "helmholtzconj"), family["k"]
    u, v, ik = trials.TrialFunction(), tests.TestFunction(), 1j * k
    un, vn, other_un, other_vn = (ng.grad(w) * NORMAL for w in (u, v, u.Other(), v.Other()))
    w, wn = incident(given["field"]) if "field" in given else (ng.CF(1), ng.CF(1))

    form, load = ng.BilinearForm(trialspace=trials, testspace=tests), ng.LinearForm(tests)
    u_hat = (u + u.Other()) / 2 + beta / ik * (un - other_un)
    flux_hat = (un + other_un) / 2 + alpha * ik * (u - u.Other())
    form += (u_hat * (vn - other_vn) - flux_hat * (v - v.Other())) * skeleton(ng.dx, k)
    terms = {
        "dirichlet": (-(un + alpha * ik * u) * v, -w * (vn + alpha * ik * v)),
        "neumann": ((u + beta / ik * un) * vn, wn * (v + beta / ik * vn)),
        "impedance": (
            (1 - delta) * u * (vn - ik * v) + delta * un * (vn / ik - v),
            (wn - ik * w) * ((1 - delta) * v + delta / ik * vn),
        ),
    }
    for name in sorted(set(mesh.GetBoundaries())):
        form += terms[name][0] * skeleton(ng.ds, k, mesh, name)
        load += terms[name][1] * skeleton(ng.ds, k, mesh, name)
    return trials, form.Assemble().mat, load.Assemble().vec


def solve(given):
    trials, matrix, load = system(given)
    solution = ng.GridFunction(trials)
    solution.vec.data = matrix.Inverse(inverse="umfpack") * load
    return [solution(trials.mesh(x, y)) for x, y in given["points"]]


ANSWERS = {
    "basis_values": sampled,
    "basis_gradients": lambda given: sampled(given, gradients=True),
    "basis_span": sampled,
    "edge_integral": edge_integral,
    "matrix": lambda given: np.array(system(given)[1].ToDense().NumPy()),
    "load": lambda given: np.array(system(given)[2]),
    "solve": solve,
}


def covered(case):
    given = case["input"]
    if case["kind"] not in ANSWERS or case["hard"] or not SUPPORTED.issuperset(case["needs"]):
        return False
    counts = {len(family["angles"]["re"]) for family in given.get("cells") or [given.get("trial", given)]}
    return len(counts) == 1 and counts.pop() % 2 == 1


def main(path):
    with open(path, encoding="utf-8") as file:
        kit = json.load(file)
    answers = {}
    for case in filter(covered, kit["cases"]):
        value = np.reshape(ANSWERS[case["kind"]](case["input"]), case["shape"])
        answers[case["id"]] = {"re": value.real.tolist(), "im": value.imag.tolist()}
    name = f"NGSTrefftz {version('ngstrefftz')}"
    json.dump({"case_set": kit["case_set"], "implementation": name, "answers": answers}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
