"""Scores of the words and units found in speech."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.decoding import match_key
from ppl_seg.errors import InputError
from ppl_seg.evaluate.counts import percent, precision_recall_f

# Times are whole microseconds here, so that 20 ms apart means the same at every time.
_TOLERANCE = 20_000
_FRAME = 10_000
_RECURRING = 5  # times that a word must be spoken to count in entry F


class _Span(NamedTuple):
    onset: int
    offset: int
    label: str
    row: int  # its place in the caller's sequence


_Recording = tuple[list[_Span], list[_Span]]  # what was found, and what is true


class Gloss(NamedTuple):
    """What an entry's tokens most often say (perhaps no word), and the share of them that do."""

    words: tuple[str, ...]
    share: float
    tokens: int


def score_words(
    hypothesis: Sequence[Interval],
    reference: Sequence[Interval],
    targets: Iterable[str] | None = None,
) -> dict[str, float]:
    """Boundary, token and lexicon scores of words. `coverage` is there if `targets` are given."""
    recordings = _recordings(hypothesis, reference)
    found = sum(len(tokens) for tokens, _ in recordings)
    true = sum(len(words) for _, words in recordings)
    right = sum(_matched_tokens(*recording) for recording in recordings)
    entries = defaultdict(list)
    for token, words in _said(recordings):
        entries[token.label].append(words)
    recurring = [tokens for tokens in entries.values() if len(tokens) > 1]
    scores = _boundary_scores(recordings) | precision_recall_f("token", right, found, true)
    scores["token_rate"] = found / true
    if targets is not None:
        covered = {word for tokens in recurring for word in _covered(tokens)}
        scores["coverage"] = len(covered & set(map(_fold, targets)))
    scores["words_found"] = percent(len({w for tokens in recurring for w in _found(tokens)}), true)
    scores["entry_f"] = _entry_f(recurring, _spoken(recordings))
    return scores


def score_names(
    hypothesis: Sequence[Interval],
    reference: Sequence[Interval],
    spellings: Mapping[str, str],
    given: Iterable[str],
) -> float:
    """Named F: how well the entries that have a spelling find the words that were `given`.

    A token is right if it says exactly its entry's spelling. F is twice the right tokens, over
    the tokens of spelt entries plus the spoken tokens of the given words.
    """
    recordings = _recordings(hypothesis, reference)
    named = [
        _labels(words) == (_fold(spellings[token.label]),)
        for token, words in _said(recordings)
        if spellings.get(token.label)
    ]
    spoken = _spoken(recordings)
    wanted = sum(spoken[word] for word in set(map(_fold, given)))
    return percent(2 * sum(named), len(named) + wanted)


def score_units(hypothesis: Sequence[Interval], reference: Sequence[Interval]) -> dict[str, float]:
    """Boundary scores of units against phones, and their normalised mutual information."""
    recordings = _recordings(hypothesis, reference)
    found = sum(len(units) for units, _ in recordings)
    true = sum(len(phones) for _, phones in recordings)
    right = sum(_matched_tokens(*recording) for recording in recordings)
    return (
        _boundary_scores(recordings)
        | precision_recall_f("token", right, found, true)
        | {"token_rate": found / true, "nmi": _nmi(recordings)}
    )


def words_said(
    hypothesis: Sequence[Interval], reference: Sequence[Interval]
) -> list[tuple[str, ...] | None]:
    """For each token, the reference words that it covers more than half of, in small letters.

    None stands for a token that is not scored: it is not speech, or the reference lacks its
    recording.
    """
    said: list[tuple[str, ...] | None] = [None] * len(hypothesis)
    for token, words in _said(_recordings(hypothesis, reference)):
        said[token.row] = _labels(words)
    return said


def gloss_entries(
    hypothesis: Sequence[Interval], reference: Sequence[Interval]
) -> dict[str, Gloss]:
    """What each entry's tokens most often say. Its `share` runs from 0 to 1."""
    sayings: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for token, words in _said(_recordings(hypothesis, reference)):
        sayings[token.label][_labels(words)] += 1
    glosses = {}
    for entry, counts in sayings.items():
        _, _, commonest = min((-n, not saying, saying) for saying, n in counts.items())
        glosses[entry] = Gloss(commonest, counts[commonest] / counts.total(), counts.total())
    return glosses


def _recordings(hypothesis: Sequence[Interval], reference: Sequence[Interval]) -> list[_Recording]:
    found, true = _speech_by_recording(hypothesis), _speech_by_recording(reference)
    if not any(true.values()):
        raise InputError("the reference has no speech")
    return [(found.get(name, []), spans) for name, spans in true.items()]


def _speech_by_recording(intervals: Sequence[Interval]) -> dict[str, list[_Span]]:
    spans: dict[str, list[_Span]] = defaultdict(list)
    for row, (recording, onset, offset, label) in enumerate(intervals):
        kept = spans[match_key(recording)]
        if is_speech(label):
            kept.append(_Span(round(onset * 1e6), round(offset * 1e6), label, row))
    return {name: sorted(kept) for name, kept in spans.items()}


