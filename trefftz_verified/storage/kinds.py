"""The objects that a saved solution may hold, each as the arguments of its constructor.

The names here are part of the file format. A row may be added, but a released one must keep its meaning.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from .._checks import Array
from ..dg.conditions import Dirichlet, DtN, Impedance, Neumann, Periodic, Port
from ..dg.media import Medium
from ..dg.problem import Problem, setting_of, with_least_size
from ..mesh.curves import Arc, Segment
from ..mesh.edges import Edges
from ..mesh.geometry import Geometry
from ..mesh.mesh import Mesh, geometry_of, mesh_on
from ..mesh.polynomial import PolynomialCurve
from ..mesh.smooth import FourierCurve
from ..regions.functions import Monopoles, Multipoles, SectorModes
from ..trace.riesz import TraceRiesz
from ..waves.corner import CornerField
from ..waves.fields import Combination, Field, PointSource, RayField, terms_of
from ..waves.junction import JunctionModes
from ..waves.series import BesselField
from ..waves.spaces import FourierBessel, Hybrid, PlaneWaves
from ..waves.transmission import TransmissionField
from ..waves.wedge import CornerModes


class UnsavedFunction:
    """It stands in a loaded problem for a function of the caller's, whose code no file holds."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, points: ArrayLike) -> Array:
        raise ValueError(
            f"this needs the values of {self.name}, which is your own code and so was not saved with the "
            "solution. Values and gradients within the mesh, and the far field, do not need it"
        )


class UnsavedField(UnsavedFunction, Field):
    """The same for a `Field`."""

    def gradient(self, points: ArrayLike) -> Array:
        return self(points)


class Kind(NamedTuple):
    """A class, the `arguments` that describe one of its objects, and how to `build` it from them."""

    cls: type
    arguments: Callable[[Any], dict[str, Any]]
    build: Callable[..., Any]


def _by_attributes(cls: type, *names: str) -> Kind:
    return Kind(cls, lambda value: {name: getattr(value, name) for name in names}, cls)


def _by_fields(cls: type) -> Kind:
    return _by_attributes(cls, *(field.name for field in fields(cls) if field.init))


def _problem_arguments(problem: Problem) -> dict[str, Any]:
    names = "mesh", "k", "boundary", "alpha", "beta", "delta"
    setting = setting_of(problem)
    if any(type(source.field) is not PointSource for source in setting.sources):
        raise ValueError("a solution whose source is a subclass of PointSource cannot be saved")
    sources = [source.factor * source.field for source in setting.sources]
    return {name: getattr(problem, name) for name in names} | {
        "sources": sources,
        "least_size": setting.least_size,
    }


def _mesh_arguments(mesh: Mesh) -> dict[str, Any]:
    return {"geometry": geometry_of(mesh), "boundaries": mesh.boundaries, "regions": mesh.regions}


KINDS = {
    "Problem": Kind(
        Problem, _problem_arguments, lambda least_size, **rest: with_least_size(Problem(**rest), least_size)
    ),
    "Mesh": Kind(Mesh, _mesh_arguments, mesh_on),
    "Geometry": _by_fields(Geometry),
    "Edges": _by_fields(Edges),
    "Segment": _by_attributes(Segment),
    "Arc": _by_attributes(Arc),
    "FourierCurve": _by_attributes(FourierCurve, "modes", "coefficients"),
    "PolynomialCurve": _by_attributes(PolynomialCurve, "coefficients", "knots"),
    "Medium": _by_fields(Medium),
    "Dirichlet": _by_fields(Dirichlet),
    "Neumann": _by_fields(Neumann),
    "Impedance": _by_fields(Impedance),
    "DtN": _by_fields(DtN),
    "Port": _by_fields(Port),
    "Periodic": _by_fields(Periodic),
    "TraceRiesz": _by_fields(TraceRiesz),
    "Hybrid": _by_attributes(Hybrid, "angles", "modes"),
    "FourierBessel": Kind(FourierBessel, lambda space: {"p": len(space)}, FourierBessel),
    "PlaneWaves": Kind(
        PlaneWaves, lambda s: {"p": len(s), "rotation": s.rotation, "stable": s.stable}, PlaneWaves
    ),
    "CornerModes": Kind(
        CornerModes,
        lambda s: {"start": s.start, "opening": s.opening, "soft": s.soft, "count": len(s)},
        CornerModes,
    ),
    "Monopoles": _by_fields(Monopoles),
    "Multipoles": _by_fields(Multipoles),
    "SectorModes": _by_fields(SectorModes),
    "JunctionModes": _by_attributes(JunctionModes, "bisector", "degree", "orders", "jump"),
    "RayField": _by_attributes(RayField, "k", "angles", "amplitudes"),
    "PointSource": _by_attributes(PointSource, "k", "at"),
    "BesselField": _by_attributes(BesselField, "k", "modes", "amplitudes", "centre"),
    "CornerField": _by_attributes(CornerField, "k", "order"),
    "TransmissionField": _by_attributes(TransmissionField, "k_lower", "k_upper", "incidence"),
    "Combination": Kind(Combination, lambda f: {"terms": terms_of(f)}, lambda terms: Combination(*terms)),
    "UnsavedFunction": _by_attributes(UnsavedFunction, "name"),
    "UnsavedField": _by_attributes(UnsavedField, "name"),
}
_NAMES = {kind.cls: name for name, kind in KINDS.items()}


def described(value: object) -> tuple[str, dict[str, Any]]:
    """The name of an object's kind, and its arguments."""
    if callable(value) and type(value) not in _NAMES:  # a subclass of a field may compute anything
        own = getattr(value, "__name__", type(value).__name__)
        return "UnsavedField" if hasattr(value, "gradient") else "UnsavedFunction", {"name": own}
    for cls in type(value).__mro__:
        if cls in _NAMES:
            return _NAMES[cls], KINDS[_NAMES[cls]].arguments(value)
    raise ValueError(f"a solution that holds a {type(value).__name__} cannot be saved")
