"""A grammar by its name in the library, or from a user's file."""

from os import PathLike
from pathlib import Path

from grammars.notation import library_grammar, library_names, parse_grammar
from grammars.rules import Grammar, GrammarError
from ppl_seg.corpus.decoding import display_name, read_lines
from ppl_seg.errors import InputError


def read_grammar(source: str | PathLike[str], encoding: str | None = None) -> Grammar:
    """A string that names a library grammar is that grammar; anything else is a file."""
    if source in library_names():
        return library_grammar(str(source))
    if str(source) != "-" and not Path(source).exists():
        raise InputError(f"{source}: no such file, nor one of {', '.join(library_names())}")
    try:
        return parse_grammar(read_lines(Path(source), encoding), display_name(Path(source)))
    except GrammarError as error:
        raise InputError(str(error)) from None
