"""Reading a batch from a TOML file."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ppl_seg.batch.plan import Corpus, Labelling, Plan, within
from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.errors import InputError

_PATHS = (
    *("inputs", "speakers", "init_units", "known", "transcripts", "translations", "text"),
    *("word_list", "words", "phones", "sentences", "targets"),
)
_NAMES_OR_PATHS = {"grammar": Path.is_file, "encoder": Path.is_dir}
_LISTS = ("inputs", "presets", "ablations", "seeds", "silence", "layers", "text")
_ONE_OR_SEVERAL = ("tier", "translation_tier", "word_tier", "phone_tier", "sentence_tier")
_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(
        ("seeds", "sweeps", "threads", "channel", "layers"), ((int,), "a whole number")
    ),
    **dict.fromkeys(("corpora", "apply"), ((dict,), "a table of names")),
    **dict.fromkeys(("part_megabytes", "word_length"), ((int, float), "a number")),
    **dict.fromkeys(
        ("skip_unreadable", "keep_case", "fine_tune", "word_stage"), ((bool,), "true or false")
    ),
}
_TEXT = (str,), "text in quotes"
# A space that an editor put between a key and its value; one within quotes belongs to a name.
_ODD_SPACE = re.compile(r"""("(?:\\.|[^"\\])*"|'[^']*')|[^\S \t]|\u200b""")


def read_spec(path: Source, encoding: str | None = None) -> Plan:
    """A batch whose keys and values are sound. `Batch.check` then reads the files it names."""
    lines, base = read_lines(path, encoding), Path(path).parent
    with within(display_name(path)):
        values = _values(Plan, _parse(lines), base)
        for key, kind in ("corpora", Corpus), ("apply", Labelling):
            values[key] = {
                name: _section(f"{key}.{name}", kind, table, base)
                for name, table in values.get(key, {}).items()
            }
        batch = Plan(**values)
        apply = {
            name: one if one.run in batch.jobs else replace(one, run=_path(str(one.run), base))
            for name, one in batch.apply.items()
        }
        return replace(batch, apply=apply)


def _parse(lines: list[str]) -> dict[str, Any]:
    lines = [_ODD_SPACE.sub(lambda found: found[1] or " ", line) for line in lines]
    try:
        return tomllib.loads("\n".join([*lines, ""]))
    except RecursionError:
        raise InputError("is not TOML: its brackets are nested too deeply") from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if place is None:
            raise InputError(f"is not TOML: {_uncapitalised(str(error))}") from None
        cause, line = _uncapitalised(str(error)[: place.start()]), lines[int(place[1]) - 1]
        if re.search("[“”‘’„«»]", line):
            cause += "; use straight quotes"
        elif "\\" in line:
            cause += "; put a path with backslashes in single quotes"
        raise InputError(f"line {place[1]}: is not TOML: {cause}") from None


def _uncapitalised(message: str) -> str:
    return message[:1].lower() + message[1:]


def _section(place: str, kind: Callable[..., Any], table: Any, base: Path) -> Any:
    if not isinstance(table, dict):
        key = place.partition(".")[0]
        raise InputError(f"{place}: must be a table; head each one [{key}.NAME]")
    with within(place):
        return kind(**_values(kind, table, base))


def _values(kind: Any, table: Mapping[str, Any], base: Path) -> dict[str, Any]:
    """The arguments of a dataclass. A key may have - for _, as on the command line."""
    known, values = [field.name for field in fields(kind)], {}
    for written, value in table.items():
        key = written.replace("-", "_")
        if key not in known:
            raise InputError(f"unknown key {written!r}; {_advice(key, known)}")
        if key in values:
            raise InputError(f"gives {key} twice")
        is_list = key in _LISTS or (key in _ONE_OR_SEVERAL and isinstance(value, list))
        items = value if is_list and isinstance(value, list) else [value]
        types, wanted = _TYPES.get(key, _TEXT)
        for item in items:
            if type(item) not in types or (item == "" and key != "letters"):
                raise InputError(f"{key} takes {wanted}, not {item!r}")
        if key in _PATHS or (key in _NAMES_OR_PATHS and _NAMES_OR_PATHS[key](_path(value, base))):
            items = [_path(item, base) for item in items]
        values[key] = tuple(items) if is_list else items[0]
    for field in fields(kind):
        if field.default is field.default_factory is MISSING and field.name not in values:
            raise InputError(f"needs {field.name}")
    return values


def _advice(key: str, known: list[str]) -> str:
    if key in (field.name for field in fields(Plan)):
        return "it belongs above the first [table]"
    if key in (field.name for field in fields(Corpus)) and "corpora" in known:
        return "it belongs in a table [corpora.NAME]"
    close = get_close_matches(key.lower(), known, 1)
    return f"did you mean {close[0]}?" if close else f"the keys are {', '.join(known)}"


def _path(written: str, base: Path) -> Path:
    if re.search(r"[\0-\x1f]", written):
        raise InputError(f"{written!r} is no path; put one with backslashes in single quotes")
    try:
        path = base / Path(written).expanduser()
    except RuntimeError:  # ~ before no user's name
        path = base / written
    # The text was read with its accents composed, which a name on the disk need not be.
    decomposed = base / unicodedata.normalize("NFD", written)
    return decomposed if not path.exists() and decomposed.exists() else path
