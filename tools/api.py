"""Write docs/api.md from the docstrings, which Griffe reads.

`python -m tools.api` rewrites the page, and lists the public parameters that no docstring describes.
"""

import inspect
import logging
import sys
from collections.abc import Iterator
from pathlib import Path

import griffe

import trefftz_verified as tv

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "api.md"
_HEAD = """# API reference

<!-- Made from the docstrings by `python -m tools.api`. -->

Every public name, with its parameters; `tv` is `trefftz_verified`. Anything that is not listed here or in
[the arbitrary-precision reference](reference.md) is internal, and may change. Angles are radians, and time
dependence is e^{-iωt}. The [glossary](glossary.md) explains the terms.
"""
_TOPICS = {
    "Solving": ("solver", "scattering", "sweeping", "solution", "adapt"),
    "Problems, boundary conditions and media": ("dg", "waveguides"),
    "Shapes and meshes": ("mesh",),
    "Fields and local spaces": ("waves",),
    "Certificates": ("certificates",),
    "The paper's building blocks": ("trace", "selection", "searching"),
    "Checking your own code": ("conformance",),
}
_ERRORS = "Errors and warnings"

Definition = griffe.Function | griffe.Class | griffe.Attribute


class Page:
    """The text of the page, and the `gaps` in the docstrings that it was made from."""

    def __init__(self) -> None:
        logging.getLogger("griffe").setLevel(logging.ERROR)  # the types stand in the signatures
        self._package = griffe.load("trefftz_verified", search_paths=[ROOT], docstring_parser="numpy")
        self.gaps: list[str] = []
        public = {f"tv.{name}": getattr(tv, name) for name in tv.__all__}
        public |= {f"tv.conformance.{name}": getattr(tv.conformance, name) for name in tv.conformance.__all__}
        self._described = set(public.values())
        topics: dict[str, list[str]] = {topic: [] for topic in (*_TOPICS, _ERRORS)}
        for name in sorted(public, key=str.lower):
            topics[_topic(public[name])].append(name)
        topics = {topic: names for topic, names in topics.items() if names}
        lines = [_HEAD, "| Topic | Names |", "|---|---|"]
        for topic, names in topics.items():
            links = (f"[{name.rpartition('.')[2]}](#{_anchor(name, names)})" for name in names)
            lines.append(f"| {topic} | {', '.join(links)} |")
        for topic, names in topics.items():
            lines += ["", f"## {topic}"]
            for name in names:
                lines += self._entry(name, public[name])
        self.text = "\n".join(lines) + "\n"

    def _definition(self, value: object) -> Definition:
        return self._package[f"{value.__module__}.{value.__qualname__}".partition(".")[2]]

    def _entry(self, name: str, value: object) -> Iterator[str]:
        definition = self._definition(value)
        yield from ("", f"### {name}", *self._body(name, definition))
        result = value if inspect.isclass(value) else inspect.signature(value).return_annotation
        if result is not value:
            ours = inspect.isclass(result) and result.__module__.startswith("trefftz_verified")
            if not ours or result in self._described:
                return
            self._described.add(result)
            name, definition = result.__name__, self._definition(result)
            yield from ("", f"It returns a `{name}`. {definition.docstring.value}")
        for member in _public_members(definition):
            title = f"{name.removeprefix('tv.')}.{member.name}"
            yield from ("", f"#### {title}", *self._body(title, member))

    def _body(self, name: str, definition: Definition) -> Iterator[str]:
        parameters = [p for p in getattr(definition, "parameters", ()) if p.name not in ("self", "cls")]
        parameters = [parameter for parameter in parameters if not parameter.name.startswith("_")]
        if parameters or definition.is_function:
            yield from ("", f"`{name.removesuffix('.__call__')}({_signature(definition, parameters)})`")
        missing = {parameter.name for parameter in parameters}
        if not definition.docstring:
            self.gaps.append(f"{name} has no docstring ({definition.relative_package_filepath})")
            return
        for section in definition.docstring.parsed:
            if section.kind is griffe.DocstringSectionKind.text:
                yield from ("", section.value)
            elif section.kind is griffe.DocstringSectionKind.admonition:
                yield from ("", section.value.description)
            else:
                missing -= {item.name for item in section.value}
                yield from ("", *_bullets(section.value))
        if missing:
            self.gaps.append(f"{name} omits {sorted(missing)} ({definition.relative_package_filepath})")


def _anchor(name: str, names: list[str]) -> str:
    """A heading's anchor. Of two headings that differ only in case, the second gets a suffix."""
    earlier = [other.lower() for other in names[: names.index(name)]]
    return name.replace(".", "").lower() + ("-1" if name.lower() in earlier else "")


def _topic(value: object) -> str:
    if inspect.isclass(value) and issubclass(value, Exception):
        return _ERRORS
    layer = "trace" if value is tv.graph_riesz else value.__module__.split(".")[1]
    return next((topic for topic, layers in _TOPICS.items() if layer in layers), "Solving")


def _public_members(definition: griffe.Class) -> list[Definition]:
    """The methods and properties that a class declares itself, without those that only override."""
    bases = definition.mro()
    if any(base.name == "Condition" for base in bases):
        return []  # a condition's members are the solver's interface, and not the caller's
    inherited = {name for base in bases for name in base.members}
    return [
        member
        for name, member in definition.members.items()
        if (name == "__call__" or not name.startswith("_"))
        and (member.is_function or "property" in member.labels)
        and (member.docstring or name not in inherited)
    ]


def _signature(definition: Definition, parameters: list[griffe.Parameter]) -> str:
    parts = []
    for parameter in parameters:
        if parameter.kind is griffe.ParameterKind.keyword_only and "*" not in parts:
            parts.append("*")
        default = str(parameter.default)
        if default.isupper() and default.isidentifier():  # the reader wants a constant's value
            default = repr(getattr(sys.modules[definition.module.path], default))
        parts.append(parameter.name if parameter.default is None else f"{parameter.name}={default}")
    return ", ".join(parts)


def _bullets(items: list[griffe.DocstringParameter]) -> Iterator[str]:
    """A line for each description. Neighbours that share one share the line."""
    names: list[str] = []
    for item, following in zip(items, [*items[1:], None], strict=True):
        names += [f"`{item.name}`"] if item.name else []
        if following is None or following.description != item.description:
            yield f"- {', '.join(names) or 'Returns'}: {' '.join(item.description.split())}"
            names = []


if __name__ == "__main__":
    page = Page()
    PAGE.write_text(page.text, encoding="utf-8")
    sys.exit("\n".join(page.gaps) or None)
