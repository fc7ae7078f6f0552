import logging
import math

import numpy as np
import pyro
import pytest

from grammars.counts.ngrams import learner
from ppl_seg import InputError
from ppl_seg.segmenters import MBDP1, Bigram, Trigram, Unigram, create_segmenter, split_words
from tests.exactness import assert_frequencies, normalised
from tests.segmenters.plain_ngrams import PlainLearner, plain_ngrams
from tests.segmenters.samples import BOUNDARIES, UTTERANCES, VOWELS, segmentations, unspaced

TINY = unspaced([["a", "b"], ["ab", "a", "b"], ["b", "a", "b", "ba"], ["a", "b", "a"], ["ab"]])


@pytest.mark.parametrize("model", ["unigram", "bigram", "trigram", "mbdp1"])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"phonemes": "speech"},
        {"phonemes": "uniform"},
        {"vowels": VOWELS},
        {"vowels": VOWELS, "clusters": True},
        {"max_word_length": 4},
    ],
    ids=str,
)
def test_the_compiled_learner_agrees_with_plain_python(model, settings):
    found = create_segmenter(model, **settings).fit_segment(UTTERANCES)
    assert found == plain_ngrams(model, UTTERANCES, **settings)
    assert sum(map(len, found)) > 100


def test_mbdp1_with_the_geometric_prior_agrees_with_plain_python():
    found = MBDP1(prior="geometric").fit_segment(UTTERANCES)
    assert found == plain_ngrams("mbdp1", UTTERANCES, prior="geometric")
    heard = ["damnbritish", "damn", "damn", *["british"] * 20]
    assert MBDP1(prior="geometric").fit(heard).segment(["damnbritish"]) == [()]


@pytest.mark.parametrize("model", ["bigram", "trigram"])
def test_learning_by_exact_search_agrees_with_plain_python(model):
    found = create_segmenter(model, search="exact").fit_segment(UTTERANCES[:80])
    assert found == plain_ngrams(model, UTTERANCES[:80], search="exact")


@pytest.mark.parametrize("model", [Bigram, Trigram])
def test_exact_search_finds_the_best_of_all_segmentations_where_the_papers_does_not(model):
    plain = PlainLearner("ab", model.order)
    for utterance, cuts in zip(*TINY, strict=True):
        plain.commit(split_words(utterance, cuts))
    texts = [f"{n:07b}".replace("0", "a").replace("1", "b") for n in range(128)]

    def scores(search):
        found = model(search=search).fit(*TINY).segment(texts)
        return list(map(plain.total_score, map(split_words, texts, found)))

    best = [max(plain.total_score(split_words(t, c)) for c in segmentations(t)) for t in texts]
    assert scores("exact") == pytest.approx(best)
    assert scores("paper") != pytest.approx(best)


def enumerated(segmenter, utterance, allowed=lambda word: True):
    program = segmenter.program()
    return normalised(
        {
            cuts: program.log_joint(words)
            for cuts in segmentations(utterance)
            if all(map(allowed, words := split_words(utterance, cuts)))
        }
    )


def marginals(posterior, length):
    return [sum(p for cuts, p in posterior.items() if i in cuts) for i in range(1, length)]


@pytest.mark.parametrize("model", [Unigram, Bigram, Trigram])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"phonemes": "uniform"},
        {"spelling": "biphone"},
        {"spelling": "triphone", "phonemes": "speech"},
    ],
    ids=str,
)
def test_boundary_probabilities_are_those_of_the_pyro_program(model, settings):
    segmenter = model(**settings).fit(*TINY)
    texts = ["ababbaa", "b", "bbaaba"]
    for text, found in zip(texts, segmenter.boundary_probabilities(texts), strict=True):
        assert found == pytest.approx(marginals(enumerated(segmenter, text), len(text)), abs=1e-9)


def test_the_constraint_and_the_cap_condition_the_posterior():
    segmenter = Trigram(vowels="a", max_word_length=3).fit(*TINY)
    exact = enumerated(segmenter, "ababbaab", lambda word: "a" in word and len(word) <= 3)
    assert segmenter.boundary_probabilities(["ababbaab"])[0] == pytest.approx(marginals(exact, 8))


@pytest.mark.parametrize("model", [Unigram, Bigram, Trigram])
def test_draws_follow_the_enumerated_posterior(model):
    segmenter = model().fit(*TINY)
    draws = segmenter.sample(["ababba"] * 20_000, seed=1)
    assert_frequencies(draws, enumerated(segmenter, "ababba"))
    assert draws[:50] == segmenter.sample(["ababba"] * 50, seed=1)
    assert draws[:50] != segmenter.sample(["ababba"] * 50, seed=2)


