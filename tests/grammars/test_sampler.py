import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grammars.adaptor import sampler as sampling
from grammars.adaptor.forest import Strings
from grammars.adaptor.sampler import TooLong, TreeSampler, Underivable
from grammars.adaptor.transforms import renumbered, starts_with_a_list
from grammars.notation import library_grammar, library_names, parse_grammar
from grammars.rules import Hyperprior
from grammars.trees import check_forest, derivations, forest_of, trees_of
from tests.exactness import assert_frequencies
from tests.grammars.enumeration import analyses


def numbered(grammar, lines):
    return Strings.join([grammar.alphabet.index(symbol) for symbol in line] for line in lines)


def sampled(grammar, lines, sweeps=3):
    corpus, rng = numbered(grammar, lines), np.random.default_rng(0)
    sampler = TreeSampler(grammar, corpus.longest, Hyperprior())
    forest = sampler.draw(corpus, rng)
    for _ in range(sweeps):
        forest, _ = sampler.sweep(forest, corpus, rng)
    check_forest(grammar, forest)
    assert ["".join(tree.leaves()) for tree in trees_of(grammar, forest)] == list(lines)
    assert np.isfinite(sampler.log_joint(forest))
    return forest


def noise(length, alphabet="abcdefghijklmnopqrst", seed=0):
    return "".join(np.random.default_rng(seed).choice(list(alphabet), length))


@pytest.mark.parametrize("name", library_names())
def test_a_library_grammar_derives_every_line(name):
    lines = ["a", "b", "bcbcb", "aeaea", "bbbabbbabbb", "ab" * 12, "a" * 40]
    sampled(library_grammar(name).bind("abce", vowels="ae"), lines)


@pytest.mark.parametrize("name", ["unigram", "colloc3-syll-func"])
def test_the_longest_line_does_not_underflow(name):
    grammar = library_grammar(name).bind("abcdefghijklmnopqrst", vowels="aeio")
    sampled(grammar, [noise(sampling.MAX_LENGTH), "bcdf" * 500, "a" * 2000], sweeps=2)


def test_draws_stay_exact_across_rescaled_rows():
    """After 3,000 symbols of 1 in 20, the line's two analyses still stand at 3 to 1."""
    rules = "3 1 S --> A\n1 1 S --> B\n1 1 A --> <any>+\n1 1 B --> <any>+ <any>\n1 1 B --> z"
    grammar = parse_grammar(rules).bind("abcdefghijklmnopqrst")
    forest = sampled(grammar, [noise(3000)] * 400, sweeps=0)
    # B's rule has 1/2, and saves one step of `+`, which has 1/2 too.
    assert np.mean(forest.events[forest.starts[:-1]] == 0) == pytest.approx(0.75, abs=0.07)


def test_a_self_embedding_grammar_parses_past_underflow():
    grammar = parse_grammar("1 1 S --> S S\n1 1 S --> W\nW --> <any>+").bind("abcdefghijklmnopqrst")
    sampled(grammar, [noise(300)], sweeps=1)


def test_a_line_past_the_limit_is_refused():
    with pytest.raises(TooLong, match="at most 10,000"):
        TreeSampler(library_grammar("colloc").bind("a"), 10**9, None)
    with pytest.raises(TooLong, match="at most 500"):
        TreeSampler(parse_grammar("1 1 S --> S S\n1 1 S --> a").bind("a"), 501, None)


def test_a_full_chart_keeps_the_old_tree(monkeypatch):
    grammar = library_grammar("unigram").bind("a")
    lines = ["a" * n for n in range(1, 40)]
    forest = sampled(grammar, lines, sweeps=0)
    monkeypatch.setattr(sampling, "_MAX_SPANS", 60)
    sampler = TreeSampler(grammar, 40, None)
    forest, accepted = sampler.sweep(forest, numbered(grammar, lines), np.random.default_rng(0))
    assert 0 < accepted.trees < 0.7
    assert ["".join(tree.leaves()) for tree in trees_of(grammar, forest)] == lines


