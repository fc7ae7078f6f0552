"""Which utterances are most worth transcribing next."""

import heapq
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from ppl_seg.corpus.annotations.interval import DRAFT_MARK, Interval, format_time
from ppl_seg.corpus.tables import write_table
from ppl_seg.lexicon.utterances import Utterance

_LISTED = 200
_PIECE = 4  # letters
_EFFORT = 1.0  # seconds that any utterance costs, beside its own


def write_priorities(path: Path, utterances: Sequence[Utterance], known: Collection[str]) -> None:
    """List the drafts that are most worth transcribing, the best first, each marked as a draft."""
    drafts = worth_transcribing(utterances, known)
    rows = [(u.place[0], *map(format_time, u.place[1:]), DRAFT_MARK + u.text) for u in drafts]
    write_table(path, Interval._fields, rows)


def worth_transcribing(utterances: Sequence[Utterance], known: Collection[str]) -> list[Utterance]:
    """Rank the drafts by how much of the other drafts' doubt they would clear up for each second.

    Doubt is counted by runs of four letters, with a word's edges, that no `known` word has. An
    utterance is worth the doubt about its runs, less those that an earlier one in the list has.
    """
    drafts = [utterance for utterance in utterances if utterance.words]
    covered = {piece for word in known for piece in _pieces(word)}
    doubt, pieces = Counter[str](), []
    for draft in drafts:
        own = {p: 1 - word.confidence for word in draft.words for p in _pieces(word.entry)}
        doubt.update(own)
        pieces.append(own)

    def worth(number: int) -> float:
        gain = sum(doubt[p] - own for p, own in pieces[number].items() if p not in covered)
        return gain / (_EFFORT + drafts[number].place.offset - drafts[number].place.onset)

    heap, chosen = sorted((-worth(number), number) for number in range(len(drafts))), list[int]()
    while heap and len(chosen) < _LISTED:
        _, number = heapq.heappop(heap)
        if heap and (-worth(number), number) > heap[0]:  # its worth has fallen since it was ranked
            heapq.heappush(heap, (-worth(number), number))
        else:
            chosen.append(number)
            covered.update(pieces[number])
    return [drafts[number] for number in chosen]


def _pieces(word: str) -> list[str]:
    edged = f" {word} "
    return [edged[at : at + _PIECE] for at in range(max(len(edged) - _PIECE, 0) + 1)]