def _boundary_scores(recordings: list[_Recording]) -> dict[str, float]:
    right = found = true = 0
    for ours, theirs in recordings:
        if theirs:
            first, last = theirs[0].onset, max(span.offset for span in theirs)
            proposed, actual = _inner_times(ours, first, last), _inner_times(theirs, first, last)
            right += _matched_times(proposed, actual)
            found += len(proposed)
            true += len(actual)
    recall, over = (right / true, found / true - 1) if true else (0.0, found - 1.0)
    distance = math.hypot(1 - recall, over) + abs(recall - 1 - over) / math.sqrt(2)
    r_value = 100 * (1 - distance / 2)
    return precision_recall_f("boundary", right, found, true) | {"r_value": r_value}


def _inner_times(spans: list[_Span], first: int, last: int) -> list[int]:
    times = {span.onset for span in spans} | {span.offset for span in spans}
    return sorted(time for time in times if first + _TOLERANCE < time < last - _TOLERANCE)


def _matched_times(found: list[int], true: list[int]) -> int:
    """The size of the largest one-to-one matching, which on a line the earliest match gives."""
    matched = j = 0
    for time in found:
        j = bisect_left(true, time - _TOLERANCE, j)
        if j < len(true) and true[j] <= time + _TOLERANCE:
            matched += 1
            j += 1
    return matched


def _matched_tokens(found: list[_Span], true: list[_Span]) -> int:
    """How many true spans are matched at both edges, each by a token of its own."""
    onsets = [span.onset for span in true]
    taken = set()
    for onset, offset, _, _ in found:
        near = bisect_left(onsets, onset - _TOLERANCE), bisect_right(onsets, onset + _TOLERANCE)
        for j in range(*near):
            if j not in taken and abs(true[j].offset - offset) <= _TOLERANCE:
                taken.add(j)
                break
    return len(taken)


def _said(recordings: list[_Recording]) -> Iterator[tuple[_Span, list[_Span]]]:
    """Each token, with the words that it covers more than half of."""
    for tokens, words in recordings:
        onsets = [word.onset for word in words]
        reach = list(accumulate((word.offset for word in words), max))  # words may overlap
        for token in tokens:
            onset, offset = token.onset, token.offset
            near = words[bisect_right(reach, onset) : bisect_left(onsets, offset)]
            said = [
                word
                for word in near
                if 2 * (min(word.offset, offset) - max(word.onset, onset))
                > word.offset - word.onset
            ]
            yield token, said


def _fold(word: str) -> str:
    return match_key(word.lower())


def _labels(words: list[_Span]) -> tuple[str, ...]:
    return tuple(_fold(word.label) for word in words)


def _spoken(recordings: list[_Recording]) -> Counter[str]:
    return Counter(word for _, words in recordings for word in _labels(words))


def _entry_f(entries: list[list[list[_Span]]], spoken: Counter[str]) -> float:
    """The mean, over recurring words, of the F of the entry that holds each best."""
    best = {word: 0.0 for word, count in spoken.items() if count >= _RECURRING}
    for tokens in entries:
        hits = Counter(_fold(words[0].label) for words in tokens if len(words) == 1)
        for word, count in hits.items():
            if count >= 2 and word in best:
                best[word] = max(best[word], 2 * count / (len(tokens) + spoken[word]))
    return percent(sum(best.values()), len(best))


def _covered(tokens: list[list[_Span]]) -> list[str]:
    """The words that more than half of an entry's tokens say, alone or among others."""
    counts = Counter(word for words in tokens for word in set(_labels(words)))
    return [word for word, count in counts.items() if 2 * count > len(tokens)]


def _found(tokens: list[list[_Span]]) -> list[int]:
    """The rows of the words in those tokens that say just what most of the entry's tokens say."""
    sayings = [_labels(words) for words in tokens]
    [(commonest, count)] = Counter(sayings).most_common(1)
    if 2 * count <= len(tokens):
        return []
    agreeing = (words for words, saying in zip(tokens, sayings, strict=True) if saying == commonest)
    return [word.row for words in agreeing for word in words]


def _nmi(recordings: list[_Recording]) -> float:
    """2 I(phone; unit) / (H(phone) + H(unit)), with I = H(phone) + H(unit) - H(phone, unit)."""
    joint: Counter[tuple[str, str | None]] = Counter()
    for units, phones in recordings:
        cuts = sorted({_first_frame(time) for span in units + phones for time in span[:2]})
        labelled = zip(pairwise(cuts), _paint(phones, cuts), _paint(units, cuts), strict=True)
        for (start, end), phone, unit in labelled:
            if phone is not None:
                joint[phone, unit] += end - start
    by_phone: Counter[str] = Counter()
    by_unit: Counter[str | None] = Counter()
    for (phone, unit), frames in joint.items():
        by_phone[phone] += frames
        by_unit[unit] += frames
    apart = _entropy(by_phone.values()) + _entropy(by_unit.values())
    return percent(2 * max(apart - _entropy(joint.values()), 0), apart)


def _first_frame(time: int) -> int:
    """The first frame whose centre is at `time` or later."""
    return -(-time // _FRAME)


def _paint(spans: list[_Span], cuts: list[int]) -> list[str | None]:
    """The label of each stretch between `cuts`. Where spans overlap, the later one holds."""
    place = {frame: i for i, frame in enumerate(cuts)}
    labels: list[str | None] = [None] * (len(cuts) - 1)
    for onset, offset, label, _ in spans:
        start, end = place[_first_frame(onset)], place[_first_frame(offset)]
        labels[start:end] = [label] * (end - start)
    return labels


def _entropy(counts: Iterable[int]) -> float:
    counts = list(counts)
    total = sum(counts)
    return -sum(count / total * math.log(count / total) for count in counts)
