"""Word and letter error rates of drafts against a person's transcripts."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.annotations.orthography import Orthography, letters_of, transcript_words
from ppl_seg.corpus.decoding import match_key
from ppl_seg.errors import InputError
from ppl_seg.evaluate.counts import percent

# In seconds. Both are part of the measure's definition, not settings.
_JOINING = 0.3  # utterances that each share this much with one found row are scored as one
_SAME_EDGE = 0.02


class Errors(NamedTuple):
    """Edit distances, each beside the length of the reference."""

    word_errors: int = 0
    words: int = 0
    letter_errors: int = 0
    letters: int = 0

    @property
    def wer(self) -> float:
        """The word error rate, in percent."""
        return percent(self.word_errors, self.words)

    @property
    def ler(self) -> float:
        """The letter error rate, in percent."""
        return percent(self.letter_errors, self.letters)


class Pairing(NamedTuple):
    """Found and true text of each stretch that is scored, and the found rows that are in none.

    The texts are words with spaces between them, and no punctuation or markup.
    """

    texts: list[tuple[str, str]]
    outside: list[Interval]


def count_errors(found: str, true: str) -> Errors:
    """Compare two texts of one utterance, whatever their case and punctuation.

    Words keep their accents and tone marks. Letters lose them, and spaces are not letters.

    >>> count_errors("wa ámi", "Wá ámi!")
    Errors(word_errors=1, words=2, letter_errors=0, letters=5)
    """
    return _word_errors(transcript_words(found), transcript_words(true))


def _word_errors(found: Sequence[str], true: Sequence[str]) -> Errors:
    words = [list(map(match_key, side)) for side in (found, true)]
    letters = [[letter.base for word in side for letter in letters_of(word)] for side in words]
    return Errors(
        word_errors=Levenshtein.distance(words[0], words[1]),
        words=len(words[1]),
        letter_errors=Levenshtein.distance(letters[0], letters[1]),
        letters=len(letters[1]),
    )


def total_errors(errors: Iterable[Errors]) -> Errors:
    """Pool the errors of several utterances."""
    return Errors(*map(sum, zip(*errors, strict=True)))


def score_transcripts(
    found: Sequence[Interval], reference: Sequence[Interval], given: Sequence[Interval] = ()
) -> dict[str, float]:
    """Compute `wer` and `ler`, in percent. See `pair_utterances` for what is compared."""
    return error_rates(pair_utterances(found, reference, given))


def error_rates(pairing: Pairing) -> dict[str, float]:
    """Pool `wer` and `ler` over the stretches of a pairing."""
    errors = total_errors(
        _word_errors(found.split(), true.split()) for found, true in pairing.texts
    )
    if not errors.words:
        raise InputError("the reference has no word that was not given")
    return {"wer": errors.wer, "ler": errors.ler}


def pair_utterances(
    found: Sequence[Interval],
    reference: Sequence[Interval],
    given: Sequence[Interval] = (),
    orthography: Orthography | None = None,
) -> Pairing:
    """Lay found rows, of utterances or of words, over the reference's utterances.

    A row counts in the utterance that holds its middle. Utterances that each share 0.3 s with one
    row are scored as one. Those that were `given` are left out, with the rows that lie in them.
    Both sides are read in one `orthography`, by default that which the reference shows.
    """
    orthography = orthography or Orthography.of([row.label for row in reference])
    found, reference = (
        [
            row._replace(label=" ".join(orthography.words(row.label)))
            for row in side
            if is_speech(row.label)
        ]
        for side in (found, reference)
    )
    rows, known = _by_recording(found), _by_recording(given)
    pairing = Pairing([], [])
    for recording, utterances in _by_recording(reference).items():
        _pair(rows.get(recording, []), _Timeline(utterances), known.get(recording, []), pairing)
    return pairing


class _Timeline:
    """One recording's reference utterances, sorted. They may overlap."""

    def __init__(self, utterances: list[Interval]) -> None:
        self.utterances = utterances
        self._onsets = [utterance.onset for utterance in utterances]
        self._reach = list(accumulate((utterance.offset for utterance in utterances), max))

    def shared(self, row: Interval) -> dict[int, float]:
        """The seconds that `row` shares with each utterance that it touches."""
        near = range(bisect_left(self._reach, row.onset), bisect_right(self._onsets, row.offset))
        seconds = {
            i: min(row.offset, self.utterances[i].offset) - max(row.onset, self._onsets[i])
            for i in near
        }
        return {i: round(both, 6) for i, both in seconds.items() if both >= 0}

    def holder(self, row: Interval) -> int | None:
        """The utterance that holds the middle of `row`; of several, the one with nearest edges."""
        middle = round((row.onset + row.offset) / 2, 6)
        holders = self.shared(row._replace(onset=middle, offset=middle))
        return min(holders, key=lambda i: _edge_distance(row, self.utterances[i]), default=None)

    def covered(self, given: Sequence[Interval]) -> set[int]:
        """The utterances that are among `given`, or that those cover more than half of."""
        same: set[int] = set()
        seconds: dict[int, float] = defaultdict(float)
        for row in given:
            i = self.holder(row)
            if i is not None and _edge_distance(row, self.utterances[i]) <= 2 * _SAME_EDGE:
                same.add(i)  # and not what another speaker says meanwhile
                continue
            for other, both in self.shared(row).items():
                seconds[other] += both
        lengths = [utterance.offset - utterance.onset for utterance in self.utterances]
        return same | {i for i, both in seconds.items() if 2 * both > lengths[i]}


def _pair(rows: list[Interval], true: _Timeline, given: list[Interval], pairing: Pairing) -> None:
    left_out = true.covered(given)
    groups = {i: [i] for i in range(len(true.utterances)) if i not in left_out}
    homes: dict[int, list[Interval]] = defaultdict(list)
    for row in rows:
        home = true.holder(row)
        if home in left_out:
            continue
        joined = [i for i, both in true.shared(row).items() if both >= _JOINING and i in groups]
        group = sorted(set(chain.from_iterable(groups[i] for i in joined)))
        groups.update(dict.fromkeys(group, group))
        if home is None and len(joined) > 1:  # its middle is in a pause of what is now one
            home = joined[0]
        (pairing.outside if home is None else homes[home]).append(row)
    for first, group in groups.items():
        if first == group[0]:
            found = sorted(chain.from_iterable(homes[i] for i in group), key=lambda row: row[:3])
            pairing.texts.append((_text(found), _text(true.utterances[i] for i in group)))


def _by_recording(intervals: Sequence[Interval]) -> dict[str, list[Interval]]:
    grouped = defaultdict(list)
    for interval in sorted(intervals, key=lambda interval: interval[1:3]):
        if is_speech(interval.label):
            grouped[match_key(interval.recording)].append(interval)
    return grouped


def _edge_distance(one: Interval, other: Interval) -> float:
    return abs(one.onset - other.onset) + abs(one.offset - other.offset)


def _text(rows: Iterable[Interval]) -> str:
    return " ".join(row.label for row in rows)
