"""The ways in which right arrays can differ from ours, as one ordered list of conventions.

A convention says which functions the author has, and how they are ordered, scaled and laid out. It turns
the author's arrays into blocks that compare with our own. The time sign belongs to the form.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array

from ..._checks import Array
from ..forms.form import Form, declared_parameters
from ..forms.mesh import INTERIOR, AuditMesh
from ..forms.problem import AuditProblem, DataField, functions_on
from ..forms.quadrature import Rules
from ..forms.terms import Terms, terms_of
from .priors import MIXED_SIGNS, UNUSUAL
from .submission import Submission

FROM_ONE = "from no. 2 of the angles given"
"""The order of a code that takes 2πj/p for j = 1…p."""
_PARAMETER_GUESSES = [(0.5, 0.5, 0.5), (2, 0.2, 0.3), (0.2, 1.5, 0.7), (4, 2, 0.5), (0.15, 0.15, 0.5)]
"""The sizes of entries depend on α, β and δ, so the order is sought with each of these."""
_LIKELY_ORDERS = 4
_COMPARED_ENTRIES = 20_000


@dataclass(frozen=True, eq=False)
class Convention:
    """Our function j of cell c is the author's indices[c, j], and the author's is `scales` times ours.

    `names` describes what is not the default. `open` says what a matrix cannot tell about the factor that
    all scales share: nothing, its "size", or "all".
    """

    terms: Terms
    indices: Array
    scales: Array  # (cells, functions)
    names: dict[str, str] = field(default_factory=dict)
    transposed: bool = False
    preconditioned: bool = False  # each cell's equations are multiplied by the inverse of the UWVF's D
    rows: Array | float = 1.0  # (cells, functions): a further factor on each equation
    open: str = ""

    @property
    def backward(self) -> bool:
        return self.terms.problem.functions.backward

    def cost(self, sign: int = 1) -> float:
        """How unusual this is, with this time sign."""
        rare_order = self.names.get("order", FROM_ONE) != FROM_ONE
        signs = UNUSUAL * (self.backward or sign < 0) + MIXED_SIGNS * (self.backward and sign > 0)
        return UNUSUAL * (len(self.names) + rare_order + self.transposed) + signs

    def named(self, **names: str) -> "Convention":
        return replace(self, names=self.names | names)

    def reordered(self, name: str, indices: Array) -> "Convention":
        return replace(self, indices=indices).named(order=name)

    def with_rules(self, rules: Rules | None) -> "Convention":
        return replace(self, terms=self.terms.changed(rules=rules))

    def with_wavenumbers(self, k: Array) -> "Convention":
        """The same for other media, with the waves' phase at the same centres."""
        problem = self.terms.problem
        old, new = problem.functions, replace(problem.functions, k=k)
        centres = problem.mesh.centres.get(self.names.get("phase_centre", ""), old.centres)
        return replace(
            with_problem(self, functions=new), scales=self.scales * new.phases(centres) / old.phases(centres)
        )

    @cached_property
    def in_own_phases(self) -> "Convention":
        """The same, where our functions have the author's centres and phases, on which some faults depend."""
        moved, problem = self, self.terms.problem
        centres = problem.mesh.centres.get(self.names.get("phase_centre", ""))
        if centres is not None and not problem.functions.modes.size and not problem.adjoint:
            moved = with_problem(self, functions=replace(problem.functions, centres=centres))
            moved = replace(moved, scales=self.scales / problem.functions.phases(centres))
        phases, terms = np.exp(1j * np.angle(moved.scales * moved.terms.norms)), moved.terms
        own = replace(
            moved,
            terms=Terms(terms.problem, terms.exact, terms.norms / phases).changed(rules=self.terms.rules),
        )
        own = self if moved is self and (phases == 1).all() else own
        vars(own)["in_own_phases"] = own
        return own

    @cached_property
    def trial(self) -> Array:
        """(cells, functions): the author's trial functions over our normalised ones."""
        return self.scales * self.terms.norms

    @cached_property
    def impedance_gram(self) -> Array:
        """(cells, functions, functions): the UWVF's D, over i."""
        form, pairs = Form(self.terms, np.zeros((0, 3))), self.terms.pairs
        return form.blocks(form.vector(np.outer(self.terms.own, [1, 0, 0, 1])))[pairs[:, 0] == pairs[:, 1]]

    def _equations(self, blocks: Array, cells: Array) -> Array:
        if self.preconditioned:
            return self.impedance_gram[cells] @ (blocks * self.trial[cells, :, None])
        return blocks / (self.trial.conj() * self.rows)[cells, :, None]

    def blocks(self, raw: Array) -> Array:
        """In our order and scale, from a matrix's blocks as the author has them."""
        test, trial = self.terms.pairs.T
        raw = raw[self.terms.block_of(trial, test)].swapaxes(1, 2) if self.transposed else raw
        if "order" in self.names:
            raw = raw[
                np.arange(len(raw))[:, None, None], self.indices[test, :, None], self.indices[trial, None]
            ]
        return self._equations(raw / self.trial[trial, None], test)

    def ordered(self, vector: Array) -> Array:
        """(cells, functions): one of the author's vectors, in our order but not yet our scale."""
        table = np.zeros(self.indices.shape, complex)
        table[self.terms.problem.functions.present] = vector
        return np.take_along_axis(table, self.indices, axis=1)

    def load(self, vector: Array) -> Array:
        """(cells, functions, 1): in our order and scale."""
        return self._equations(self.ordered(vector)[..., None], np.arange(len(self.indices)))

    def data_fields(self, sign: int) -> list[DataField]:
        """What the file's data field may mean here, with this time sign.

        A code for exp(+iwt), or with waves exp(−ik d·x), may mean that by an angle, and H⁽²⁾ by a source.
        With an even p, backward waves are also forward ones in another order, which gives no such freedom.
        """
        data, mesh = self.terms.problem.data, self.terms.problem.mesh
        assert data is not None
        free = sign < 0 or (self.backward and self.names.get("order", FROM_ONE) == FROM_ONE)
        mirrors = ["phase" in self.names] if mesh.period else [False, True][: 1 + free]
        jumps = [1, -1] if (data.on & (mesh.kinds == INTERIOR)).any() else [1]
        return [data.variants[mirror, jump] for mirror in mirrors for jump in jumps]


