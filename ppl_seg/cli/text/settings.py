"""The options of `segment` that are a model's settings.

An option applies to the models whose `Settings` have a field of its name. To add one, add a row
to `_OPTIONS`, and one to `_READERS` if its value is written as the text is.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ppl_seg.cli.option_groups import Command, with_group
from ppl_seg.corpus.text.reading import TextFormat, read_text, split_symbols
from ppl_seg.errors import InputError
from ppl_seg.segmenters import Segmenter

_NGRAMS = "unigram, bigram, trigram and mbdp1"
_VOTING = "ve and bve"
CHAINS = "ag, the adaptor grammar"
_EDGES = "typicality and hybrid"


def _option(kind: Any, panel: str | None, help: str, *flags: str, **more: Any) -> Any:
    return Annotated[kind | None, typer.Option(*flags, help=help, rich_help_panel=panel, **more)]


_OPTIONS: dict[str, Any] = {
    "seed": _option(int, None, "The seed, for models that draw at random.", min=0),
    "threads": _option(int, None, "The threads, for models that use several.", min=1),
    "vowels": _option(
        str, None, "The vowels: each word must have one. ag infers them.", metavar="SYMBOLS"
    ),
    "grammar": _option(
        str,
        CHAINS,
        "A py-cfg file, or unigram, colloc, word-subword, colloc-subword, colloc3-syll, "
        "colloc3-syll-func or morphology.",
        metavar="NAME|FILE",
        show_default="chosen from the text",
    ),
    "level": _option(
        list[str], CHAINS, "The categories to cut at.", metavar="A,B,...", show_default="Word"
    ),
    "sweeps": _option(int, CHAINS, "The sweeps of each chain.", show_default="200"),
    "chains": _option(int, CHAINS, "The chains, which run in parallel.", show_default="2"),
    "anneal": _option(int, CHAINS, "Cool over this many first sweeps.", show_default="0"),
    "temperature": _option(float, CHAINS, "Where annealing starts.", show_default="2"),
    "fixed_adaptors": _option(
        bool, CHAINS, "Keep the grammar's a and b instead of sampling them.", "--fixed-adaptors"
    ),
    "phonemes": _option(
        str, _NGRAMS, "What spellings are learnt from.", metavar="lexicon|speech|uniform"
    ),
    "spelling": _option(
        str, _NGRAMS, "The model of a new word's spelling.", metavar="phone|biphone|triphone"
    ),
    "search": _option(str, _NGRAMS, "The paper's search, or exact Viterbi.", metavar="paper|exact"),
    "require_vowel": _option(
        bool,
        _NGRAMS,
        "Turn off to use --vowels for clusters alone.",
        "--require-vowel/--no-require-vowel",
    ),
    "clusters": _option(
        bool, _NGRAMS, "Allow only the consonant clusters seen at utterance edges.", "--clusters"
    ),
    "onsets": _option(Path, _NGRAMS, "The clusters that may begin a word.", metavar="FILE"),
    "codas": _option(Path, _NGRAMS, "The clusters that may end a word.", metavar="FILE"),
    "max_word_length": _option(int, _NGRAMS, "The most symbols in a word.", show_default="100"),
    "prior": _option(
        str, _NGRAMS, "mbdp1's prior over integers.", metavar="inverse-square|geometric"
    ),
    "window": _option(int, _VOTING, "The symbols that the experts see at once."),
    "threshold": _option(
        float, _VOTING, "What a boundary's votes, or its typicality, must exceed."
    ),
    "local_max": _option(
        bool, _VOTING, "Cut only where the votes peak.", "--local-max/--no-local-max"
    ),
    "select": _option(
        str, _VOTING, "How those of these three that are not given are chosen.", metavar="mdl"
    ),
    "incremental": _option(
        bool, _VOTING, "Segment each utterance before reading the next.", "--incremental"
    ),
    "knowledge_weight": _option(int, _VOTING, "The votes of bve's knowledge expert."),
    "order": _option(int, _EDGES, "The symbols of context on each side.", show_default="3"),
    "reinforce": _option(
        bool, _EDGES, "Count boundaries found as utterance edges.", "--reinforce/--no-reinforce"
    ),
}
_FOR_ANY_MODEL = {"seed", "threads"}


def _read_clusters(path: Path, text_format: TextFormat) -> list[tuple[str, ...]]:
    """One cluster a line; where symbols are graphemes, spaces part clusters too."""
    units: Any = "char" if text_format.units == "char" else "space"
    plain = replace(text_format, units=units, markup="plain", speakers=(), exclude_speakers=())
    text = read_text(path, plain)
    if not text.utterances:
        raise InputError(f"{text.name}: lists no cluster")
    return [
        symbols[start:end]
        for symbols, cuts in zip(text.utterances, text.boundaries, strict=True)
        for start, end in zip((0, *cuts), (*cuts, None), strict=True)
    ]


def _read_grammar(name: str, text_format: TextFormat) -> Any:
    from ppl_seg.corpus.text.grammar_files import read_grammar

    return read_grammar(name, text_format.encoding)


_READERS: dict[str, Callable[[Any, TextFormat], Any]] = {
    "vowels": split_symbols,
    "grammar": _read_grammar,
    "onsets": _read_clusters,
    "codas": _read_clusters,
}


def with_model_options(command: Command) -> Command:
    """Show a command's `options: dict` parameter as these options. It gets those that are given."""
    return with_group(command, "options", _OPTIONS, {}, _given)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def model_settings(
    model: type[Segmenter], options: dict[str, Any], text_format: TextFormat
) -> dict[str, Any]:
    """The keywords for the model's constructor. An option that it does not have is an error."""
    settings = {}
    for name, value in options.items():
        if name in model.setting_names():
            settings[name] = _READERS[name](value, text_format) if name in _READERS else value
        elif name not in _FOR_ANY_MODEL:
            flag = ("--no-" if value is False else "--") + name.replace("_", "-")
            raise InputError(f"{flag} does not apply to --model {model.name}")
    return settings
