"""Words found in speech as the tables and exports of a run."""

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
from ppl_seg.lexicon.tokens import Words, name_entries
from ppl_seg.models.units import unit_name
from ppl_seg.runs.exports import write_exports
from ppl_seg.words.nesting import nest

LEXICON_COLUMNS = ("entry", "tokens", "mean_duration", "units", "spelling", "gloss")
DELETED = "∅"
Pronunciation = tuple[str, ...]  # a token's top units


def write_results(folder: Path, speech: Speech, words: Words, analysis: Analysis | None) -> None:
    """Write every table and export. The joint model's `analysis` gives the units and sub-words."""
    tokens = intervals_of(speech, words.spans[:, 0], words.spans[:, 1], words.entries)
    for index, place in words.times.items():
        tokens[index] = Interval(*place, words.entries[index])
    tiers, top = {"words": tokens}, [""] * len(tokens)
    if analysis is not None:
        analysis, within = _nested(analysis, words.spans, speech)
        tiers |= _inner_tiers(speech, analysis, words.spans)
        top = _top(analysis, within)
        edits = {"top": top, "bottom": _bottom(analysis, within)}
        write_intervals(folder / "edits.tsv", tokens, edits)
    for tier, intervals in tiers.items():
        write_intervals(folder / f"{tier}.tsv", intervals)
    fit = ["" if np.isnan(value) else value for value in words.fit.astype(float).round(3).tolist()]
    confidence = words.confidence.astype(float).round(3).tolist()
    write_intervals(folder / "tokens.tsv", tokens, {"confidence": confidence, "fit": fit})
    write_lexicon(folder, top, tokens, words.spellings, words.glosses)
    if words.guesses:
        write_table(folder / "guesses.tsv", ("entry", "guess"), list(words.guesses.items()))
    if words.similar:
        write_table(folder / "similar.tsv", ("entry", "other", "similarity"), words.similar)
    durations = {recording.name: recording.duration for recording in speech.recordings}
    media = {file.name: file.path for file in speech.recordings if file.is_audio}
    write_exports(folder, durations, tiers, media, spellings=words.spellings, glosses=words.glosses)


def joint_words(
    analysis: Analysis, confidence: np.ndarray, known: Mapping[Pronunciation, str] | None = None
) -> Words:
    """The joint model's own words, an entry for each string of top units. `known` keep names."""
    within, known = analysis.spans(WORD), known or {}
    said = _pronunciations(analysis, within)
    new = name_entries(Counter(units for units in said if units not in known), known.values())
    entries = [known.get(units) or new[units] for units in said]
    spans = np.stack([within.onset, within.offset], axis=1)
    return Words(spans, entries, confidence, np.full(len(spans), np.nan))


def pronunciations(speech: Speech, analysis: Analysis, spans: np.ndarray) -> list[Pronunciation]:
    """The top units in each of `spans`."""
    return _pronunciations(*_nested(analysis, spans, speech))


def read_entries(folder: Path) -> dict[str, Pronunciation]:
    """Each entry of a run, with its commonest pronunciation."""
    return {
        row["entry"]: tuple(row["units"].replace("[", "").replace("]", "").split())
        for row in read_table(folder / "lexicon.tsv")
    }


def read_entry_texts(folder: Path, column: str) -> dict[str, str]:
    """The `spelling` or the `gloss` of each entry of a run that has one."""
    rows = read_table(folder / "lexicon.tsv")
    return {row["entry"]: row[column] for row in rows if row.get(column)}


def intervals_of(
    speech: Speech, first: np.ndarray, end: np.ndarray, labels: Sequence[str]
) -> list[Interval]:
    """Spans of the corpus's frames as places in the user's recordings."""
    recordings, onsets, offsets = (array.tolist() for array in speech.locate(first, end))
    names = [speech.recordings[recording].name for recording in recordings]
    return [Interval(*row) for row in zip(names, onsets, offsets, labels, strict=True)]


def write_lexicon(
    folder: Path,
    top: Sequence[str],
    tokens: Sequence[Interval],
    spellings: Mapping[str, str],
    glosses: Mapping[str, str],
) -> None:
    """An entry's tokens may differ in their units and sub-words; the commonest stand for all."""
    brackets: dict[str, Counter[str]] = defaultdict(Counter)
    seconds: dict[str, float] = defaultdict(float)
    for units, token in zip(top, tokens, strict=True):
        brackets[token.label][units] += 1
        seconds[token.label] += token.offset - token.onset
    rows = []
    for entry in sorted(brackets, key=lambda entry: (-brackets[entry].total(), len(entry), entry)):
        count, [(units, _)] = brackets[entry].total(), brackets[entry].most_common(1)
        texts = spellings.get(entry, ""), glosses.get(entry, "")
        rows.append((entry, count, round(seconds[entry] / count, 3), units, *texts))
    write_table(folder / "lexicon.tsv", LEXICON_COLUMNS, rows)


def _nested(analysis: Analysis, spans: np.ndarray, speech: Speech) -> tuple[Analysis, Spans]:
    own = analysis.spans(WORD)
    if np.array_equal(spans, np.stack([own.onset, own.offset], axis=1)):
        return analysis, own
    return nest(analysis, spans, speech.frames.starts)


def _pronunciations(analysis: Analysis, within: Spans) -> list[Pronunciation]:
    return [tuple(map(unit_name, units)) for units in analysis.yields(within)]


def _inner_tiers(
    speech: Speech, analysis: Analysis, spans: np.ndarray
) -> dict[str, list[Interval]]:
    """The sub-words and the units of speech that lie within tokens."""

    def tier(first: np.ndarray, end: np.ndarray, labels: list[str]) -> list[Interval]:
        token = np.searchsorted(spans[:, 0], first, "right") - 1
        inside = np.flatnonzero(end <= np.append(spans[:, 1], -1)[token])
        return intervals_of(speech, first[inside], end[inside], [labels[i] for i in inside])

    subwords = analysis.spans(SUBWORD)
    names = ["-".join(units) for units in _pronunciations(analysis, subwords)]
    spoken, edges = np.flatnonzero(analysis.unit != SILENCE), analysis.edges()
    units = [unit_name(unit) for unit in analysis.unit[spoken].tolist()]
    return {
        "subwords": tier(subwords.onset, subwords.offset, names),
        "units": tier(edges[spoken], edges[spoken + 1], units),
    }


def _top(analysis: Analysis, words: Spans) -> list[str]:
    """Each token's top units, in sub-word brackets."""
    written = [
        ("] [" if cut else " ") + unit_name(unit)
        for unit, cut in zip(analysis.top.tolist(), analysis.cut.tolist(), strict=True)
    ]
    spans = zip(words.first, words.last, strict=True)
    inner = ("".join(written[first:last]).removeprefix("] ") for first, last in spans)
    return [units and f"{units}]" for units in inner]  # a known word may lie where none was heard


def _bottom(analysis: Analysis, words: Spans) -> list[str]:
    """What each of a token's top units became: a bottom unit, two joined by +, or none."""
    names = [unit_name(unit) for unit in analysis.unit.tolist()]
    became = ["+".join(names[a:b]) or DELETED for a, b in pairwise(analysis.owned().tolist())]
    return [" ".join(became[a:b]) for a, b in zip(words.first, words.last, strict=True)]
