"""Voting Experts and its bootstrap, as procedures on streams.

The batch forms read a text as one line, as the paper does; the ends of its utterances are then
boundaries whatever the votes say. The incremental forms, named `_learning`, read each utterance
on its own, and count it only after it is segmented.
"""

from collections.abc import Iterator

import numpy as np

from grammars.counts.entropies import Entropies
from grammars.counts.stream import EDGE, Stream
from ppl_seg.segmenters.experts.experts import Ballot, Setting, cut_all, decide_all, poll_all

_NO_ROOM, _NO_STOPS = np.zeros(0, np.int64), np.zeros(0, bool)


def count(table: Entropies, stream: Stream) -> Entropies:
    """Add the strings of each utterance."""
    return table.counting(stream.symbols, stream.uncut().ends, boundary=True)


def count_words(knowledge: Entropies, stream: Stream) -> Entropies:
    """Add to the knowledge trie the strings of each utterance, with EDGE around its words."""
    after = np.flatnonzero(stream.ends) + 1
    places = np.concatenate([after, stream.offsets[:-1][stream.lengths > 0]])
    is_last = np.zeros(len(places), bool)
    is_last[: len(after)] = stream.uncut().ends[after - 1]
    stops = np.insert(np.zeros(len(stream.symbols), bool), places, is_last)
    return knowledge.counting(np.insert(stream.symbols, places, EDGE), stops, boundary=False)


def poll(table: Entropies, stream: Stream, window: int) -> np.ndarray:
    """The entropy experts' votes."""
    votes = np.zeros(len(stream.symbols), np.int64)
    poll_all(table, stream, window, False, Ballot.room(), votes)
    return votes


def poll_learning(table: Entropies, stream: Stream, window: int) -> tuple[np.ndarray, Entropies]:
    """The entropy experts' votes, and the counts at the end."""
    votes = [np.zeros(0, np.int64)]
    for piece in stream.uncut().pieces():
        table = table.reserve(len(piece.symbols))
        votes.append(np.zeros(len(piece.symbols), np.int64))
        poll_all(table, piece, window, True, Ballot.room(), votes[-1])
    return np.concatenate(votes), table


def decide(stream: Stream, votes: np.ndarray, setting: Setting) -> Stream:
    """The segmentation that the votes give."""
    result = stream.uncut()
    cut_all(result, votes, setting)
    return result


def advise(
    knowledge: Entropies, stream: Stream, votes: np.ndarray, setting: Setting, weight: int
) -> Stream:
    """The segmentation that the votes give, with the knowledge expert's."""
    result = stream.uncut()
    decide_all(knowledge, result, setting, weight, Ballot.room(), votes.copy(), _NO_ROOM, _NO_STOPS)
    return result


def advise_learning(
    knowledge: Entropies, stream: Stream, votes: np.ndarray, setting: Setting, weight: int
) -> tuple[Stream, Entropies]:
    """The segmentation with the knowledge expert's votes, and the knowledge at the end."""
    result, votes = stream.uncut(), votes.copy()
    for piece in result.pieces():
        room = 3 * len(piece.symbols) + 2
        knowledge = knowledge.reserve(room)
        marked, no_stops = np.zeros(room, np.int64), np.zeros(room, bool)
        decide_all(knowledge, piece, setting, weight, Ballot.room(), votes, marked, no_stops)
        votes = votes[len(piece.symbols) :]
    return result, knowledge


def onto(stream: Stream, line: Stream) -> Stream:
    """The utterances of `stream`, cut also where their single `line` is."""
    return stream._replace(ends=stream.uncut().ends | line.ends)


def backwards(stream: Stream) -> Stream:
    """All the symbols as one line, from the last to the first."""
    return Stream.unsegmented(stream.symbols[::-1].copy(), [len(stream.symbols)])


def bootstrap(
    known: Stream,
    stream: Stream,
    votes: np.ndarray,
    backward_votes: np.ndarray,
    setting: Setting,
    weight: int,
) -> Iterator[tuple[Setting, Stream]]:
    """Each pass of Bootstrap Voting Experts, as the threshold falls from 2w - 1 to the setting's.

    The seed is the boundaries that the votes of both directions give at the first threshold.
    A pass's knowledge is the segmentation before it, and that of the `known` text.
    """
    first = setting._replace(threshold=max(2 * setting.window - 1, setting.threshold))
    line = decide(stream.line(), votes, first)
    line.ends[:-1] &= decide(backwards(stream), backward_votes, first).ends[-2::-1]
    result = onto(stream, line)
    for threshold in range(first.threshold, setting.threshold - 1, -1):
        knowledge = count_words(
            Entropies.empty(setting.window), Stream.join([known, result]).line()
        )
        current = setting._replace(threshold=threshold)
        result = onto(stream, advise(knowledge, line, votes, current, weight))
        yield current, result
