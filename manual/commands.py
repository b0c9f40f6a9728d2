"""Every command with its options, from the help that the command itself prints."""

from collections.abc import Iterator
from inspect import cleandoc
from typing import Any

import typer

from deckfield.cli import app
from manual.markdown import table

# Typer has moved its classes of commands and parameters between releases, so they are Any here.


def _commands(group: Any, words: str) -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if command.hidden:
            continue
        if hasattr(command, "commands"):
            yield from _commands(command, f"{words} {name}")
        else:
            yield f"{words} {name}", command


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _as_typed(parameter: Any) -> str:
    if _is_argument(parameter):
        return str(parameter.metavar or parameter.name.upper())
    flag = max(parameter.opts, key=len)
    if parameter.is_flag:
        return str(flag)
    return f"{flag} {parameter.metavar or 'VALUE'}"


def _default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    if parameter.default is None or parameter.default is False or not parameter.show_default:
        return ""
    return f"`{parameter.default}`"


def _row(parameter: Any) -> tuple[str, str, str]:
    choices = _as_typed(parameter).split("|")
    spellings = [f"`{choice}`" for choice in choices]
    if not _is_argument(parameter):
        shorter = sorted(parameter.opts, key=len)[:-1]
        spellings += [f"`{flag}`" for flag in (*shorter, *parameter.secondary_opts)]
    return " or ".join(spellings), _default(parameter), parameter.help or ""


def _section(words: str, command: Any) -> str:
    parameters = [each for each in command.params if not each.hidden]
    usage = [words]
    for parameter in parameters:
        if parameter.required:
            usage.append(_as_typed(parameter))
        elif _is_argument(parameter):
            usage.append(f"[{_as_typed(parameter).strip('[]')}]")
    parts = [
        f"## {words}",
        cleandoc(command.help),
        f"```text\n{' '.join(usage)} [OPTIONS]\n```",
        table(("Argument or option", "Default", "Meaning"), [_row(each) for each in parameters]),
    ]
    return "\n\n".join(parts)


def markdown() -> str:
    """A table of the commands, and then a section for each."""
    found = dict(_commands(typer.main.get_command(app), "deckfield"))
    contents = []
    for words, command in found.items():
        link = f"[`{words.removeprefix('deckfield ')}`](#{words.replace(' ', '-')})"
        contents.append((link, cleandoc(command.help).split("\n\n")[0]))
    sections = [_section(words, command) for words, command in found.items()]
    return "\n\n".join([table(("Command", "What it does"), contents), *sections])
