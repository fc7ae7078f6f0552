from dataclasses import replace

import numpy as np
import pytest

from acoustic.boundaries.onsets import WITHOUT_AUDIO, OnsetCue, OnsetWeights
from acoustic.frames import Frames
from acoustic.segments import Segments

CONSONANT, VOWEL = 6, 12
WEIGHTS = OnsetWeights()


def syllables(with_audio, utterances=40, count=6):
    """Utterances of a pause and then quiet consonants, each before a loud vowel."""
    lengths = np.tile([20, *[CONSONANT, VOWEL] * count], utterances)
    unit = np.tile([0, *[1, 2] * count], utterances).astype(np.int32)
    sounds = np.array([[-2.0, 0.0], [-0.5, 1.5], [1.0, -0.5]])
    features = np.repeat(sounds[unit], lengths, axis=0)
    features = (features + np.random.default_rng(0).normal(0, 0.3, features.shape)).astype("f")
    edges = np.append(0, lengths.cumsum())
    level = 10 * features[:, 0] - 10 if with_audio else None
    frames = Frames(
        features,
        edges[:: 2 * count + 1],
        np.ones(edges[-1] + 1, bool),
        level,
        kind="arrays" if level is None else "mfcc",
    )
    return frames, Segments(unit, edges)


@pytest.mark.parametrize("with_audio", [True, False])
def test_a_word_is_likelier_to_start_before_a_consonant_than_after_it(with_audio):
    frames, segments = syllables(with_audio)
    cue = OnsetCue.learn(frames, segments, WEIGHTS if with_audio else WITHOUT_AUDIO)
    evidence = cue.evidence(frames)[segments.edges[:-1]]
    after_vowel = np.roll(segments.unit, 1) == 2
    before_consonant = evidence[(segments.unit == 1) & after_vowel]
    assert np.percentile(before_consonant, 5) > np.percentile(evidence[segments.unit == 2], 95)


def test_the_start_of_an_utterance_carries_no_evidence():
    frames, segments = syllables(True)
    assert not OnsetCue.learn(frames, segments, WEIGHTS).evidence(frames)[frames.starts].any()


def test_a_few_syllables_teach_no_cue():
    assert OnsetCue.learn(*syllables(True, utterances=2), WEIGHTS) is None


@pytest.mark.parametrize("with_audio", [True, False])
def test_speech_with_no_pause_or_change_gives_finite_evidence(with_audio):
    frames, segments = syllables(with_audio)
    flat = np.zeros_like(frames.features)
    frames = replace(frames, features=flat, level=flat[:, 0] if with_audio else None)
    cue = OnsetCue.learn(frames, segments._replace(unit=np.ones_like(segments.unit)), WEIGHTS)
    assert not cue.evidence(frames).any()


def test_under_an_encoder_the_cue_reads_the_cepstra():
    frames, segments = syllables(True)
    states = np.random.default_rng(1).normal(size=(len(frames.features), 5)).astype("f")
    encoded = replace(frames, features=states, kind="encoder", cepstra=frames.features)
    cue = OnsetCue.learn(encoded, segments, WEIGHTS)
    assert cue == OnsetCue.learn(frames, segments, WEIGHTS)
    np.testing.assert_array_equal(cue.evidence(encoded), cue.evidence(frames))


def test_refitting_turns_the_cue_to_words_that_start_with_a_vowel_and_keeps_its_strength():
    frames, segments = syllables(True)
    starts, unit = segments.edges[:-1], segments.unit
    cue, vowels = OnsetCue.learn(frames, segments, WEIGHTS), starts[unit == 2]
    consonants = starts[(unit == 1) & (np.roll(unit, 1) == 2)]
    before, after = cue.evidence(frames), cue.refitted(frames, segments, vowels).evidence(frames)
    assert after[vowels].min() > after[consonants].max()
    inner = np.append(vowels, consonants)
    assert after[inner].std() == pytest.approx(before[inner].std())


def test_a_few_tokens_leave_the_weights_as_they_are():
    frames, segments = syllables(True)
    cue = OnsetCue.learn(frames, segments, WEIGHTS)
    assert cue.refitted(frames, segments, segments.edges[:50]) == cue
