from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg.corpus.text.reading import Text, read_text
from ppl_seg.errors import InputError
from ppl_seg.evaluate.text import score_boundaries, score_text

KINDS = ("token", "boundary", "boundary_all", "lexicon")


def keyed(*triples):
    return {
        f"{kind}_{score}": value
        for kind, triple in zip(KINDS, triples, strict=True)
        for score, value in zip(("precision", "recall", "f"), triple, strict=True)
    }


def score(hypothesis, reference):
    return score_text(Text.from_lines(hypothesis, name="h"), Text.from_lines(reference, name="r"))


def test_scores_agree_with_wordseg():
    """The figures are those of `wordseg.evaluate.evaluate`, at its commit 322a5cc."""
    found = ["thedog saw the cat", "a cat", "", "the do gran", "isa w a dogand a cat", "no"]
    true = ["the dog saw the cat", "a cat", "", "the dog ran", "i saw a dog and a cat", "no"]
    scores = score(found, true)
    del scores["adjusted_rand_index"]
    assert scores == pytest.approx(
        keyed(
            (62.5, 55.555556, 58.823529),
            (81.818182, 69.230769, 75.0),
            (90.47619, 82.608696, 86.363636),
            (45.454545, 55.555556, 50.0),
        )
    )


def test_scores_agree_with_wordseg_on_brent_cut_at_every_third_phoneme(data):
    brent = read_text(data / "text/brent.txt")
    cuts = [range(3, len(symbols), 3) for symbols in brent.utterances]
    assert score_boundaries(brent.utterances, cuts, brent.boundaries) == pytest.approx(
        keyed(
            (22.269483, 23.356987, 22.800275),
            (31.576862, 33.758313, 32.63117),
            (61.468095, 63.789391, 62.607233),
            (8.904391, 32.853899, 14.011299),
        )
    )


@given(
    st.lists(
        st.lists(
            st.tuples(st.sampled_from(["a", "b", "ab"]), st.booleans(), st.booleans()), min_size=1
        ),
        min_size=1,
    )
)
def test_scores_equal_their_definitions_as_sets(corpus):
    utterances = [[symbol for symbol, _, _ in line] for line in corpus]
    found, true = ([[i for i in range(1, len(u)) if u[i][k]] for u in corpus] for k in (1, 2))

    def sets(boundaries):
        edges = [(0, *cuts, len(u)) for u, cuts in zip(utterances, boundaries, strict=True)]
        tokens = {(n, *span) for n, line in enumerate(edges) for span in pairwise(line)}
        inner = {(n, i) for n, line in enumerate(edges) for i in line[1:-1]}
        every = {(n, i) for n, line in enumerate(edges) for i in line}
        return tokens, inner, every, {"".join(utterances[n][i:j]) for n, i, j in tokens}

    expected = [
        [100 * len(a & b) / (n or 1) for n in (len(a), len(b), (len(a) + len(b)) / 2)]
        for a, b in zip(sets(found), sets(true), strict=True)
    ]
    assert score_boundaries(utterances, found, true) == pytest.approx(keyed(*expected))


def test_blank_lines_and_the_form_of_accents_do_not_matter():
    assert set(score(["e\u0301 a", "b c"], ["", "é a", "", "b c"]).values()) == {100}


@pytest.mark.parametrize(
    ("found", "true", "message"),
    [
        (["a", "bx"], ["a", "", "b c"], "h: line 2: .* line 3 of r: 'bx' against 'bc'"),
        (["a"], ["a", "b"], "r: line 2: has no counterpart in h"),
        (["a", "b"], ["a"], "h: line 2: has no counterpart in r"),
        ([""], [""], "r: has no words"),
    ],
)
def test_texts_that_differ_are_refused_at_the_line(found, true, message):
    with pytest.raises(InputError, match=message):
        score(found, true)


@pytest.mark.parametrize("cuts", [[(0,), ()], [(2,), ()], [()]])
def test_boundaries_outside_their_utterance_are_refused(cuts):
    with pytest.raises(ValueError):
        score_boundaries(["ab", "cd"], cuts, [(), ()])
