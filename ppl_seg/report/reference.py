"""A run beside the words that were really said."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.decoding import match_key
from ppl_seg.evaluate.speech import gloss_entries, score_words, words_said
from ppl_seg.report.tiers import frame


class Comparison(NamedTuple):
    """What a reference adds to the report.

    Attributes:
        summary: The `scores`; how much was `scored`; what each entry `says`, in what share of how
            many scored tokens; and the entries that cover the `targets`.
        said: What the token at each (recording, first frame) says, if it is scored.
        words: The reference's words, under the run's names for their recordings.
    """

    summary: dict[str, Any]
    said: dict[tuple[str, int], str]
    words: list[Interval]


def compare(
    found: Sequence[Interval], true: Sequence[Interval], targets: Sequence[str] | None
) -> Comparison:
    """Score the tokens `found`, and say which words they are."""
    scored = [(t, s) for t, s in zip(found, words_said(found, true), strict=True) if s is not None]
    glosses = gloss_entries(found, true)
    covering = defaultdict(list)
    counts = Counter((token.label, word) for token, said in scored for word in set(said))
    for (entry, word), count in counts.most_common():
        if 2 * count > glosses[entry].tokens > 1:
            covering[word].append(entry)
    summary = {
        "scores": score_words(found, true, targets),
        "scored": {"tokens": len(scored), "recordings": len({t.recording for t, _ in scored})},
        "says": [
            [name, " ".join(gloss.words), round(gloss.share, 3), gloss.tokens]
            for name, gloss in glosses.items()
        ],
        "targets": [[word, covering[match_key(word.lower())]] for word in targets or ()],
    }
    names = {match_key(token.recording): token.recording for token in found}
    words = [
        Interval(names[match_key(recording)], onset, offset, label)
        for recording, onset, offset, label in true
        if is_speech(label) and match_key(recording) in names
    ]
    said = {(token.recording, frame(token.onset)): " ".join(said) for token, said in scored}
    return Comparison(summary, said, words)
