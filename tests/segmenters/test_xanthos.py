import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg import InputError
from ppl_seg.segmenters import Hybrid, SuccessorCount, Typicality, create_segmenter
from tests.segmenters.plain_xanthos import plain_xanthos
from tests.segmenters.samples import UTTERANCES


@pytest.mark.parametrize("model", ["typicality", "hybrid"])
@pytest.mark.parametrize(
    "settings", [{}, {"order": 1}, {"order": 5}, {"threshold": 1.7}, {"reinforce": False}], ids=str
)
def test_typicality_and_the_hybrid_agree_with_plain_python(model, settings):
    found = create_segmenter(model, **settings).fit_segment(UTTERANCES)
    assert found == plain_xanthos(model, UTTERANCES, **settings)
    assert any(found)


@given(st.lists(st.text("abc", max_size=25), max_size=12))
def test_the_automaton_has_every_substrings_successors(utterances):
    segmenter = SuccessorCount()
    assert list(map(segmenter.learn_one, utterances)) == plain_xanthos(
        "successor-count", utterances
    )
    substrings = {u[i:j] for u in utterances for j in range(len(u) + 1) for i in range(j)}
    assert segmenter.trie_nodes() == dict.fromkeys(["successors", "predecessors"], len(substrings))


def test_a_boundary_is_where_the_variety_peaks():
    segmenter = SuccessorCount().fit(["thea", "theb", "thec"])
    assert segmenter.segment(["thea", "thez", "zthea"]) == [(3,), (3,), ()]


def test_the_hybrid_reports_all_five_tries():
    assert Hybrid(order=2, threshold=100).fit(["abab"]).trie_nodes() == {
        "anywhere": 4,  # a b ab ba
        "initial": 2,  # a ab
        "final": 3,  # b ab, and a on the way to it
        "successors": 7,
        "predecessors": 7,
    }


def test_given_boundaries_reinforce_their_contexts():
    assert Typicality(order=1).fit(["abcd"], [(2,)]).segment(["dbcb"]) == [(2,)]
    assert Typicality(order=1).fit(["abcd"], [()]).segment(["abcb"]) == [()]
    with pytest.raises(InputError, match="cannot learn from given boundaries"):
        Typicality(reinforce=False).fit(["abcd"], [(2,)])