def gathered(matrix: coo_array, terms: Terms) -> tuple[Array, Array]:
    """The author's blocks, and a mask of the stored entries that lie in no block."""
    cells, indices = np.nonzero(terms.problem.functions.present)
    blocks, width = terms.block_of(cells[matrix.row], cells[matrix.col]), terms.norms.shape[1]
    raw, inside = np.zeros((len(terms.pairs), width, width), complex), blocks >= 0
    raw[blocks[inside], indices[matrix.row[inside]], indices[matrix.col[inside]]] = matrix.data[inside]
    return raw, ~inside


def plain_convention(problem: AuditProblem, **names: str) -> Convention:
    """The problem's own functions, as they stand."""
    shape = problem.functions.present.shape
    return Convention(
        terms_of(problem), np.broadcast_to(np.arange(shape[1]), shape), np.ones(shape) + 0j, names
    )


def with_problem(convention: Convention, **changes: object) -> Convention:
    """The same order and layout, for a problem with these changes."""
    return replace(convention, terms=terms_of(replace(convention.terms.problem, **changes)))  # type: ignore[arg-type]


def _with_signs(plain: Convention, phase_given: bool) -> Iterator[Convention]:
    """Waves of either sign; where k is complex, test functions with k or with its conjugate."""
    problem = plain.terms.problem
    found = [plain, with_problem(plain, functions=replace(problem.functions, backward=True))]
    if problem.mesh.period and not phase_given:
        found.append(with_problem(found[1], bloch=-problem.bloch).named(phase="that of exp(-ik d.x)"))
    yield from found
    if problem.absorbing.any():
        yield from (with_problem(one, adjoint=True).named(test_functions="with conj(k)") for one in found)


def usual_functions(submission: Submission) -> list[Convention]:
    """The functions as the file gives them, with each sign."""
    problem, names = submission.problem, {}
    if np.nanmax(np.abs(problem.functions.angles.real), initial=0) > 4 * np.pi + 1:
        functions = replace(problem.functions, angles=problem.functions.angles * np.pi / 180)
        problem, names = replace(problem, functions=functions), {"angle_unit": "degrees"}
    return list(_with_signs(plain_convention(problem, **names), submission.phase_given))


def rare_functions(submission: Submission, usual: list[Convention]) -> Iterator[Convention]:
    """On a mesh with arcs; with large angles that are radians after all; with modes about other centres."""
    problem, functions = usual[0].terms.problem, usual[0].terms.problem.functions
    for name, mesh in _curved_meshes(problem.mesh, problem.interfaces):
        yield from (with_problem(one, mesh=mesh).named(arcs=name) for one in usual)
    if "angle_unit" in usual[0].names:
        yield from _with_signs(plain_convention(submission.problem), submission.phase_given)
    for name, centres in (
        _other_centres(problem) if functions.modes.size and not submission.centres_given else ()
    ):
        moved = functions_on(problem.mesh, functions.k, centres, functions.angles, functions.modes)
        yield from _with_signs(
            with_problem(usual[0], functions=moved).named(centres=name), submission.phase_given
        )


def _other_centres(problem: AuditProblem) -> Iterator[tuple[str, Array]]:
    seen = [problem.functions.centres]
    for name, centres in problem.mesh.centres.items():
        if all(np.abs(centres - old).max() > 1e-13 * problem.functions.reach.max() for old in seen):
            seen.append(centres)
            yield name, centres


