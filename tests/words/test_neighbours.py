import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage

from ppl_seg.words.entries import Entries
from ppl_seg.words.grouping import group
from ppl_seg.words.neighbours import Index


def clustered(count, centres, noise, seed=0):
    """Unit vectors around some centres, and the centre of each."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(centres, size=count)
    vectors = rng.normal(size=(centres, 24))[labels] + noise * rng.normal(size=(count, 24))
    return (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).astype(np.float32), labels


def exact_neighbours(vectors, groups, count):
    similarities = np.where(groups[:, None] == groups, -2, vectors @ vectors.T)
    return np.argsort(-similarities, axis=1)[:, :count]


def test_few_keys_are_searched_exactly_and_never_in_the_querys_own_group():
    vectors, _ = clustered(300, 20, 1.0)
    groups = np.arange(300) // 7
    near = Index(vectors, groups, 1000).nearest(vectors, groups, 4)
    assert np.array_equal(near.keys, exact_neighbours(vectors, groups, 4))
    assert near.similarity == pytest.approx(
        (vectors[near.keys] * vectors[:, None]).sum(2), abs=1e-5
    )


def test_many_keys_are_searched_almost_exactly():
    vectors, _ = clustered(3000, 200, 0.6)
    groups = np.arange(3000)
    near = Index(vectors, groups, 600).nearest(vectors, groups, 1)
    assert 0.9 < np.mean(near.keys == exact_neighbours(vectors, groups, 1)) < 1


def test_neighbours_that_do_not_exist_are_marked():
    vectors, _ = clustered(3, 1, 0.1)
    near = Index(vectors, np.array([0, 0, 1]), 1000).nearest(vectors, np.array([0, 0, 1]), 2)
    assert near.keys[0].tolist() == [2, -1]


@pytest.mark.parametrize("seed", range(3))
def test_grouping_is_average_linkage(seed):
    vectors, _ = clustered(200, 30, 0.8, seed)
    ours = group(vectors, 0.3, hubs=0)
    scipys = fcluster(linkage(vectors, "average", "cosine"), 60, "maxclust")
    assert np.array_equal(ours[:, None] == ours, scipys[:, None] == scipys)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_few_tokens_can_be_grouped(count):
    assert group(clustered(count, 1, 0.1)[0], 0.3).tolist() == [0] * count


def test_a_token_in_the_wrong_entry_fits_worst_and_its_own_entry_is_the_likest():
    vectors, labels = clustered(200, 12, 0.4)
    names = [f"w{label}" for label in labels]
    names[0], names[1] = f"w{(labels[0] + 1) % 12}", "alone"
    entries = Entries.of(vectors, names)
    fit = entries.fit(vectors, names)
    assert fit[1] == 0
    assert fit[0] < 0.1 < fit[2:].min()
    assert next(row[1] for row in entries.similar() if row[0] == "alone") == f"w{labels[1]}"
