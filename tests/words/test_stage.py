"""The word stage on a made-up language, whose words are strings of steady sounds."""

from dataclasses import replace

import numpy as np
import pytest

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.errors import InputError
from ppl_seg.infer.word_settings import WordStage
from ppl_seg.lexicon.tokens import NO_ENTRY
from ppl_seg.storage.archive import save_archive
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.joining import joined, long_words
from ppl_seg.words.model import WordModel
from ppl_seg.words.pauses import trimmed, with_faint_ends, without_noise
from ppl_seg.words.stage import JointResult, find_words, label_words

SOUND = 10  # frames


def speak(sentences, sounds_per_word=3, seed=0):
    """The sounds of rows of word numbers, the words' spans, and each frame's sound."""
    lexicon = np.random.default_rng(0).normal(size=(100 * sounds_per_word, 12))
    states = (sounds_per_word * sentences[..., None] + np.arange(sounds_per_word)).repeat(SOUND)
    noise = 0.5 * np.random.default_rng(seed).normal(size=(len(states), 12))
    starts = np.linspace(0, len(states), len(sentences) + 1).astype(int)
    edges = np.arange(0, len(states) + 1, SOUND * sounds_per_word)
    spans = np.stack([edges[:-1], edges[1:]], axis=1)
    return Sounds((lexicon[states] + noise).astype(np.float32), starts), spans, states


def sentences(count, seed=1, words=12):
    return np.random.default_rng(seed).integers(words, size=(count, 5))


def badly_cut(sounds, spans):
    """The true spans, with half of the inner cuts moved by a sound."""
    cuts = spans[:, 0] + SOUND * np.random.default_rng(0).choice([-1, 0, 0, 1], len(spans))
    cuts = np.union1d(np.where(np.isin(spans[:, 0], sounds.starts), 0, cuts), sounds.starts)
    return np.stack([cuts[:-1], cuts[1:]], axis=1)


def found(sounds, tokens, states, word_length=None):
    joint = JointResult(tokens, np.arange(len(tokens)), states)
    settings = WordStage(
        rounds=3, edge_steps=30, entries_per_token=0.05, strangers=0, mean_length=30
    )
    return find_words(sounds, joint, word_length, settings, np.random.default_rng(0))


def share_right(spans, true):
    return np.mean(abs(spans[:, None] - true).max(axis=2).min(axis=0) <= 2)


@pytest.fixture(scope="module")
def learnt():
    sounds, true, states = speak(sentences(60))
    return *found(sounds, badly_cut(sounds, true), states, 30), sounds, true


