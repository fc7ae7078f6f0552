"""The recogniser's n-gram and its search, against enumeration."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from ppl_seg.corpus.annotations.orthography import letters_of
from ppl_seg.infer.recogniser_settings import Decoding, Recognition
from ppl_seg.recognition.alphabet import PAUSE, STATES, Alphabet
from ppl_seg.recognition.decoding import Decoder
from ppl_seg.recognition.language import Language, Text
from ppl_seg.recognition.network import Evidence
from ppl_seg.recognition.ngrams import SPACE
from ppl_seg.recognition.search import PAUSE_WEIGHT, Heard, sample_paths
from tests.exactness import assert_frequencies


def language_of(*lines, order=4):
    text = Text.of(lines)
    alphabet = Alphabet.of(" ".join(lines).split())
    language = Language(text, alphabet, Recognition(order=order))
    return alphabet, language, language.ngrams(text.weights)


def probability(ngrams, history, symbol):
    """By the definition of back-off: the longest n-gram that was seen, times what was given up."""

    def node_of(symbols):
        node = 0
        for own in symbols:
            children = range(*ngrams.children[node : node + 2])
            node = next((child for child in children if ngrams.symbol[child] == own), None)
            if node is None:
                return None
        return node

    if (node := node_of([*history, symbol])) is not None:
        return float(ngrams.probability[node])
    context = node_of(history)
    given_up = 1.0 if context is None else float(ngrams.backoff[context])
    return given_up * probability(ngrams, history[1:], symbol)


def test_what_follows_any_letters_has_a_probability_of_one():
    _, _, ngrams = language_of("ab a", "ab ba ab", "b")
    for history in (own for size in range(4) for own in product(range(3), repeat=size)):
        total = sum(probability(ngrams, history, symbol) for symbol in range(3))
        assert total == pytest.approx(1, abs=1e-5)


def test_paths_are_drawn_in_proportion_to_their_weight():
    (_, language, ngrams), rng, frames = (
        language_of("ab a", "ab ba ab"),
        np.random.default_rng(2),
        6,
    )
    likelihoods = rng.uniform(0.2, 1, (frames, 5)).astype(np.float32)
    ranked = (1 + np.argsort(-likelihoods[:, 1::STATES], axis=1)).astype(np.int32)
    heard = Heard(likelihoods, ranked, rng.uniform(0.5, 2, frames), np.linspace(0.3, 0.6, 5), 0.8)
    exact = Counter()

    def closed(said):
        word = said[len(said) - said[::-1].index(SPACE) :]
        return probability(ngrams, said, SPACE) * heard.word * (3 if word == (1, 2) else 1)

    def walk(t, column, said, path, weight):
        ends_letter = column != PAUSE and column % STATES == 0
        left = weight * (1 - heard.stay[column]) if t else weight
        if t == frames:
            if column == PAUSE or ends_letter:
                exact[path] += left * (closed(said) if ends_letter else 1)
            return

        def step(to, said, weight, starts=None):
            row = ((to + 1) // STATES, t, int(starts or t == 0))
            longer = (*path, row) if starts is not None or t == 0 else path
            walk(t + 1, to, said, longer, weight * likelihoods[t, to])

        step(column, said, weight * heard.stay[column])
        edge = heard.edge[t] if t else 1.0
        if column % STATES:
            step(column + 1, said, left)
            return
        if ends_letter:
            for symbol in 1, 2:
                step(
                    2 * symbol - 1, (*said, symbol), left * probability(ngrams, said, symbol), False
                )
            left, said = left * closed(said), (*said, SPACE)
            step(PAUSE, said, left * edge * PAUSE_WEIGHT, True)
        for symbol in 1, 2:
            own = left * edge * probability(ngrams, said, symbol)
            step(2 * symbol - 1, (*said, symbol), own, True)

    walk(0, PAUSE, (SPACE,), (), 1.0)
    uniforms, drawn = rng.random((20_000, frames + 1)), []
    hints = language.hints({"ab": 1.5}, language.hints({"ab": 2.0, "ba": 1.0}))
    for symbol, first, _, opens in sample_paths(
        ngrams, hints, heard, uniforms, 60, 10_000
    ).tolist():
        drawn += [()] * (first == 0)
        drawn[-1] += ((symbol, first, opens),)
    assert len(exact) > 50
    assert_frequencies(drawn, {path: weight / exact.total() for path, weight in exact.items()})


def heard_as(alphabet, *words):
    """Evidence that is sure of each letter and its marks, but not of the spaces. `?` is any."""
    letters = [letter for word in words for letter in (letters_of(word) if word != "?" else [None])]
    state = np.full((4 * len(letters), alphabet.states), -30.0, np.float32)
    marks = np.zeros((len(state), len(alphabet.marks)), np.float32)
    for place, letter in enumerate(letters):
        frames = slice(4 * place, 4 * place + 4)
        if letter is None:
            state[frames, 1:] = 0
        else:
            base, mark = alphabet.numbers(letter)
            state[frames, 1 + STATES * base : 1 + STATES * (base + 1)], marks[frames, mark] = 0, 20
    prior = np.full((alphabet.states, len(alphabet.marks)), -np.log(len(alphabet.marks)))
    return Evidence(state, marks, np.zeros(len(state), np.float32), prior)


def reader(*lines):
    alphabet, language, ngrams = language_of(*lines, order=10)
    decoder = Decoder(
        alphabet,
        np.full(alphabet.states, 0.5),
        language,
        ngrams,
        language.familiar(language.counts, 2.5),
        Decoding(),
    )

    def read(*words, hints=None):
        evidence, rng = heard_as(alphabet, *words), np.random.default_rng(0)
        return " ".join(token.word for token in decoder.decode(evidence, 0, hints or {}, rng).best)

    return read


def test_the_word_before_decides_between_two_that_sound_alike():
    read = reader(*["mi pata", "nu kata"] * 8)
    assert read("mi", "?", "ata") == "mi pata"
    assert read("nu", "?", "ata") == "nu kata"


def test_a_translation_decides_between_two_words_that_sound_alike():
    read = reader(*["pata", "kata"] * 8)
    assert [read("?", "ata", hints={word: 20.0}) for word in ("pata", "kata")] == ["pata", "kata"]


def test_a_new_word_keeps_its_own_tones():
    assert reader(*["báta", "pá ká"] * 3)("batá") == "batá"


def test_a_rare_letter_among_hundreds_is_written_as_itself():
    letters = [chr(0x4E00 + number) for number in range(150)]
    assert reader(*letters, *letters[:120])(letters[-1]) == letters[-1]
