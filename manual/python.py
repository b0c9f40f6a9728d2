"""The public Python interface, from its signatures and docstrings."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType

import griffe

import deckfield
from manual.markdown import prose, table

Public = Callable[..., object]

_METHODS = {
    "Deck": ("changed", "describe"),
    "RandomFields": ("sample", "scores"),
}
"""The other methods of these classes are internal."""
_MADE_BY_DECKFIELD = ("Deck",)


def _signature(name: str, public: Public) -> str:
    signature = inspect.signature(public)
    untyped = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    call = f"{name}{inspect.Signature(untyped)}"
    lines = textwrap.fill(call, 88, subsequent_indent="    ", break_on_hyphens=False)
    # As Python, the formatter would lay it out again, and the page would never be up to date.
    return f"```text\n{lines}\n```"


def _named(heading: str, items: Sequence[griffe.DocstringNamedElement]) -> str:
    """A table in which neighbours with one description share a row, as they do in the source."""
    rows: list[list[str]] = []
    for item in items:
        if rows and rows[-1][1] == item.description:
            rows[-1][0] += f", `{item.name}`"
        else:
            rows.append([f"`{item.name}`", item.description])
    return table((heading, "Meaning"), rows)


def _outcomes(verb: str, items: Sequence[griffe.DocstringElement]) -> Iterator[str]:
    for item in items:
        what = item.annotation or getattr(item, "name", "")
        yield f"**{verb}** `{what}`. {prose(item.description).strip()}"


def _paragraphs(public: Public) -> Iterator[str]:
    docstring = griffe.Docstring(inspect.getdoc(public) or "")
    for section in docstring.parse("numpy", warnings=False):
        match section:
            case griffe.DocstringSectionText():
                yield prose(section.value)
            case griffe.DocstringSectionParameters():
                yield _named("Parameters", section.value)
            case griffe.DocstringSectionAttributes():
                yield _named("Attributes", section.value)
            case griffe.DocstringSectionReturns():
                yield from _outcomes("Returns", section.value)
            case griffe.DocstringSectionRaises():
                yield from _outcomes("Raises", section.value)
            case griffe.DocstringSectionExamples():
                for kind, text in section.value:
                    is_code = kind is griffe.DocstringSectionKind.examples
                    yield f"```pycon\n{text}\n```" if is_code else prose(text)
            case griffe.DocstringSectionAdmonition():
                yield prose(section.value.description)
            case _:
                raise ValueError(f"The manual cannot show a section of kind {section.kind}.")


def _entry(name: str, public: Public) -> Iterator[str]:
    yield f"### {name}"
    is_error = isinstance(public, type) and issubclass(public, Exception)
    if not is_error and name not in _MADE_BY_DECKFIELD:
        yield _signature(name, public)
    yield from _paragraphs(public)
    for method in _METHODS.get(name, ()):
        yield from _entry(f"{name}.{method}", getattr(public, method))


def _entries(module: ModuleType) -> str:
    members = {name: getattr(module, name) for name in module.__all__}
    # Functions come before classes, since a reader starts with them.
    names = sorted(members, key=lambda name: (name[0].isupper(), name))
    public = [name for name in names if callable(members[name])]
    return "\n\n".join(part for name in public for part in _entry(name, members[name]))


def interface() -> str:
    """The names of ``deckfield`` itself."""
    return _entries(deckfield)


def physics() -> str:
    """The equations."""
    return _entries(deckfield.physics)


def fields() -> str:
    """The random fields."""
    return _entries(deckfield.fields)
