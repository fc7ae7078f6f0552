"""The utterances that the report shows: the run's own sentences, and any other runs of tokens."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.lexicon.files import read_tier
from ppl_seg.lexicon.tokens import Token
from ppl_seg.lexicon.utterances import Utterance, read_utterances
from ppl_seg.report.reference import Comparison
from ppl_seg.report.tiers import MARGIN, Stretch, find_utterances, frame
from ppl_seg.runs.folder import TRANSCRIBE_NEXT
from ppl_seg.supervision.corrections.rows import Span

_FRAME_MS = 10


def describe_utterances(
    folder: Path, tokens: Sequence[Token], comparison: Comparison | None
) -> list[dict[str, Any]]:
    """Describe each utterance, in order of time: its frames, its `sentence` if any, and its tiers.

    A tier is a list of [onset, offset, label, and more for a token]. Every token is in exactly one
    utterance.
    """
    sentences = read_utterances(folder)
    stretches = [Stretch.of(sentence.place) for sentence in sentences]
    index = _index(stretches)
    stretches += find_utterances(at for at in map(Stretch.of, tokens) if not _holder(index, at))
    tiers = {
        "subwords": read_tier(folder / "subwords.tsv"),
        "units": read_tier(folder / "units.tsv"),
        "reference": comparison.words if comparison else [],
    }
    shown: list[dict[str, Any]] = [
        stretch._asdict() | {"sentence": None} | {tier: [] for tier in ("words", *tiers)}
        for stretch in stretches
    ]
    ranks = {Stretch.of(i): n for n, i in enumerate(read_tier(folder / TRANSCRIBE_NEXT), 1)}
    for utterance, sentence, stretch in zip(shown, sentences, stretches, strict=False):
        utterance["sentence"] = describe_sentence(sentence) | {"next": ranks.get(stretch)}

    index, around = _index(stretches), _index([s.widened(MARGIN) for s in stretches])
    said = comparison.said if comparison else {}
    for token in tokens:
        at = Stretch.of(token)
        [number] = _holder(index, at)
        utterance = shown[number]
        utterance["words"].append(_token_cell(token, said.get((at.recording, at.first))))
        utterance["first"] = min(utterance["first"], at.first)
        utterance["end"] = max(utterance["end"], at.end)
    for tier, intervals in tiers.items():
        for interval in intervals:
            at = Stretch.of(interval)
            for number in _holder(index, at) or _holder(around, at):
                shown[number][tier].append([at.first, at.end, interval.label])
    return sorted(shown, key=lambda utterance: (utterance["recording"], utterance["first"]))


def describe_sentence(sentence: Utterance) -> dict[str, Any]:
    """Give a transcript or a draft, its translation, and a draft's words with their confidences."""
    return {
        "text": sentence.text,
        "source": sentence.source,
        "confidence": round(sentence.confidence, 3),
        "speaker": sentence.speaker,
        "translation": sentence.translation,
        "words": [[frame(w.onset), frame(w.offset), w.entry, w.confidence] for w in sentence.words],
    }


def _token_cell(token: Token, says: str | None) -> list[Any]:
    """Its edges keep their milliseconds, by which corrections name it."""
    _, *edges = Span.of(*token.interval[:3])
    frames = [ms / _FRAME_MS if ms % _FRAME_MS else ms // _FRAME_MS for ms in map(int, edges)]
    known = token.confidence, token.top, token.bottom, token.fit, says, token.source
    return [*frames, token.entry, *known]


def _index(stretches: Sequence[Stretch]) -> PlaceIndex:
    return PlaceIndex(Place(*stretch) for stretch in stretches)


def _holder(index: PlaceIndex, stretch: Stretch) -> list[int]:
    """The utterance that holds a stretch's middle, if any. Of several, the last to start."""
    return index.holding(Place(*stretch))[-1:]
