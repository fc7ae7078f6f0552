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
from ppl_seg.lexicon.tokens import NO_ENTRY, Token, name_entries, spans_of, tokens_of
from ppl_seg.lexicon.utterances import Utterance
from ppl_seg.models.units import are_letters
from ppl_seg.runs.exports import write_exports
from ppl_seg.runs.word_stage import JointSamples
from ppl_seg.words.editing import placed
from ppl_seg.words.nesting import nest

DELETED = "∅"
Pronunciation = tuple[str, ...]  # a token's top units


def write_results(
    folder: Path,
    speech: Speech,
    lexicon: Lexicon,
    joint: JointSamples | None,
    utterances: Sequence[Utterance],
    rough: bool = False,
) -> None:
    """Write the lexicon's tables and the exports. The `joint` model gives units and sub-words.

    With `rough`, the exports say that guesses and drafts are in another language's letters.
    """
    tokens, inner = placed(speech, lexicon.tokens), {}
    if joint is not None:
        analysis, within = _nested(joint.analysis, lexicon.spans, speech)
        inner = _inner_tiers(speech, analysis, joint.names, lexicon.spans)
        tops, bottoms = _top(analysis, within, joint.names), _bottom(analysis, within, joint.names)
        edits = zip(tokens, tops, bottoms, strict=True)
        tokens = [token._replace(top=top, bottom=bottom) for token, top, bottom in edits]
    write_lexicon(folder, identified(speech, replace(lexicon, tokens=tokens)))
    for tier, intervals in inner.items():
        write_intervals(folder / f"{tier}.tsv", intervals)
    durations = {recording.name: recording.duration for recording in speech.recordings}
    media = {file.name: file.path for file in speech.recordings if file.is_audio}
    tiers = {"words": [token.interval for token in tokens], **inner}
    write_exports(
        folder,
        durations,
        tiers,
        media,
        spellings=lexicon.spellings,
        glosses=lexicon.glosses,
        guesses=lexicon.guesses,
        suggestions=lexicon.suggestions,
        utterances=utterances,
        rough=rough,
    )


def identified(speech: Speech, lexicon: Lexicon) -> Lexicon:
    """Give each token its place, and each entry an id."""
    digests = {recording.name: recording.digest for recording in speech.recordings}
    return with_ids(replace(lexicon, tokens=placed(speech, lexicon.tokens)), digests)


def joint_words(joint: JointSamples, closed: np.ndarray | None = None) -> Lexicon:
    """The joint model's own words, with an entry for each string of top units.

    Args:
        closed: (frames,) a word whose middle is among these is left out.
    """
    analysis, confidence = joint.consensus
    within = analysis.spans(WORD)
    if closed is not None:
        kept = ~closed[(within.onset + within.offset) // 2]
        within, confidence = Spans(*(column[kept] for column in within)), confidence[kept]
    said = analysis.yields(within)
    names, spans = name_entries(Counter(said)), np.stack([within.onset, within.offset], axis=1)
    entries = [names[units] for units in said]
    return Lexicon(tokens_of(spans, entries, confidence, np.full(len(spans), np.nan)))


def named_by_pronunciation(
    tokens: Sequence[Token], speech: Speech, joint: JointSamples, learnt: Lexicon, reuse: bool
) -> list[Token]:
    """Give the tokens that have no entry a new one for each pronunciation.

    Args:
        reuse: Whether an entry that was `learnt` takes the tokens with its usual pronunciation.
    """
    usual = usual_pronunciations(learnt)
    known = {units: entry for entry, units in usual.items()} if reuse else {}
    analysis, within = _nested(joint.analysis, spans_of(tokens), speech)
    pairs = list(zip(tokens, _pronunciations(analysis, within, joint.names), strict=True))
    new = Counter(units for token, units in pairs if token.entry == NO_ENTRY and units not in known)
    names = known | name_entries(new, usual)
    return [token._replace(entry=token.entry or names[units]) for token, units in pairs]


def usual_pronunciations(lexicon: Lexicon) -> Mapping[str, Pronunciation]:
    """Each entry of a stored lexicon, with its commonest pronunciation."""
    entries = sorted(lexicon.entries, key=lambda e: (-len(e.tokens), len(e.name), e.name))
    return {e.name: tuple(e.units.replace("[", "").replace("]", "").split()) for e in entries}


def intervals_of(
    speech: Speech, first: np.ndarray, end: np.ndarray, labels: Sequence[str]
) -> list[Interval]:
    """Turn spans of the corpus's frames into places in the user's recordings."""
    recordings, onsets, offsets = (array.tolist() for array in speech.locate(first, end))
    names = [speech.recordings[recording].name for recording in recordings]
    return [Interval(*row) for row in zip(names, onsets, offsets, labels, strict=True)]


def _nested(analysis: Analysis, spans: np.ndarray, speech: Speech) -> tuple[Analysis, Spans]:
    own = analysis.spans(WORD)
    if np.array_equal(spans, np.stack([own.onset, own.offset], axis=1)):
        return analysis, own
    return nest(analysis, spans, speech.frames.starts)


def _pronunciations(analysis: Analysis, within: Spans, names: Sequence[str]) -> list[Pronunciation]:
    return [tuple(names[unit] for unit in units) for units in analysis.yields(within)]


def _inner_tiers(
    speech: Speech, analysis: Analysis, names: Sequence[str], spans: np.ndarray
) -> dict[str, list[Interval]]:
    """The sub-words and the units of speech that lie within tokens."""

    def tier(first: np.ndarray, end: np.ndarray, labels: list[str]) -> list[Interval]:
        token = np.searchsorted(spans[:, 0], first, "right") - 1
        inside = np.flatnonzero(end <= np.append(spans[:, 1], -1)[token])
        return intervals_of(speech, first[inside], end[inside], [labels[i] for i in inside])

    subwords, between = analysis.spans(SUBWORD), "" if are_letters(names) else "-"
    written = [between.join(units) for units in _pronunciations(analysis, subwords, names)]
    spoken, edges = np.flatnonzero(analysis.unit != SILENCE), analysis.edges()
    units = [names[unit] for unit in analysis.unit[spoken].tolist()]
    return {
        "subwords": tier(subwords.onset, subwords.offset, written),
        "units": tier(edges[spoken], edges[spoken + 1], units),
    }


def _top(analysis: Analysis, words: Spans, names: Sequence[str]) -> list[str]:
    """Each token's top units, in sub-word brackets."""
    written = [
        ("] [" if cut else " ") + names[unit]
        for unit, cut in zip(analysis.top.tolist(), analysis.cut.tolist(), strict=True)
    ]
    spans = zip(words.first, words.last, strict=True)
    inner = ("".join(written[first:last]).removeprefix("] ") for first, last in spans)
    return [units and f"{units}]" for units in inner]  # a known word may lie where none was heard


def _bottom(analysis: Analysis, words: Spans, names: Sequence[str]) -> list[str]:
    """What each of a token's top units became: a bottom unit, two joined by +, or none."""
    said = [names[unit] for unit in analysis.unit.tolist()]
    became = ["+".join(said[a:b]) or DELETED for a, b in pairwise(analysis.owned().tolist())]
    return [" ".join(became[a:b]) for a, b in zip(words.first, words.last, strict=True)]
