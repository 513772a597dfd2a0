"""The reference stands apart from the binary64 code, and no name or method lacks a twin or a reason."""

import ast
import inspect
import re
import sys
from functools import cached_property
from pathlib import Path
from types import FunctionType

import trefftz_verified as tv
from trefftz_verified import reference as ref
from trefftz_verified.dg.conditions import Condition

PACKAGE = Path(tv.__file__).parent
ALLOWED_IMPORTS = {"flint", "mpmath", "numpy"}  # beside the standard library; numpy only holds objects

# A member is a public name, or "Class.method" for a method or property of a public class or of a result.
# Its twin has the same name in the reference, on the twin of its class, unless it is listed here.
RENAMED = {
    "Adaptive": "adaptive_solve",
    "Circle": "Arc",
    "FourierBessel": "Space",
    "Hybrid": "Space",
    "Mesh": "Cell",
    "Mesh.annulus": "annulus",
    "PlaneWaves": "Space",
    "Polygon": "polygon",
    "Screen": "Segment",
    "Selector": "greedy_select",
    "Solution.condition_numbers": "condition_numbers",
    "Solution.element_residuals": "element_residuals",
    "Solution.error_bound": "error_bound",
    "Solution.relative_residual": "relative_residual",
    "Solution.residual": "skeleton_residual",
    "System": "assemble",
    "System.condition_numbers": "condition_numbers",
    "System.solution": "Solution",
    "System.solve": "solve",
    "TraceRiesz": "trace_riesz",
    "scatter": "solve",
}
# Members with no twin, and why.
DESCRIBES = "it describes a mesh; the twins solve on cells that are described apart from it"
SHOWS = "it shows values that have twins"
PROVED = "it is proved in ball arithmetic, by code that shares nothing with the solver"
STORES = "it stores values that have twins"
MODES = "it projects the field on the modes of a Port, which have twins; other methods give the same values"
REASONS = {
    "Scattering": "it holds bodies and fields, and computes nothing",
    "Solution.amplitudes": MODES,
    "Solution.scattered": "it subtracts two fields that have twins",
    "Solution.efficiencies": MODES,
    "Duct": "it chooses a mesh, and its Port and walls have twins",
    "Duct.mode": "it is a RayField, and is compared with its formula",
    "Grating": "it chooses a mesh, and its Port and Periodic sides have twins",
    "Medium": "it holds two numbers and computes nothing",
    "residual_search": "it minimises two objectives that have twins, which must be stationary at its result",
    "BoundaryData.norm": "it divides every relative error that is compared",
    "ModalData.norm": "it divides every relative error that is compared",
    "Mesh.centres": DESCRIBES,
    "Mesh.from_arrays": DESCRIBES,
    "Mesh.radii": DESCRIBES,
    "Mesh.read": DESCRIBES,
    "Mesh.rectangle": DESCRIBES,
    "Mesh.with_centres": DESCRIBES,
    "Mesh.with_circle": DESCRIBES,
    "Mesh.with_names": DESCRIBES,
    "Solution.error_estimate": "it is the distance between two solves, and is compared with true errors",
    "certify": PROVED,
    "Certificate": PROVED,
    "Certificate.far_field": PROVED,
    "Certificate.field": PROVED,
    "Certificate.load": PROVED,
    "Certificate.save": STORES,
    "Solution.plot": SHOWS,
    "Solution.save": STORES,
    "load": STORES,
    "Solution.summary": SHOWS,
    "Solution.system": "it assembles, which has a twin",
    "Solution.to_vtk": SHOWS,
    "sweep": "it is a loop of solves to a tolerance, whose results are compared with exact fields",
    "esprit.rank": "it is the number of angles, which are compared",
}
# Twins that are compared as the results of other calls.
RESULTS = {"ModalData", "Solution", "System"}


def imports(path):
    """The absolute name of everything that a source file imports."""
    parents = ("trefftz_verified", *path.relative_to(PACKAGE).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = parents[: len(parents) + 1 - node.level] if node.level else ()
            yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)


def test_the_reference_imports_none_of_the_binary64_code():
    names = {name for path in (PACKAGE / "reference").glob("*.py") for name in imports(path)}
    outside = {name.split(".")[0] for name in names if not name.startswith("trefftz_verified.reference.")}
    assert outside - sys.stdlib_module_names == ALLOWED_IMPORTS


