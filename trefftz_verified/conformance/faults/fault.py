"""A fault: one mistake, as a change to a right form."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..._checks import Array
from ..forms.form import Form
from ..forms.mesh import EVERY
from ..forms.terms import RIGHT_SAMPLING, Terms, TraceRule


@dataclass(frozen=True, eq=False)
class Fault:
    """A mistake on these kinds of edge. `changes` replaces fields of a `Form`, and `sampling` its traces."""

    term: str  # its name in an audit's report
    text: str
    kinds: tuple[int, ...] = EVERY
    changes: dict[str, Any] = field(default_factory=dict)
    sampling: TraceRule = RIGHT_SAMPLING
    cause: str = ""  # its name in a report of `check`, which tries only those that have one
    part: str = ""  # "own" or "neighbour", if it is in those blocks only
    curved: bool | None = None  # True if it is on arcs only, and False if on straight edges only
    consistent: bool = False  # it spoils only the stability, so a load that shares it is right
    needs_centres: bool = False  # its effect depends on where the author's waves have phase zero
    needs_rule: bool = False  # its effect grows with the number of quadrature points
    coefficient: complex | None = None
    place: dict[str, Any] | None = None  # a suspect's `where` and `cells`, if the text names the edges
    when: Callable[[Form], Any] = lambda form: True
    edit_known: Callable[[Array], Array] = lambda known: known

    def applied(self, form: Form) -> Form:
        terms = form.terms if self.sampling is RIGHT_SAMPLING else form.terms.changed(sampling=self.sampling)
        return replace(form, terms=terms, known=self.edit_known(form.known), **self.changes)

    def only_on(self, kinds: tuple[int, ...]) -> "Fault":
        """A fault in the geometry, in a code that has a routine for these kinds of edge."""
        return replace(self, kinds=kinds, sampling=replace(self.sampling, only_on=kinds), when=Fault.when)

    def on(self, terms: Terms) -> Array:
        """A mask of the contributions that it changes."""
        chosen, arcs = terms.on(self.kinds, self.part), terms.problem.mesh.sweeps[terms.edges] != 0
        return chosen if self.curved is None else chosen & (arcs == self.curved)

    def suits(self, form: Form) -> bool:
        """Whether a code could make this mistake in this array."""
        return bool(self.on(form.terms).any() and self.when(form))


def is_matrix(form: Form) -> bool:
    return form.terms.data is None