def _curved_meshes(mesh: AuditMesh, interfaces: Array) -> Iterator[tuple[str, AuditMesh]]:
    """With arcs for each straight boundary or interface whose points lie on a circle, and for all."""
    straight, rounded, count = (interfaces | (mesh.cells[:, 1] < 0)) & np.isnan(mesh.pivots), mesh, 0
    for chain in mesh.chains(np.flatnonzero(straight))[:4]:
        if len(chain) > 2 and not mesh.is_straight(chain) and (circle := mesh.circle(chain)):
            rounded, count = rounded.bent(chain, circle[0]), count + 1
            yield f"the curve through {mesh.name(chain[0])}", mesh.bent(chain, circle[0])
    if count > 1:
        yield "every curve whose points lie on a circle", rounded


def _cyclic_orders(terms: Terms) -> dict[str, Array]:
    """Lists that start elsewhere, such as 2πj/p for j = 1…p, or that run backwards."""
    functions, found = terms.problem.functions, {}
    waves, plain = functions.angles.shape[1], functions.cyclic_order(0)
    if (np.diff(1 * functions.present[:, :waves]) <= 0).all():  # no list has a gap
        for step, start in [(step, start) for step in (1, -1) for start in range(waves * (waves > 1))][1:]:
            name = f"from no. {start + 1} of the angles given" + (", backwards" if step < 0 else "")
            found[name] = functions.cyclic_order(start, step)
    if functions.modes.size and functions.present[:, waves:].all():
        found["the modes backwards"] = np.c_[plain[:, :waves], plain[:, waves:][:, ::-1]]
    return found


def usual_orders(plain: Convention) -> list[Convention]:
    """As given, and numbered from 1."""
    indices = _cyclic_orders(plain.terms).get(FROM_ONE)
    return [plain] if indices is None else [plain, plain.reordered(FROM_ONE, indices)]


def likely_orders(terms: Terms, raw: Array) -> dict[str, Array]:
    """The orders under which |Aᵢⱼ|/√|Aᵢᵢ Aⱼⱼ|, which no scaling changes, is nearest to a right matrix's."""
    near = np.random.default_rng(0).permutation(np.unique(terms.blocks))[
        : 10 + _COMPARED_ENTRIES // raw[0].size
    ]
    (test, trial), known = terms.pairs[near].T, declared_parameters(terms.problem)

    def shape_of(blocks: Array) -> Array:
        roots = np.sqrt(np.abs(blocks[terms.pairs[:, 0] == terms.pairs[:, 1]].diagonal(axis1=1, axis2=2)))
        roots = np.where(roots > 0, roots, np.inf)
        return np.abs(blocks[near]) / roots[test, :, None] / roots[trial, None]

    def marks_of(shape: Array) -> Array:
        return np.hstack(
            [
                *np.sort(shape, axis=2),
                *np.sort(shape.swapaxes(1, 2), axis=2),
                *3 * shape.diagonal(0, 1, 2)[..., None],
            ]
        )

    forms = [
        Form(terms, np.where(np.isnan(known), guess, known), sign=s)
        for guess in _PARAMETER_GUESSES
        for s in (1, -1)
    ]
    theirs = shape_of(raw)
    models = [shape_of(form.usual_blocks()) for form in forms]
    orders = _cyclic_orders(terms)
    for model in (
        models if terms.problem.functions.present.all() else ()
    ):  # pair the functions that look alike
        indices = linear_sum_assignment(-marks_of(model) @ marks_of(theirs).T)[1]
        if not any((indices == old).all() for old in [np.sort(indices), *orders.values()]):
            listed = ", ".join(map(str, np.argsort(indices) + 1))
            orders[f"nos. {listed} of those given"] = np.broadcast_to(indices, terms.norms.shape)

    def distance(indices: Array) -> float:
        moved = theirs[np.arange(len(near))[:, None, None], indices[test, :, None], indices[trial, None]]
        return round(float(min(np.abs(moved - model).mean() for model in models)), 9)

    return dict(sorted(orders.items(), key=lambda item: distance(item[1]))[:_LIKELY_ORDERS])


def with_centres(convention: Convention, given_scales: Array | None) -> Iterator[Convention]:
    """With the scales that the file gives, if any, and the waves' phase at each usual centre."""
    problem, functions = convention.terms.problem, convention.terms.problem.functions
    if given_scales is not None:
        convention = replace(
            convention, scales=np.where(functions.present, convention.ordered(given_scales), 1)
        )
    yield convention
    for name, centres in _other_centres(problem) if functions.angles.size else ():
        phases = functions.phases(centres)
        tests = replace(functions, k=functions.k.conj()).phases(centres) if problem.adjoint else phases
        if ((np.abs(phases) > 1e-100) & (np.abs(phases) < 1e100)).all():
            moved = replace(convention, scales=convention.scales * phases, rows=(tests / phases).conj())
            yield moved.named(phase_centre=name)