def test_growing_the_restaurant_changes_no_draw(monkeypatch):
    grammar = library_grammar("colloc-subword").bind("abcd")
    lines, growths = [noise(12, "abcd", seed) for seed in range(300)], []
    enlarged, open_restaurant = sampling.enlarged, sampling.open_restaurant
    monkeypatch.setattr(sampling, "enlarged", lambda r: growths.append(1) or enlarged(r))
    grown = sampled(grammar, lines)
    assert len(growths) > 2

    def roomy(*arguments):
        restaurant = open_restaurant(*arguments)
        return enlarged(restaurant._replace(reserve=(10**5, 10**5)))._replace(
            reserve=restaurant.reserve
        )

    growths.clear()
    monkeypatch.setattr(sampling, "open_restaurant", roomy)
    assert derivations(sampled(grammar, lines)) == derivations(grown)
    assert not growths


def test_a_frozen_draw_weighs_a_cached_word_against_a_new_one():
    grammar = parse_grammar("1 1 S --> W\n1 .5 2 W --> a\nW --> X\n1 1 X --> a").bind("a")
    given = forest_of(grammar, [[0, ~0, 2, 3], [0, ~0], [0, ~0]])
    drawn = TreeSampler(grammar, 1, None).draw(
        numbered(grammar, ["a"] * 4000), np.random.default_rng(0), given
    )
    seats = drawn.events[1:8000:2]
    shared = np.bincount(~seats).argmax()
    states = ["old" if ~t == shared else int(drawn.events[drawn.starts[~t]]) for t in seats]
    assert_frequencies(states, {"old": 2.5 / 5, 1: 2.5 / 5 / 3, 2: 2.5 / 5 * 2 / 3})


SYMBOLS = st.sampled_from(["S", "A", "B", "A+", "W", "W", "a", "b", "<any>"])
BODIES = st.lists(SYMBOLS, min_size=2, max_size=3).map(" ".join)


@given(
    st.lists(st.tuples(st.sampled_from("SAB"), BODIES), max_size=4),
    st.text("ab", min_size=1, max_size=4),
)
def test_any_grammar_derives_just_what_enumeration_derives(rules, line):
    fixed = ["1 1 S --> A", "1 1 A --> B", "1 1 B --> a", "W --> b", "W --> a b"]
    grammar = parse_grammar(fixed + [f"1 1 {p} --> {body}" for p, body in rules]).bind("ab")
    if possible := analyses(grammar, [line]):
        assert tuple(map(tuple, derivations(sampled(grammar, [line])))) in possible
    else:
        with pytest.raises(Underivable):
            sampled(grammar, [line])


def test_a_forest_keeps_its_trees_under_a_larger_alphabet():
    grammar = library_grammar("colloc3-syll")
    old, new = grammar.bind("abc", "a"), grammar.bind("abcde", "ae")
    forest = sampled(old, ["abcab", "bb", "cab"])
    assert trees_of(new, renumbered(forest, old, new)) == trees_of(old, forest)


def test_a_forest_with_a_changed_event_is_refused():
    grammar = library_grammar("colloc").bind("ab")
    forest = sampled(grammar, ["abab", "ba"])
    for place in range(len(forest.events)):
        for wrong in (10**6, -(10**6), ~0, 0 if forest.events[place] else 1):
            events = forest.events.copy()
            events[place] = wrong
            if events[place] != forest.events[place]:
                with pytest.raises(ValueError, match="not a forest"):
                    check_forest(grammar, forest._replace(events=events))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("1 1 S --> W+", True),
        ("1 1 S --> L;1 1 L --> W;1 1 L --> L W", True),
        ("S --> W+", False),
        ("1 1 S --> a W+", False),
    ],
)
def test_only_a_list_may_be_parsed_in_pieces(rules, expected):
    assert starts_with_a_list(parse_grammar(f"{rules};W --> a".split(";")).bind("a")) == expected
