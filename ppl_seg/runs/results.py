"""An analysis of speech as the tables and exports of a run."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from acoustic.segments import SILENCE
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.tables import read_table, write_table
from ppl_seg.infer.consensus import SUBWORD, WORD, Analysis, Spans
from ppl_seg.models.units import unit_name
from ppl_seg.runs.exports import write_exports

LEXICON_COLUMNS = ("entry", "tokens", "mean_duration", "units")
DELETED = "∅"
Spelling = tuple[str, ...]  # an entry's top units


def write_results(
    folder: Path,
    speech: Speech,
    analysis: Analysis,
    confidence: np.ndarray,
    known: Mapping[Spelling, str] | None = None,
) -> None:
    """Write every table and export. Entries that are `known` keep their names."""
    words, subwords = analysis.spans(WORD), analysis.spans(SUBWORD)
    spellings = [tuple(map(unit_name, units)) for units in analysis.yields(words)]
    names = name_entries(Counter(spellings), known or {})
    pieces = ["-".join(map(unit_name, units)) for units in analysis.yields(subwords)]
    spoken, edges = np.flatnonzero(analysis.unit != SILENCE), analysis.edges()
    units = [unit_name(unit) for unit in analysis.unit[spoken].tolist()]
    tiers = {
        "words": _intervals(speech, words.onset, words.offset, [names[s] for s in spellings]),
        "subwords": _intervals(speech, subwords.onset, subwords.offset, pieces),
        "units": _intervals(speech, edges[spoken], edges[spoken + 1], units),
    }
    for tier, intervals in tiers.items():
        write_intervals(folder / f"{tier}.tsv", intervals)
    extra = {"confidence": confidence.round(3).tolist()}
    write_intervals(folder / "tokens.tsv", tiers["words"], extra)
    top, bottom = _top(analysis, words), _bottom(analysis, words)
    write_intervals(folder / "edits.tsv", tiers["words"], {"top": top, "bottom": bottom})
    write_lexicon(folder, top, tiers["words"])
    durations = {recording.name: recording.duration for recording in speech.recordings}
    media = {file.name: file.path for file in speech.recordings if file.is_audio}
    write_exports(folder, durations, tiers, media)


def name_entries(tokens: Counter[Spelling], known: Mapping[Spelling, str]) -> dict[Spelling, str]:
    """`w1`, `w2`, ... by falling number of tokens, after those already `known`."""
    names = dict(known)
    for spelling, _ in tokens.most_common():
        names.setdefault(spelling, f"w{len(names) + 1}")
    return names


def read_entries(folder: Path) -> dict[Spelling, str]:
    """The names that a run gave to its entries."""
    return {
        tuple(row["units"].replace("[", "").replace("]", "").split()): row["entry"]
        for row in read_table(folder / "lexicon.tsv")
    }


def _intervals(
    speech: Speech, first: np.ndarray, end: np.ndarray, labels: Sequence[str]
) -> list[Interval]:
    recordings, onsets, offsets = (array.tolist() for array in speech.locate(first, end))
    names = [speech.recordings[recording].name for recording in recordings]
    return [Interval(*row) for row in zip(names, onsets, offsets, labels, strict=True)]


def _top(analysis: Analysis, words: Spans) -> list[str]:
    """Each token's top units, in sub-word brackets."""
    written = [
        ("] [" if cut else " ") + unit_name(unit)
        for unit, cut in zip(analysis.top.tolist(), analysis.cut.tolist(), strict=True)
    ]
    spans = zip(words.first, words.last, strict=True)
    return ["".join(written[first:last]).removeprefix("] ") + "]" for first, last in spans]


def _bottom(analysis: Analysis, words: Spans) -> list[str]:
    """What each of a token's top units became: a bottom unit, two joined by +, or none."""
    names = [unit_name(unit) for unit in analysis.unit.tolist()]
    became = ["+".join(names[a:b]) or DELETED for a, b in pairwise(analysis.owned().tolist())]
    return [" ".join(became[a:b]) for a, b in zip(words.first, words.last, strict=True)]


def write_lexicon(folder: Path, top: Sequence[str], tokens: Sequence[Interval]) -> None:
    """Tokens of an entry may differ in their sub-words; the commonest brackets stand for all."""
    brackets: dict[str, Counter[str]] = defaultdict(Counter)
    seconds: dict[str, float] = defaultdict(float)
    for units, token in zip(top, tokens, strict=True):
        brackets[token.label][units] += 1
        seconds[token.label] += token.offset - token.onset
    rows = [
        (entry, ways.total(), round(seconds[entry] / ways.total(), 3), ways.most_common(1)[0][0])
        for entry, ways in brackets.items()
    ]
    rows.sort(key=lambda row: (-row[1], len(row[0]), row[0]))
    write_table(folder / "lexicon.tsv", LEXICON_COLUMNS, rows)
