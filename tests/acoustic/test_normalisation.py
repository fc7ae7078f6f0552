import json

import numpy as np

from acoustic.frontend.normalisation import FeatureScale, Moments, Normalisation, pool

FEATURES = np.random.default_rng(0).normal([1e6, 0, -3], [1, 5, 0.01], (500, 3))


def test_pooled_moments_are_those_of_the_whole():
    scale = FeatureScale.fit(pool(map(Moments.of, np.split(FEATURES, [1, 7, 300]))))
    np.testing.assert_allclose(scale, [FEATURES.mean(axis=0), FEATURES.std(axis=0)], rtol=1e-8)


def test_a_constant_dimension_becomes_zero():
    features = np.tile(np.float32([0.1, 0, 1e9]), (77, 1))
    assert not FeatureScale.fit(Moments.of(features)).apply(features).any()


def test_a_long_recording_keeps_its_own_mean_and_a_short_one_takes_the_corpuss():
    normalisation = Normalisation(FeatureScale((0.0,), (1.0,)), 7600.0)
    second, hour = (Moments(n, np.array([2.0]), np.array([4.0 * n])) for n in (100, 360_000))
    np.testing.assert_allclose(normalisation.scale(second), [[0], [1]], atol=0.07)
    np.testing.assert_allclose(normalisation.scale(hour), [[2], [2]], atol=0.07)


def test_a_known_speaker_is_not_measured_again():
    corpus = Normalisation(FeatureScale.fit(Moments.of(FEATURES)), None)
    first = corpus.with_speakers({"a": Moments.of(FEATURES[:50])})
    later = first.with_speakers({"a": Moments.of(FEATURES[50:]), "b": Moments.of(FEATURES[50:])})
    assert later.speakers["a"] == first.speakers["a"] != later.speakers["b"]


def test_json_restores_a_normalisation_exactly():
    moments = Moments.of(FEATURES)
    original = Normalisation(FeatureScale.fit(moments), 3800.0).with_speakers({"é": moments})
    assert Normalisation.from_json(json.loads(json.dumps(original.to_json()))) == original
