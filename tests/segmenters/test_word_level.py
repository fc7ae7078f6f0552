"""The choice between the default grammar's levels, and the corrections of its consensus."""

from itertools import pairwise

import numpy as np
import pytest

from grammars.notation import library_grammar
from ppl_seg.segmenters import AdaptorGrammar, load_segmenter
from ppl_seg.segmenters.adaptor.ladder import adaptor_ladder
from ppl_seg.segmenters.adaptor.respacing import Respacing, bound_pairs
from ppl_seg.segmenters.adaptor.samples import Samples
from ppl_seg.segmenters.adaptor.signs import affix_score
from ppl_seg.segmenters.adaptor.word_level import choose_level
from tests.segmenters.samples import UTTERANCES, unspaced

STEMS, ENDINGS = ["badu", "kito", "pem", "sola", "tiger", "mako"], ["nak", "ban", "ol"]


def words(text):
    return [tuple(word) for word in text.split()]


@pytest.mark.parametrize("are_free", [False, True])
def test_pieces_that_never_stand_at_an_edge_are_affixes(are_free):
    rng = np.random.default_rng(0)
    lines = [[[rng.choice(STEMS), rng.choice(ENDINGS)] for _ in range(2)] for _ in range(200)]
    if are_free:
        lines += [[[piece]] for piece in rng.choice(STEMS + ENDINGS, 100)]
    pieces = [[piece for word in line for piece in word] for line in lines]
    joined = [word for line in lines for word in line if len(word) == 2]
    assert (affix_score(pieces, joined) > 4) != are_free


@pytest.mark.parametrize(
    ("name", "ladder"),
    [
        ("unigram", ["Word"]),
        ("morphology", ["Colloc Word Prefix Stem Suffix", "Colloc Word", "Colloc"]),
    ],
)
def test_any_grammars_adaptors_make_a_ladder(name, ladder):
    assert list(map(" ".join, adaptor_ladder(library_grammar(name).bind("ab")))) == ladder


def test_a_word_length_between_two_levels_mixes_them_and_a_saved_model_keeps_that(tmp_path):
    segmenter = AdaptorGrammar(grammar="colloc", word_length=4.5, sweeps=20)
    counts = [sum(map(len, segmenter.fit_segment(UTTERANCES)))]
    segmenter.save(tmp_path / "model")
    for level in {}, {"level": "Word"}, {"level": "Colloc"}:
        counts.append(
            sum(map(len, load_segmenter(tmp_path / "model", **level).segment(UTTERANCES)))
        )
    assert counts[1] == pytest.approx(counts[0], rel=0.15)
    assert counts[2] > counts[1] > counts[3]


def test_a_level_that_many_known_lines_taught_is_taken_whole_from_further_off():
    ends = np.zeros((2, 1, 120), bool)
    ends[0, 0, 1::2] = ends[1, 0, 3::4] = True  # words of two symbols, and of four
    samples = Samples([tuple("a" * 120)], np.packbits(ends, 2), None, None, None)
    line = [tuple("aaaa"), tuple("aaa"), tuple("aaaa")]
    few, many = (
        choose_level(samples, [], [("Word",), ("Colloc",)], None, [line] * lines, ())
        for lines in (10, 200)
    )
    assert few.depth is not None and many == (1, None)


def test_the_signs_put_kichwas_words_far_above_those_of_english(data):
    def token_f(name, count):
        lines = (data / f"text/{name}.txt").read_text("utf-8").splitlines()[:count]
        text, true = unspaced([line.split() for line in lines])
        found = AdaptorGrammar(sweeps=40, chains=1).fit_segment(text)
        ours, theirs = (
            {(i, span) for i, cuts in enumerate(each) for span in pairwise((0, *cuts, None))}
            for each in (found, true)
        )
        return 200 * len(ours & theirs) / (len(ours) + len(theirs))

    assert token_f("kichwa", 500) > 22  # 10 at Word
    assert token_f("brent", 2500) > 78  # under 70 at ComplexWord


def test_known_lines_settle_the_level_and_a_saved_model_keeps_it(tmp_path):
    rng = np.random.default_rng(0)
    lines = [[(rng.choice(STEMS), rng.choice(ENDINGS)) for _ in range(2)] for _ in range(300)]
    for joint in "", " ":
        spaced = [" ".join(map(joint.join, line)) for line in lines]
        text, true = unspaced([line.split() for line in spaced[40:]])
        segmenter = AdaptorGrammar(known=spaced[:40], sweeps=20, chains=1)
        assert np.mean(list(map(tuple.__eq__, segmenter.fit_segment(text), true))) > 0.9
        segmenter.save(tmp_path / "model")
        loaded = load_segmenter(tmp_path / "model")
        assert (loaded.level, loaded.segment(text)) == (segmenter.level, segmenter.segment(text))


def test_a_given_level_is_not_chosen_again():
    segmenter = AdaptorGrammar(level="ComplexWord", vowels="aeiou", sweeps=4, chains=1)
    assert segmenter.fit(UTTERANCES).level == ("ComplexWord",)


def test_only_pieces_that_recur_together_and_hardly_apart_are_joined():
    lines = [words(f"{first} hump ty {last}") for first in "abcd" for last in "abcd"]
    bound = bound_pairs([*lines, words("once only")])
    assert bound == {tuple(words("hump ty"))}
    assert Respacing(bound)("ahumptyb", (1, 5, 7)) == (1, 7)


def test_listed_words_are_not_joined_and_their_pieces_are():
    bound = {tuple(words("thank you"))}
    respacing = Respacing(bound, listed=frozenset(words("thank you doggy")))
    assert respacing("thankyoudoggy", (5, 8, 11)) == (5, 8)


def test_only_a_piece_outside_the_list_is_cut_into_two_listed_words():
    respacing = Respacing(listed=frozenset(words("the dog t hedog in to into")))
    assert respacing("intothedogthecat", (4, 10)) == (4, 7, 10)


def test_a_stretch_that_known_lines_space_otherwise_follows_them():
    respacing = Respacing(known=[words("all right then"), words("a doggy")])
    assert respacing("allrightdoggy", (8, 11)) == (3, 8)