def test_bad_cuts_are_mended_and_a_word_has_one_entry(learnt):
    words, _, sounds, true = learnt
    assert share_right(words.spans, true) > share_right(badly_cut(sounds, true), true) + 0.2
    said = sentences(60).ravel()[words.spans.mean(axis=1).astype(int) // 30]
    entries = np.array(words.labels)
    assert np.mean((said[:, None] == said) == (entries[:, None] == entries)) > 0.98


def test_a_stored_model_gives_new_speech_its_entries_and_leaves_new_words_out(learnt, tmp_path):
    words, model, _, true = learnt
    model.save(tmp_path / "model")
    text = sentences(20, seed=2)
    text[:, -1] = np.arange(50, 70)
    sounds, spans, _ = speak(text, seed=3)
    labelled = label_words(WordModel.load(tmp_path / "model"), sounds, badly_cut(sounds, spans))

    def entries_of(tokens, places):
        return np.array(tokens.labels)[np.searchsorted(tokens.spans[:, 1], places.mean(axis=1))]

    entry = dict(zip(sentences(60).ravel(), entries_of(words, true), strict=True))
    expected = [entry.get(word, NO_ENTRY) for word in text.ravel()]
    assert np.mean(entries_of(labelled, spans) == expected) > 0.8


def test_a_model_cuts_its_own_speech_as_the_run_did():
    sounds, true, states = speak(sentences(50), sounds_per_word=4)
    words, model = found(sounds, badly_cut(sounds, true), states)
    assert abs(model.penalty) > 0.3  # so that leaving it out would show
    assert (
        label_words(model, sounds, badly_cut(sounds, true)).spans.tolist() == words.spans.tolist()
    )
    eager = replace(model, penalty=model.penalty - 8)
    assert len(label_words(eager, sounds, badly_cut(sounds, true)).spans) > len(words.spans)


def test_a_damaged_or_newer_model_is_refused(tmp_path):
    for version, cause in (1, "damaged"), (3, "newer"):
        save_archive(tmp_path / "model", "word model", version, {}, {})
        with pytest.raises(InputError, match=cause):
            WordModel.load(tmp_path / "model")


def test_the_word_length_grows_to_that_of_long_words_unless_it_is_given():
    sounds, true, states = speak(sentences(50), sounds_per_word=6)
    halves = np.stack([true[:, 0], true[:, 0] + 30, true[:, 0] + 30, true[:, 1]], 1).reshape(-1, 2)
    words, model = found(sounds, halves, states)
    assert np.diff(words.spans).mean() > 40 and model.mean_length > 40
    assert np.diff(found(sounds, halves, states, 30)[0].spans).mean() == pytest.approx(30, abs=1)


def test_an_embedding_is_the_means_of_equal_parts_whatever_is_embedded_with_it():
    sounds, true, states = speak(sentences(200))
    embedder = Embedder.fit(sounds, true, 3, states)
    spans = np.array([[25_000, 25_012], [3, 9], [19_990, 20_020]])
    for (first, end), vector in zip(spans, embedder.embed(sounds, spans), strict=True):
        means = embedder.frames(sounds, np.arange(first, end)).reshape(3, (end - first) // 3, -1)
        means = means.mean(axis=1).ravel()
        assert vector == pytest.approx(means / np.linalg.norm(means), abs=1e-3)


def test_a_long_word_that_is_said_thrice_stays_whole():
    text = np.arange(50).reshape(10, 5)
    text[1:3], text[3, 1], text[4, 3], text[5, 2] = text[0], 60, 60, 60
    sounds, true, states = speak(text, sounds_per_word=6)
    whole = long_words(sounds, true, text.ravel(), Embedder.fit(sounds, true, 5, states), 50)
    assert whole[-3:].tolist() == true[text.ravel() == 60].tolist()
    assert len(whole) < 3 + 15


def test_tokens_are_joined_only_within_speech_and_up_to_a_length():
    tokens = np.array([[0, 10], [10, 20], [20, 30], [30, 40], [45, 50], [50, 60]])
    together = joined(tokens, np.ones(5, bool), np.array([0, 50, 60]), most=30)
    assert together.tolist() == [[0, 30], [30, 40], [45, 50], [50, 60]]


def test_long_noise_is_cut_out_of_tokens_but_a_closure_is_not():
    quiet, pauses = np.zeros(1500, bool), np.arange(1500) < 300
    quiet[[*range(300), *range(500, 560), *range(700, 710), *range(1000, 1100)]] = True
    features = np.random.default_rng(0).normal(0, 0.3, (1500, 4)) + np.where(quiet, -2, 1)[:, None]
    tokens = np.array([[300, 600], [600, 1000], [1000, 1100], [1100, 1500]])
    pieces, source = without_noise(tokens, features, pauses)
    assert source.tolist() == [0, 0, 1, 3]
    assert abs(pieces - [[300, 500], [560, 600], [600, 1000], [1100, 1500]]).max() <= 2
    assert without_noise(tokens, features, pauses & False)[0].tolist() == tokens.tolist()


def test_silence_around_speech_is_trimmed_and_a_little_is_given_back():
    tokens, starts = np.array([[0, 30], [30, 70], [70, 100], [120, 150]]), np.array([0, 150])
    level = np.full(150, -50.0)
    level[[*range(50, 60), *range(80, 95)]] = 0
    loud, kept = trimmed(tokens, level, starts)
    assert (loud.tolist(), kept.tolist()) == ([[49, 70], [70, 96]], [False, True, True, False])
    assert with_faint_ends(loud, tokens, starts).tolist() == [[29, 70], [70, 100]]
