"""Voting Experts and its bootstrap in plain Python: the oracle of the compiled ones."""

from collections import Counter, defaultdict
from itertools import accumulate, pairwise
from math import inf, log, sqrt

EDGE = " "
TIE = 1e-7


class NgramStatistics:
    """Counts of strings, with the sums behind their z-scores kept up to date."""

    def __init__(self, depth, *texts):
        self.depth = depth
        self.counts, self.after = Counter(), defaultdict(Counter)
        self.entropies = {"internal": {}, "boundary": {}}
        self.sums = defaultdict(lambda: [0, 0.0, 0.0])
        for text in texts:
            self.add(text)

    def add(self, text):
        lengths = range(1, self.depth + 1)
        new = Counter(text[i : i + n] for n in lengths for i in range(len(text) - n + 1))
        self.counts.update(new)
        for string, count in new.items():
            self.after[string[:-1]][string[-1]] += count
        for string in new:
            successors = self.after[string].values()
            total = sum(successors)
            self.set("internal", string, -log(self.counts[string]))
            self.set("boundary", string, -sum(c / total * log(c / total) for c in successors))

    def set(self, kind, string, value):
        sums, old = self.sums[kind, len(string)], self.entropies[kind].get(string, 0)
        sums[0] += string not in self.entropies[kind]
        sums[1] += value - old
        sums[2] += value**2 - old**2
        self.entropies[kind][string] = value

    def z(self, kind, string):
        if string not in self.counts:
            return inf if kind == "internal" else -inf
        types, total, squares = self.sums[kind, len(string)]
        variance = squares / types - (total / types) ** 2
        if variance <= 1e-9:
            return 0
        return (self.entropies[kind][string] - total / types) / sqrt(variance)


def vote(text, window, costs_of, tie, weight=1):
    """votes[p] is for a boundary before text[p]. `costs_of` a window starts with split 1."""
    votes = Counter()
    for start in range(max(len(text) - window, 0) + 1):
        costs = costs_of(text[start : start + window])
        if (least := min(costs, default=inf)) < inf:
            votes[start + tie(i for i, c in enumerate(costs, 1) if c <= least + TIE)] += weight
    return votes


def entropy_votes(known, text, window):
    def internal(s):
        parts = [known.z("internal", s[:i]) + known.z("internal", s[i:]) for i in range(1, len(s))]
        return [*parts, known.z("internal", s)]

    def boundary(s):
        return [-known.z("boundary", s[:i]) for i in range(1, len(s) + 1)]

    return vote(text, window, internal, max) + vote(text, window, boundary, max)


def knowledge_votes(known, text, window, weight):
    def costs(s):
        splits = range(1, len(s))
        return [
            known.z("internal", s[:i] + EDGE) + known.z("internal", EDGE + s[i:]) for i in splits
        ]

    return vote(text, window, costs, min, weight)


def cuts(votes, length, threshold, local_max):
    return {
        p
        for p in range(1, length)
        if votes[p] > threshold
        and (not local_max or all(votes[p] > votes[q] for q in (p - 1, p + 1) if 0 < q < length))
    }


def marked(text, boundaries):
    edges = sorted({0, *boundaries, len(text)})
    return EDGE + "".join(text[a:b] + EDGE for a, b in pairwise(edges)) if text else ""


def batch(utterances, window, threshold, local_max, weight):
    text, edges = "".join(utterances), list(accumulate(map(len, utterances), initial=0))
    votes = entropy_votes(NgramStatistics(window + 1, text), text, window)
    found = cuts(votes, len(text), threshold, local_max)
    if weight:
        first = max(2 * window - 1, threshold)
        backward = entropy_votes(NgramStatistics(window + 1, text[::-1]), text[::-1], window)
        found = cuts(votes, len(text), first, local_max)
        found &= {len(text) - p for p in cuts(backward, len(text), first, local_max)}
        for current in range(first, threshold - 1, -1):
            knowledge = NgramStatistics(window, marked(text, found | set(edges)))
            advice = knowledge_votes(knowledge, text, window, weight)
            found = cuts(votes + advice, len(text), current, local_max)
    return [tuple(p - a for p in range(a + 1, b) if p in found) for a, b in pairwise(edges)]


def one_by_one(utterances, window, threshold, local_max, weight):
    statistics, knowledge, found = NgramStatistics(window + 1), NgramStatistics(window), []
    for text in utterances:
        votes = entropy_votes(statistics, text, window)
        if weight:
            votes += knowledge_votes(knowledge, text, window, weight)
        found.append(tuple(sorted(cuts(votes, len(text), threshold, local_max))))
        statistics.add(text)
        if weight:
            knowledge.add(marked(text, found[-1]))
    return found


def plain_experts(model, utterances, window, threshold, local_max, incremental=False):
    weight = None if model == "ve" else 3 if incremental else 8
    return (one_by_one if incremental else batch)(utterances, window, threshold, local_max, weight)
