"""Known and listed words are terms of the adaptor grammar's program."""

from collections import Counter

import pytest

from grammars.adaptor.transforms import GIVEN, with_word_draws
from grammars.notation import parse_grammar
from grammars.trees import trees_of
from ppl_seg.infer.text.adaptor import TextChain
from ppl_seg.models.adaptor import AdaptorModel
from tests.exactness import assert_frequencies, trace_log_joint
from tests.infer.tiny_text import NESTED, UNIGRAM, forests, posterior, state


def with_given(rules, categories):
    grammar = with_word_draws(parse_grammar(rules.split(";")), categories)
    return AdaptorModel(grammar.bind("ab"), None)


@pytest.mark.parametrize(("rules", "categories"), [(UNIGRAM, "W"), (NESTED, "WC")])
def test_the_chain_follows_the_program_with_a_given_word(rules, categories):
    model, lines = with_given(rules, categories), ["aba", (GIVEN, "a", "b")]
    assert_frequencies(list(map(state, forests(model, lines, 6000))), posterior(model, lines))
    chain = TextChain(model, lines, "W")
    assert sum(chain.log_joint().values()) == pytest.approx(
        trace_log_joint(model, chain.sites(), 2)
    )


def test_a_given_word_draws_the_text_towards_it():
    model = with_given(UNIGRAM, "W")
    for word, expected in ("ab", ("ab", "a")), ("ba", ("a", "ba")):
        drawn = forests(model, ["aba", *[(GIVEN, *word)] * 3], 400)
        found = Counter(tuple(trees_of(model.grammar, forest)[0].words("W")) for forest in drawn)
        assert found.most_common(1)[0][0] == expected
