import math
from collections import Counter

import pyro
import pytest
import torch

from grammars.notation import parse_grammar
from grammars.rules import Hyperprior
from grammars.trees import Tree, trees_of
from ppl_seg.distributions.adaptor import TreeTooLarge
from ppl_seg.models.adaptor import AdaptorModel
from tests.exactness import assert_frequencies, sampled_sites, trace_log_joint
from tests.grammars.enumeration import analyses

FINITE = parse_grammar("1 1 S --> W\n2 1 S --> W W\n1 .25 2 W --> a\n3 W --> b").bind("ab")


def seated(*values):
    seating = AdaptorModel(FINITE, None).start()
    for value in values:
        seating.add(torch.tensor(value))
    return seating


def test_a_tree_has_the_probability_worked_by_hand():
    tree = seated([1, ~0, 2, ~0]).predictive()
    rule, opens, label, joins = 3 / 4, (2 + 0.25) / 4, 3 / 5, (2 - 0.25) / 5
    found = tree.log_prob(torch.tensor([1, ~1, 3, ~0]))
    assert math.exp(found) == pytest.approx(rule * opens * label * joins)


def test_probabilities_sum_to_one_and_draws_follow_them():
    tree = seated([1, ~0, 2, ~0]).predictive()
    values = {
        second
        for line in ["a", "b", "aa", "ab", "ba", "bb"]
        for first, second in analyses(FINITE, ["aa", line])
        if first == (1, ~0, 2, ~0)
    }
    exact = {value: math.exp(tree.log_prob(torch.tensor(value))) for value in values}
    assert sum(exact.values()) == pytest.approx(1)
    pyro.set_rng_seed(0)
    assert_frequencies([tuple(tree.sample().tolist()) for _ in range(4000)], exact)


@pytest.mark.parametrize("value", [[], [0], [2], [0, 2], [0, ~5], [0, ~0, 2], [0, ~1, 0], [99]])
def test_what_is_not_one_tree_is_impossible(value):
    assert seated([0, ~0, 2]).predictive().log_prob(torch.tensor(value)) == -math.inf


def test_a_distribution_is_unchanged_by_later_trees():
    seating, value = seated([0, ~0, 2]), torch.tensor([1, ~1, 3, ~1])
    tree = seating.predictive()
    before = tree.log_prob(value)
    seating.add(value)
    assert tree.log_prob(value) == before > -math.inf


def test_an_endless_draw_stops():
    model = AdaptorModel(parse_grammar("999 1 S --> S S\n1 1 S --> a").bind("a"), limit=500)
    pyro.set_rng_seed(0)
    with pytest.raises(TreeTooLarge):
        model(5)


def test_sites_and_forests_convert_both_ways():
    rules = "1 1 S --> C C\nC --> W\nC --> W W\nW --> <any> <any>"
    model = AdaptorModel(parse_grammar(rules).bind("ab"), Hyperprior(2, 2, 4, 1))
    pyro.set_rng_seed(0)
    sites, trees = sampled_sites(model, 20)
    forest = model.forest(sites)
    assert trees_of(model.grammar, forest) == trees
    assert {k: v.tolist() for k, v in model.sites(forest).items()} == {
        k: v.tolist() for k, v in sites.items()
    }
    assert math.isfinite(trace_log_joint(model, sites, 20))
    assert Counter(token.category for token in model.tokens(trees[0])) == {"C": 2}


def test_a_tree_escapes_its_symbols_in_brackets_and_in_html():
    tree = Tree("S", (Tree("Word", ("(", "<b>"), 4), "%"))
    assert tree.bracketed({4: 12}) == r"(S (Word#12 \( <b>) \%)"
    assert tree.words() == ["(<b>"]
    assert "&lt;b&gt;" in tree._repr_html_()
