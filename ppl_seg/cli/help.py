"""Help in plain text, with each option's default and none of Python's names for types."""

import inspect
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

_PLACEHOLDERS = {int: "N", float: "NUMBER", Path: "PATH"}


class _PlainHelp:
    """Typer's own rows, such as `<int range> [x>=1]`, differ from one release to the next."""

    def collect_usage_pieces(self: Any, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        names = [_argument(each) if each.required else f"[{_argument(each)}]" for each in arguments]
        return ["[OPTIONS]", *names, *["COMMAND ..."] * isinstance(self, TyperGroup)]

    def format_options(self: Any, ctx: Any, formatter: Any) -> None:
        declared = inspect.signature(self.callback).parameters if self.callback else {}
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list, Arguments=[], Options=[])
        for each in self.get_params(ctx):
            if each.hidden:
                continue
            if each.param_type_name == "argument":
                sections["Arguments"].append((_argument(each), each.help or ""))
                continue
            annotation = declared[each.name].annotation if each.name in declared else None
            row = _flags(each, annotation), _explanation(each)
            sections[getattr(each, "rich_help_panel", None) or "Options"].append(row)
        for name, command in getattr(self, "commands", {}).items():
            summary = inspect.cleandoc(command.help or "").partition("\n\n")[0]
            sections["Commands"].append((name, summary))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


class _Command(_PlainHelp, TyperCommand):
    pass


class _Group(_PlainHelp, TyperGroup):
    pass


def use_plain_help(app: typer.Typer) -> None:
    """Give every command below `app` this help. Call it once all are registered."""
    app.info.cls = _Group
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            use_plain_help(group.typer_instance)


def _argument(argument: Any) -> str:
    return argument.metavar or argument.name.upper() + "..." * (argument.nargs != 1)


def _flags(option: Any, annotation: Any) -> str:
    flags = ", ".join(sorted(option.opts, key=len))
    if option.is_flag:
        return " / ".join([flags, *option.secondary_opts])
    return f"{flags} {option.metavar or next(_placeholders(annotation), 'TEXT')}"


def _placeholders(annotation: Any) -> Iterator[str]:
    """What to write for a value, found within `Annotated[list[int] | None, ...]` and the like."""
    if get_origin(annotation) is Literal:
        yield "|".join(map(str, get_args(annotation)))
    elif inner := get_args(annotation):
        for each in inner:
            yield from _placeholders(each)
    elif isinstance(annotation, type) and issubclass(annotation, Enum):
        yield "|".join(str(member.value) for member in annotation)
    elif isinstance(annotation, type) and annotation in _PLACEHOLDERS:
        yield _PLACEHOLDERS[annotation]


def _explanation(option: Any) -> str:
    if option.required:
        note = "[required]"
    elif isinstance(option.show_default, str):
        note = f"[default: {option.show_default}]"
    elif option.is_flag and option.secondary_opts and option.default is not None:
        note = f"[default: {(option.opts if option.default else option.secondary_opts)[0]}]"
    elif option.is_flag or not option.show_default or option.default in (None, "", (), []):
        note = ""
    else:
        note = f"[default: {getattr(option.default, 'value', option.default)}]"
    return f"{option.help or ''} {note}".strip()
