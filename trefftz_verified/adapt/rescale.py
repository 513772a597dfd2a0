"""The same problem at another frequency, or with its DtN maps untruncated."""

from collections.abc import Mapping
from dataclasses import replace

from ..dg.conditions import Condition
from ..dg.media import Media, Medium
from ..dg.problem import Problem, setting_of, with_mesh
from ..mesh.mesh import Mesh
from ..waves.rescale import rescaled_field


def can_be_rescaled(problem: Problem) -> bool:
    """Whether all the data are constants or built-in fields."""
    data = [*problem.sources, *(part.condition.data for part in setting_of(problem).parts)]
    return all(not callable(each) or rescaled_field(each, 1) is not None for each in data)


def _scaled(media: Media, factor: float) -> Media:
    if isinstance(media, Mapping):
        return {name: _scaled(medium, factor) for name, medium in media.items()}  # type: ignore[misc]
    return replace(media, k=factor * media.k) if isinstance(media, Medium) else factor * media


def rescaled(problem: Problem, mesh: Mesh, factor: float = 1) -> Problem:
    """The problem on this mesh with every wavenumber times `factor`, and with no DtN map truncated."""

    def changed(condition: Condition) -> Condition:
        if factor != 1 and callable(condition.data):
            condition = replace(condition, data=rescaled_field(condition.data, factor))  # type: ignore[type-var]
        return condition.untruncated()

    given = problem.boundary
    if isinstance(given, Condition):
        boundary: object = changed(given)
    else:  # names that share a condition must go on sharing it
        old, new = list(given.values()), list(map(changed, given.values()))
        boundary = {name: new[old.index(condition)] for name, condition in given.items()}
    if factor == 1:
        return with_mesh(problem, mesh, boundary=boundary)
    sources = [rescaled_field(source, factor) for source in problem.sources]
    return with_mesh(problem, mesh, boundary=boundary, k=_scaled(problem.k, factor), sources=sources)


def untruncated(problem: Problem) -> Problem:
    """The problem that is meant: a DtN map is exact, whatever its `modes` says."""
    exact = all(part.condition.modes is None for part in setting_of(problem).parts)
    return problem if exact else rescaled(problem, problem.mesh)
