"""Words found in speech as the tables and exports of a run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from acoustic.segments import SILENCE
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.infer.consensus import SUBWORD, WORD, Analysis, Spans
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.files import write_lexicon
from ppl_seg.lexicon.ids import with_ids
from ppl_seg.lexicon.tokens import name_entries, tokens_of
from ppl_seg.models.units import unit_name
from ppl_seg.runs.exports import write_exports
from ppl_seg.words.editing import placed
from ppl_seg.words.nesting import nest

DELETED = "∅"
Pronunciation = tuple[str, ...]  # a token's top units


def write_results(
    folder: Path, speech: Speech, lexicon: Lexicon, analysis: Analysis | None
) -> None:
    """Write every table and export. The joint model's `analysis` gives the units and sub-words."""
    tokens, inner = placed(speech, lexicon.tokens), {}
    if analysis is not None:
        analysis, within = _nested(analysis, lexicon.spans, speech)
        inner = _inner_tiers(speech, analysis, lexicon.spans)
        edits = zip(tokens, _top(analysis, within), _bottom(analysis, within), strict=True)
        tokens = [token._replace(top=top, bottom=bottom) for token, top, bottom in edits]
    digests = {recording.name: recording.digest for recording in speech.recordings}
    write_lexicon(folder, with_ids(replace(lexicon, tokens=tokens), digests))
    for tier, intervals in inner.items():
        write_intervals(folder / f"{tier}.tsv", intervals)
    durations = {recording.name: recording.duration for recording in speech.recordings}
    media = {file.name: file.path for file in speech.recordings if file.is_audio}
    tiers = {"words": [token.interval for token in tokens], **inner}
    write_exports(
        folder, durations, tiers, media, spellings=lexicon.spellings, glosses=lexicon.glosses
    )


def joint_words(
    analysis: Analysis, confidence: np.ndarray, known: Mapping[Pronunciation, str] | None = None
) -> Lexicon:
    """The joint model's own words, an entry for each string of top units. `known` keep names."""
    within, known = analysis.spans(WORD), known or {}
    said = _pronunciations(analysis, within)
    new = name_entries(Counter(units for units in said if units not in known), known.values())
    entries = [known.get(units) or new[units] for units in said]
    spans = np.stack([within.onset, within.offset], axis=1)
    return Lexicon(tokens_of(spans, entries, confidence, np.full(len(spans), np.nan)))


def pronunciations(speech: Speech, analysis: Analysis, spans: np.ndarray) -> list[Pronunciation]:
    """The top units in each of `spans`."""
    return _pronunciations(*_nested(analysis, spans, speech))


def usual_pronunciations(lexicon: Lexicon) -> dict[str, Pronunciation]:
    """Each entry of a stored lexicon, with its commonest pronunciation."""
    entries = sorted(lexicon.entries, key=lambda e: (-len(e.tokens), len(e.name), e.name))
    return {e.name: tuple(e.units.replace("[", "").replace("]", "").split()) for e in entries}


def intervals_of(
    speech: Speech, first: np.ndarray, end: np.ndarray, labels: Sequence[str]
) -> list[Interval]:
    """Spans of the corpus's frames as places in the user's recordings."""
    recordings, onsets, offsets = (array.tolist() for array in speech.locate(first, end))
    names = [speech.recordings[recording].name for recording in recordings]
    return [Interval(*row) for row in zip(names, onsets, offsets, labels, strict=True)]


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
