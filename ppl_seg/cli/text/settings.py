"""The options of `segment` that are a model's settings.

An option applies to the models whose `Settings` have a field of its name. To add one, add a row
to `_OPTIONS`, and one to `_READERS` if its value is written as the text is.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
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
_SAMPLERS = "ag and dpseg"
_DIRICHLET = "dpseg"
_EDGES = "typicality and hybrid"
_PAIRS = "tp, dibs, puddle and random"


def _option(
    kind: Any, panel: str | None, help: str, default: str | None, *flags: str, **more: Any
) -> Any:
    """An option that is None unless it is given. `default` says what the model then does."""
    shown: dict[str, Any] = {"show_default": default or False, "rich_help_panel": panel}
    option: Any = typer.Option  # within Annotated, its first argument is a flag
    return Annotated[kind | None, option(*flags, help=help, **shown, **more)]


def _choice(panel: str, help: str, choices: str) -> Any:
    """The first of the choices is the default."""
    return _option(str, panel, help, choices.partition("|")[0], metavar=choices)


_OPTIONS: dict[str, Any] = {
    "word_list": _option(
        Path, CHAINS, "A dictionary to use as a prior, one word a line.", None, metavar="FILE"
    ),
    "seed": _option(int, None, "The seed, for models that draw at random.", "0", min=0),
    "threads": _option(int, None, "The threads, for models that use several.", "one a core", min=1),
    "vowels": _option(
        str, None, "The vowels: each word must have one.", "ag infers them", metavar="SYMBOLS"
    ),
    "window": _option(
        int, None, "The symbols that the experts, or puddle, see at once.", "chosen; puddle 2"
    ),
    "threshold": _option(
        float,
        None,
        "What a boundary's votes, typicality or probability must exceed.",
        "chosen; typicality 1, dibs 0.5",
    ),
    "grammar": _option(
        str,
        CHAINS,
        "A py-cfg file, or unigram, colloc, word-subword, colloc-subword, colloc3-syll, "
        "colloc3-syll-func or morphology.",
        "chosen from the text",
        metavar="NAME|FILE",
    ),
    "level": _option(
        list[str],
        CHAINS,
        "The categories to cut at.",
        "chosen from the text; with --grammar, Word",
        metavar="A,B,...",
    ),
    "word_length": _option(
        float, CHAINS, "A word's mean length in symbols, to choose the level.", None, metavar="MEAN"
    ),
    "base": _option(
        str,
        CHAINS,
        "How a new word is spelt: phone, uniform, length, syllable or biphone.",
        "by the grammar's rules",
        metavar="NAME",
    ),
    "noisy_channel": _option(
        bool, CHAINS, "Let a word's variants share one underlying form.", None, "--noisy-channel"
    ),
    "join": _option(
        bool,
        CHAINS,
        "Join neighbouring words that hardly occur apart.",
        "on, unless --grammar is given",
        "--join/--no-join",
    ),
    "fixed_adaptors": _option(
        bool, CHAINS, "Keep the grammar's a and b, unsampled.", None, "--fixed-adaptors"
    ),
    "sweeps": _option(
        int, _SAMPLERS, "The sweeps of each chain.", "60 to 200 by size; --grammar 200; dpseg 20"
    ),
    "chains": _option(int, _SAMPLERS, "The chains to pool.", "3; --grammar 2; dpseg 6"),
    "anneal": _option(int, _SAMPLERS, "Cool over this many first sweeps.", "0; dpseg half"),
    "temperature": _option(float, _SAMPLERS, "Where annealing starts.", "2; dpseg 4"),
    "ngram": _choice(_DIRICHLET, "Whether a word depends on the last.", "bigram|unigram"),
    "concentration": _option(float, _DIRICHLET, "That of the lexicon.", "3000; unigram 20"),
    "bigram_concentration": _option(float, _DIRICHLET, "That of what follows a word.", "100"),
    "stop_probability": _option(
        float, _DIRICHLET, "That a new word ends after a symbol.", "0.2; unigram 0.5"
    ),
    "phonemes": _choice(_NGRAMS, "What spellings are learnt from.", "lexicon|speech|uniform"),
    "spelling": _choice(_NGRAMS, "The model of a new word's spelling.", "phone|biphone|triphone"),
    "search": _choice(_NGRAMS, "The paper's search, or exact Viterbi.", "paper|exact"),
    "require_vowel": _option(
        bool,
        _NGRAMS,
        "Turn off to use --vowels for clusters alone.",
        "on",
        "--require-vowel/--no-require-vowel",
    ),
    "clusters": _option(
        bool, _NGRAMS, "Allow only the clusters seen at utterance edges.", None, "--clusters"
    ),
    "onsets": _option(Path, _NGRAMS, "The clusters that may begin a word.", None, metavar="FILE"),
    "codas": _option(Path, _NGRAMS, "The clusters that may end a word.", None, metavar="FILE"),
    "max_word_length": _option(int, _NGRAMS, "The most symbols in a word.", "100"),
    "prior": _choice(_NGRAMS, "mbdp1's prior over integers.", "inverse-square|geometric"),
    "local_max": _option(
        bool, _VOTING, "Cut only where the votes peak.", "chosen", "--local-max/--no-local-max"
    ),
    "select": _choice(
        _VOTING,
        "The description length that chooses the window, threshold and peaks.",
        "mdl|mdl-ln|mdl-log2",
    ),
    "incremental": _option(
        bool, _VOTING, "Segment each utterance before reading the next.", None, "--incremental"
    ),
    "knowledge_weight": _option(
        int, _VOTING, "The votes of bve's knowledge expert.", "8; incremental 3"
    ),
    "order": _option(int, _EDGES, "The symbols of context on each side.", "3"),
    "reinforce": _option(
        bool, _EDGES, "Count boundaries found as edges.", "on", "--reinforce/--no-reinforce"
    ),
    "dependency": _choice(_PAIRS, "tp: forward, backward or mutual information.", "ftp|btp|mi"),
    "cut": _choice(_PAIRS, "tp: at local minima, or below the mean.", "relative|absolute"),
    "variant": _choice(_PAIRS, "dibs: where word edges are counted.", "phrasal|lexical|gold"),
    "boundary_probability": _option(
        float, _PAIRS, "dibs and random: the rate of boundaries.", "the segmented text's"
    ),
    "by_frequency": _option(
        bool, _PAIRS, "puddle: prefer frequent words to short ones.", None, "--by-frequency"
    ),
}
_FOR_ANY_MODEL = {"seed", "threads"}


def _read_clusters(path: Path, text_format: TextFormat) -> list[tuple[str, ...]]:
    """One cluster a line; where symbols are graphemes, spaces part clusters too."""
    units: Any = "char" if text_format.units == "char" else "space"
    plain = replace(
        text_format, units=units, markup="plain", speakers=(), exclude_speakers=(), tier=()
    )
    text = read_text(path, plain)
    if not text.utterances:
        raise InputError(f"{text.name}: lists no cluster")
    return list(chain.from_iterable(text.tokens()))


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