def test_resampling_babble_keeps_its_distribution():
    """Geweke's test, whose chain is exact after one step."""
    pyro.set_rng_seed(0)
    segmenter = Trigram(spelling="biphone").fit(*TINY)
    program = segmenter.program()
    texts, said = unspaced([["".join(word) for word in program()] for _ in range(2000)])
    redrawn = segmenter.sample(texts)
    assert sum(a != b for a, b in zip(said, redrawn, strict=True)) > 500
    for statistic in (len, lambda cuts: 1 in cuts, lambda cuts: 2 in cuts):
        change = np.subtract(*([float(statistic(c)) for c in each] for each in (said, redrawn)))
        assert abs(change.mean()) < 4 * change.std() / math.sqrt(len(change))


def test_a_long_line_does_not_underflow():
    segmenter = Trigram().fit(UTTERANCES, BOUNDARIES)
    (chances,) = segmenter.boundary_probabilities(["thedog" * 1500])
    assert chances[2::3].min() > 0.95
    assert chances[0::3].max() < 0.05


def test_the_posterior_follows_further_learning():
    segmenter = Bigram().fit(*TINY)
    segmenter.boundary_probabilities(["abab"])
    segmenter.learn(["abcab"], [(2, 3)])
    exact = marginals(enumerated(segmenter, "abcab"), 5)
    assert segmenter.boundary_probabilities(["abcab"])[0] == pytest.approx(exact)


@pytest.mark.parametrize(("model", "needed"), [(Unigram, 7), (MBDP1, 4)])
def test_british_must_be_heard_alone_this_often(model, needed):
    def cut(heard):
        segmenter = model().fit(["damnbritish", "damn", "damn", *["british"] * heard])
        return segmenter.learn_one("damnbritish")

    assert (cut(needed - 1), cut(needed)) == ((), (4,))


def test_an_utterance_with_no_vowel_is_one_word():
    segmenter = Unigram(vowels="a").fit(["s", "s", "h", "h", "sa"])
    assert segmenter.segment(["sh", "ssah"]) == [(), ()]


def test_listed_clusters_replace_those_seen():
    lesson = unspaced([["an", "stra"], ["ans", "tra"], ["ans", "tra"], ["tra", "ans"]])
    assert Unigram(vowels="a", clusters=True).fit(*lesson).segment(["anstra"]) == [(3,)]
    listed = Unigram(vowels="a", onsets=["str"], codas=["n", "ns"])
    assert listed.fit(*lesson).segment(["anstra"]) == [(2,)]


def test_clusters_alone_allow_a_word_with_no_vowel():
    lesson = unspaced([["s"], ["s"], ["a"], ["a"], ["s", "a", "s"]])
    found = [
        Unigram(vowels="a", clusters=True, require_vowel=needed).fit(*lesson).segment(["as"])
        for needed in (True, False)
    ]
    assert found == [[()], [(1,)]]


def test_a_declared_alphabet_makes_one_by_one_the_same_as_all_at_once():
    segmenter = Bigram(alphabet="".join(UTTERANCES))
    assert list(map(segmenter.learn_one, UTTERANCES)) == Bigram().fit_segment(UTTERANCES)


def test_too_large_a_lattice_is_refused_before_it_is_built():
    segmenter = Trigram(search="exact").fit(*unspaced([["a" * n for n in range(1, 101)]]))
    with pytest.raises(InputError, match=f"at most {learner.MAX_STATES:,}"):
        segmenter.segment(["a" * 5000])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"phonemes": "words"}, "phonemes must be one of"),
        ({"clusters": True}, "needs the vowels"),
        ({"vowels": "a", "onsets": ["sa"]}, "'sa' has a vowel"),
        ({"max_word_length": 0}, "from 1 to 1000"),
        ({"phonemes": "uniform", "spelling": "biphone"}, "nothing for biphones"),
        ({"prior": "geometric"}, "has no setting 'prior'"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        Unigram(**settings)


@pytest.mark.parametrize(
    ("settings", "utterances", "advice"),
    [({"vowels": "AE"}, UTTERANCES, "none of the vowels"), ({}, ["ab" * 600], "short utterances")],
)
def test_a_run_that_cannot_work_gets_a_warning(settings, utterances, advice, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ppl_seg"), "propagate", True)
    Unigram(**settings).fit(utterances)
    assert advice in caplog.text
