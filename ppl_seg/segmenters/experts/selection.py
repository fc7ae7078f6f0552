"""Choosing the parameters of Voting Experts by minimum description length (Section 7)."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import log, log2
from typing import NamedTuple

import numpy as np

from grammars.counts.entropies import Entropies
from grammars.counts.stream import Stream
from grammars.counts.trie import Trie
from ppl_seg.progress import Progress, silent
from ppl_seg.segmenters.experts import voting
from ppl_seg.segmenters.experts.experts import Setting

WINDOWS = range(2, 10)
RULES = ("mdl", "mdl-ln", "mdl-log2")
# The share of a text that its lexicon spells. In five languages it was over 0.9 where the fewest
# cuts won, and otherwise at most 0.4.
_MOST_SPELT = 2 / 3


def grid(
    window: int | None = None, threshold: int | None = None, local_max: bool | None = None
) -> list[Setting]:
    """The paper's 104 settings, with each parameter that is given held at its value."""
    return [
        Setting(w, t, peak)
        for w in (WINDOWS if window is None else [int(window)])
        for peak in ((False, True) if local_max is None else [bool(local_max)])
        for t in (range(w + 1) if threshold is None else [int(threshold)])
    ]


def candidates(
    stream: Stream,
    settings: Sequence[Setting],
    incremental: bool = False,
    weight: int | None = None,
    progress: Progress = silent,
) -> Iterator[tuple[Setting, Stream]]:
    """The segmentation under each setting of a grid, by BVE if the knowledge has a `weight`."""
    by_window = [(w, list(group)) for w, group in groupby(settings, lambda setting: setting.window)]
    steps = progress(by_window, desc="windows")
    if incremental:
        for window, group in steps:
            yield from _incremental(stream, window, group, weight)
        return
    depth, line = by_window[-1][0] + 1, stream.line()
    lines = [line] if weight is None else [line, voting.backwards(stream)]
    tables = [voting.count(Entropies.empty(depth), each) for each in lines]
    for window, group in steps:
        votes = [
            voting.poll(table, each, window) for table, each in zip(tables, lines, strict=True)
        ]
        if weight is None:
            yield from ((s, voting.onto(stream, voting.decide(line, votes[0], s))) for s in group)
            continue
        for _, same_rule in groupby(group, lambda setting: setting.local_max):
            wanted = set(same_rule)  # one falling run passes through them all
            passes = voting.bootstrap(
                Stream.join([]), stream, votes[0], votes[1], min(wanted), weight
            )
            yield from (step for step in passes if step[0] in wanted)


def _incremental(
    stream: Stream, window: int, settings: Sequence[Setting], weight: int | None
) -> Iterator[tuple[Setting, Stream]]:
    votes, _ = voting.poll_learning(Entropies.empty(window + 1), stream, window)
    for setting in settings:
        if weight is None:
            yield setting, voting.decide(stream, votes, setting)
        else:
            knowledge = Entropies.empty(window)
            yield setting, voting.advise_learning(knowledge, stream, votes, setting, weight)[0]


class Description(NamedTuple):
    """The two parts of a description length, Equations 4 and 5."""

    lexicon: int  # Σ length(entry), in symbols
    corpus: float  # -Σ C(entry) log₂(C(entry) / N), in bits

    @classmethod
    def of(cls, stream: Stream) -> "Description":
        """That of a stream's words."""
        entries = stream.entries(Trie.empty(len(stream.symbols) + 1))
        counts = np.bincount(entries)
        lengths = np.zeros_like(counts)
        lengths[entries] = stream.words().lengths
        counts = np.sort(counts[counts > 0])  # so that equal counts give an equal sum
        return cls(int(lengths.sum()), -float((counts * np.log2(counts / len(entries))).sum()))


def shortest(stream: Stream, descriptions: Sequence[Description], rule: str = "mdl") -> int:
    """Which description of the stream is shortest, at b bits for a symbol of the lexicon.

    The paper's text says b = log₂ |alphabet|, but its Figure 8 needs b = ln |alphabet|. On a small
    text or a large alphabet that makes spelling so cheap that the fewest cuts win. So `mdl` takes
    ln's choice unless its lexicon spells out most of the text. The other `RULES` take one always.
    """
    alphabet = np.count_nonzero(np.bincount(stream.symbols))
    lexicon, corpus = np.array(descriptions).T
    by_log2, by_ln = (int((b * lexicon + corpus).argmin()) for b in (log2(alphabet), log(alphabet)))
    is_spelt_out = lexicon[by_ln] > _MOST_SPELT * len(stream.symbols)
    return by_log2 if rule == "mdl-log2" or (rule == "mdl" and is_spelt_out) else by_ln


def select(
    stream: Stream,
    settings: Sequence[Setting],
    incremental: bool,
    weight: int | None,
    progress: Progress,
    rule: str = "mdl",
) -> Setting:
    """The setting whose segmentation has the shortest description."""
    options = candidates(stream, settings, incremental, weight, progress)
    described = {setting: Description.of(found) for setting, found in options}
    return list(described)[shortest(stream, list(described.values()), rule)]
