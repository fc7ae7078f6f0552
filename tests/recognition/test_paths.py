"""The aligner's and the recogniser's dynamic programs, against enumeration."""

from collections import Counter, defaultdict

import numpy as np
import pytest

from ppl_seg.recognition.alphabet import PAUSE, Alphabet
from ppl_seg.recognition.language import compile_language
from ppl_seg.recognition.lattice import sample_paths
from ppl_seg.recognition.trellis import PAUSE_WEIGHT, forward_backward


def alignments(chain, frames):
    """Every path through a chain, as its positions."""
    paths = [[0], [1]]
    for _ in range(frames - 1):
        paths = [
            [*path, path[-1] + move]
            for path in paths
            for move in (0, 1, 2)
            if path[-1] + move < len(chain) and (move < 2 or chain[path[-1] + 1] == PAUSE)
        ]
    return [path for path in paths if path[-1] >= len(chain) - 2]


def test_forward_backward_sums_over_every_alignment():
    rng = np.random.default_rng(0)
    chain, scores = np.array([0, 1, 2, 0, 3, 4, 1, 2, 0]), rng.normal(size=(10, 5))
    joined = rng.uniform(0.1, 1, 10)
    occupancy = np.zeros(scores.shape)
    for path in alignments(chain, 10):
        states = chain[path]
        weight = np.exp(scores[np.arange(10), states].sum())
        weight *= PAUSE_WEIGHT ** len({position for position in path if chain[position] == PAUSE})
        word = np.cumsum(chain == PAUSE)[path]
        inside = (word[1:] == word[:-1]) & (states[1:] != PAUSE) & (states[:-1] != PAUSE)
        occupancy[np.arange(10), states] += weight * joined[1:][inside].prod()
    posterior = forward_backward(chain, scores, joined)
    assert posterior.evidence == pytest.approx(np.log(occupancy[0].sum()))
    assert posterior.occupancy == pytest.approx(occupancy / occupancy[0].sum())
    assert posterior.position.tolist() in alignments(chain, 10)


def test_a_transcript_with_more_states_than_frames_has_no_alignment():
    posterior = forward_backward(np.array([0, 1, 2, 1, 2, 0]), np.zeros((3, 3)), np.ones(3))
    assert posterior.evidence == -np.inf


def test_a_long_transcript_is_aligned_within_the_band():
    rng = np.random.default_rng(1)
    chain = np.concatenate([[0], *([*rng.permutation(8)[:4] + 1, 0] for _ in range(400))])
    true = np.repeat(np.flatnonzero(chain), rng.integers(1, 6, 1600))
    scores = 4.0 * (chain[true][:, None] == np.arange(9))
    assert (forward_backward(chain, scores, np.ones(len(true))).position == true).mean() > 0.9


@pytest.fixture(scope="module")
def language():
    alphabet = Alphabet.of(["ab", "a"])
    given, pairs = {"ab": 2, "a": 3, "": 2}, {("", "a"): 2, ("a", "ab"): 2, ("ab", ""): 1}
    stay = np.linspace(0.5, 0.7, alphabet.states)
    return compile_language(alphabet, given, pairs, {"a": 0.5, "b": 0.3}, stay)


def transitions(graph):
    """(nodes, nodes) the weight of going from a node to another, by way of any hubs."""
    nodes, chains = len(graph.arcs) - 1, len(graph.opens)
    direct = np.zeros((nodes, nodes))
    target = np.repeat(np.arange(nodes), np.diff(graph.arcs))
    np.add.at(direct, (graph.source, target), graph.weight)
    into_hubs = direct * (np.arange(nodes) >= chains)
    return np.linalg.solve(np.eye(nodes) - into_hubs, direct)


def test_what_follows_a_word_or_a_letter_has_a_probability_of_about_one(language):
    chains = len(language.graph.opens)
    onward = transitions(language.graph)[:chains, :chains].sum(axis=1)
    assert (onward <= 1 + 1e-6).all()
    assert (onward > 0.9).all()  # the letter model also gives a little to the empty word


def test_paths_are_drawn_in_proportion_to_their_weight(language):
    graph, rng, frames = language.graph, np.random.default_rng(2), 5
    likelihoods = rng.uniform(0.2, 1, (frames, len(language.columns))).astype(np.float32)
    edge, step = rng.uniform(0.5, 2, frames).astype(np.float32), transitions(graph)
    exact = defaultdict(float)

    def enter(before, t, path, weight):
        if t == frames:
            exact[path] += weight * step[before, -1]
            return
        for chain in np.flatnonzero(step[before, : len(graph.opens)]).tolist():
            own = step[before, chain] * (edge[t] if graph.opens[chain] else 1)
            emit(chain, int(graph.first[chain]) + 1, t, (*path, (chain, t)), weight * own)

    def emit(chain, position, t, path, weight):
        if t < frames:
            weight *= likelihoods[t, graph.column[position]]
            stay = graph.stay[position]
            emit(chain, position, t + 1, path, weight * stay)
            if position + 1 < graph.first[chain + 1]:
                emit(chain, position + 1, t + 1, path, weight * (1 - stay))
            else:
                enter(chain, t + 1, path, weight * (1 - stay))

    enter(0, 0, (), 1.0)
    drawn = defaultdict(tuple)
    for path, chain, first, _ in sample_paths(graph, likelihoods, edge, 40_000, rng).tolist():
        drawn[path] += ((chain, first),)
    counts, total = Counter(drawn.values()), sum(exact.values())
    assert len(exact) > 50
    assert all(exact[path] > 0 for path in counts)
    assert sum(abs(counts[path] / 40_000 - exact[path] / total) for path in exact) < 0.05