def test_the_binary64_code_imports_none_of_the_reference():
    paths = [
        p
        for p in PACKAGE.rglob("*.py")
        if not {"reference", "conformance", "certificates"} & set(p.relative_to(PACKAGE).parts)
    ]
    users = {
        path.relative_to(PACKAGE).as_posix()
        for path in paths
        for name in imports(path)
        if name.startswith(("trefftz_verified.reference", "mpmath", "flint"))
    }
    assert users <= {"__init__.py"}  # which only exposes the name


def class_of(member):
    """The class itself, or the package's class that a function returns."""
    if not inspect.isclass(member):
        member = inspect.unwrap(member).__annotations__.get("return") if inspect.isfunction(member) else None
    return member if inspect.isclass(member) and member.__module__.startswith("trefftz_verified") else None


def methods(cls):
    """What a class computes: its public methods and properties, with those that it inherits from ours."""
    if issubclass(cls, Condition):
        return set()  # its members are the solver's interface, which the twins of assembly exercise
    kinds = FunctionType | property | cached_property | classmethod | staticmethod
    return {
        name
        for base in cls.__mro__
        if base.__module__.startswith("trefftz_verified")
        for name, value in vars(base).items()
        if isinstance(value, kinds) and (name == "__call__" or not name.startswith("_"))
    }


def members():
    public = {name: getattr(tv, name) for name in tv.__all__}
    public = {n: m for n, m in public.items() if not (inspect.isclass(m) and issubclass(m, Exception))}
    names = list(public)
    for name, member in public.items():
        cls = class_of(member)
        if cls is member or (cls is not None and cls not in public.values()):
            names += [f"{name}.{method}" for method in methods(cls)]
    return sorted(names)


def has_twin(member):
    name, _, method = RENAMED.get(member, member).partition(".")
    name = RENAMED.get(name, name) if method else name
    if name not in ref.__all__ or not method:
        return name in ref.__all__
    cls = class_of(getattr(ref, name))
    return cls is not None and method in methods(cls) | set(getattr(cls, "__dataclass_fields__", ()))


def unaccounted():
    return [member for member in members() if not has_twin(member) and not REASONS.get(member)]


def test_every_public_name_and_method_has_a_twin_or_a_reason():
    assert unaccounted() == []


def test_a_new_function_method_or_property_is_noticed(monkeypatch):
    monkeypatch.setattr(tv, "__all__", [*tv.__all__, "energy"])
    monkeypatch.setattr(tv, "energy", lambda: 0, raising=False)
    monkeypatch.setattr(tv.Solution, "energy", property(lambda self: 0), raising=False)
    monkeypatch.setattr(class_of(tv.graph_riesz), "invert", lambda self: 0, raising=False)
    assert {"Solution.energy", "energy", "graph_riesz.invert"} <= set(unaccounted())


def test_the_manual_names_everything_in_the_reference():
    manual = (Path(__file__).parents[2] / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in ref.__all__ if not re.search(rf"`{name}\b", manual)] == []


def test_the_lists_hold_nothing_stale():
    assert set(RENAMED) | set(REASONS) <= set(members()) - set(ref.__all__)
    assert [member for member in REASONS if has_twin(member)] == []


def is_compared(member, text):
    """Whether the comparisons use both the member and its twin."""
    name, _, method = member.partition(".")
    if method == "__call__":  # a call leaves no name in the text, so this goes by the class
        return is_compared(name, text)
    if not method and (name in RESULTS or f'"{name}"' in text):
        return True
    ours = rf"\.{method}\b" if method else rf"\btv\.{name}\b"
    twin = ours if method and member not in RENAMED else rf"\bref\.{RENAMED.get(member, name)}\b"
    return bool(re.search(ours, text) and re.search(twin, text))


def test_every_twin_is_compared():
    here = Path(__file__).parent
    text = "".join(path.read_text(encoding="utf-8") for path in [here / "pairs.py", *here.glob("*_twins.py")])
    assert [member for member in members() if has_twin(member) and not is_compared(member, text)] == []
    assert not is_compared("Solution.element_residuals", text.replace("ref.element_residuals", ""))
