"""What a word must look like: it has a vowel, and begins and ends with permitted clusters."""

from typing import NamedTuple

import numpy as np

from grammars.counts.trie import ROOT, Trie, find_string, in_place, insert_string

PENALTY = 1e5
"""What a violation costs, in nats. It rules a word out wherever the utterance leaves a choice."""


class Clusters(NamedTuple):
    """The runs of consonants that one edge of a word may have."""

    checked: bool
    learnt: bool  # whether utterances' edges add to them
    permitted: Trie


class Phonotactics(NamedTuple):
    """The constraints. A word with no vowel is its own onset and its own coda."""

    is_vowel: np.ndarray  # [symbol]
    needs_vowel: bool
    onsets: Clusters
    codas: Clusters

    def reserve(self, symbols: int) -> "Phonotactics":
        """With room for the edges of utterances of that many symbols in all."""
        onsets, codas = (
            edge._replace(permitted=edge.permitted.reserve(symbols)) if edge.learnt else edge
            for edge in (self.onsets, self.codas)
        )
        return self._replace(onsets=onsets, codas=codas)


@in_place
def permit(clusters: Clusters, cluster: np.ndarray) -> None:
    """Add a cluster to those that are allowed."""
    clusters.permitted.frequency[insert_string(clusters.permitted, cluster)] = 1


@in_place
def _forbids(clusters: Clusters, cluster: np.ndarray) -> bool:
    if not clusters.checked or len(cluster) == 0:
        return False
    node = find_string(clusters.permitted, cluster)
    return node == ROOT or clusters.permitted.frequency[node] == 0


@in_place
def observe_edges(rules: Phonotactics, utterance: np.ndarray) -> None:
    """Permit the clusters that an utterance with a vowel begins and ends with."""
    first = last = -1
    for position in range(len(utterance)):
        if rules.is_vowel[utterance[position]]:
            first, last = position if first < 0 else first, position
    if first >= 0 and rules.onsets.learnt:
        permit(rules.onsets, utterance[:first])
    if first >= 0 and rules.codas.learnt:
        permit(rules.codas, utterance[last + 1 :])


@in_place
def penalise(rules: Phonotactics, symbols: np.ndarray, scores: np.ndarray) -> None:
    """Take PENALTY from scores[k] for each violation by the word symbols[: k + 1]."""
    if not (rules.needs_vowel or rules.onsets.checked or rules.codas.checked):
        return
    coda, bad_onset = 0, False  # the coda starts at 0 only while there has been no vowel
    for k in range(len(symbols)):
        vowel = rules.is_vowel[symbols[k]]
        if coda == 0 and not vowel:
            bad_onset = _forbids(rules.onsets, symbols[: k + 1])
        if vowel:
            coda = k + 1
        bad_coda = _forbids(rules.codas, symbols[coda : k + 1])
        scores[k] -= PENALTY * (
            int(bad_onset) + int(bad_coda) + int(rules.needs_vowel and coda == 0)
        )
