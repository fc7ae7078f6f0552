"""One text in several voices: played faster, its formants rise as a shorter vocal tract's do."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from acoustic.frontend.normalisation import Normalisation
from acoustic.frontend.voices import warp
from ppl_seg import Discovery
from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.runs.folder import read_manifest
from ppl_seg.runs.own_speech import speech_of
from tests.small_runs import SMALL, write_clip

SPEEDS = {"low": 0.9, "high": 1.1, "higher": 1.2}
SPEAKERS = {name: name for name in SPEEDS}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voices")
    samples, rate = soundfile.read(write_clip(folder / "plain.wav", seconds=40))
    for name, speed in SPEEDS.items():
        soundfile.write(folder / f"{name}.wav", samples, round(rate * speed))
    return {name: folder / f"{name}.wav" for name in SPEEDS}


@pytest.fixture(scope="module")
def adapted(files):
    return read_speech([files["low"], files["high"]], speakers=SPEAKERS, adapt_voices=True)


def cepstra(speech, name):
    """At each 10 ms of the original sound; NaN where there is no speech."""
    frames, found = speech.frames, np.full((4500, 13), np.nan)
    index = np.arange(len(frames.features))
    recording, onset, _ = speech.locate(index, index + 1)
    own = (recording == [file.name for file in speech.recordings].index(name)) & ~frames.quiet
    found[np.round(100 * SPEEDS[name] * onset[own]).astype(int)] = frames.features[own, :13]
    return found


def distance(one, other):
    return np.nanmean((one - other) ** 2)


def test_no_warp_changes_nothing_and_opposite_warps_nearly_cancel():
    np.testing.assert_allclose(warp(1, 7600), np.eye(13), atol=1e-9)
    assert abs(warp(1.1, 7600) - np.eye(13)).max() > 0.3
    assert abs(warp(1.1, 7600) @ warp(1 / 1.1, 7600) - np.eye(13)).max() < 0.1


def test_the_same_sounds_in_two_voices_come_far_closer(files, adapted):
    plain = read_speech([files["low"], files["high"]], speakers=SPEAKERS)
    before, after = (distance(cepstra(s, "low"), cepstra(s, "high")) for s in (plain, adapted))
    assert after < 0.5 * before


def test_a_stored_voice_keeps_its_speakers_and_takes_in_a_new_one(files, adapted):
    stored = Normalisation.from_json(json.loads(json.dumps(adapted.normalisation.to_json())))
    assert stored == adapted.normalisation
    new = [files["low"], files["higher"]]
    later = read_speech(new, speakers=SPEAKERS, normalisation=stored)
    np.testing.assert_allclose(cepstra(later, "low"), cepstra(adapted, "low"), atol=1e-3)
    plain = read_speech(new, speakers=SPEAKERS)
    before, after = (distance(cepstra(s, "low"), cepstra(s, "higher")) for s in (plain, later))
    assert after < 0.5 * before


def test_a_lone_speaker_and_one_who_says_little_are_left_as_they_are(files, tmp_path):
    inputs = [files["low"], write_clip(tmp_path / "high.wav", seconds=2)]
    plain, asked = (read_speech(inputs, speakers=SPEAKERS, adapt_voices=on) for on in (False, True))
    np.testing.assert_array_equal(plain.frames.features, asked.frames.features)


def test_a_cache_of_plain_voices_is_not_taken_for_adapted_ones(files, adapted, tmp_path):
    for adapt in False, True:
        options = {"speakers": SPEAKERS, "cache": tmp_path, "adapt_voices": adapt}
        features = np.array(read_speech([files["low"], files["high"]], **options).frames.features)
    np.testing.assert_array_equal(features, adapted.frames.features)


def test_a_run_without_its_cache_or_its_list_hears_its_speakers_as_before(files, adapted, tmp_path):
    listed, folder = tmp_path / "speakers.txt", tmp_path / "run"
    listed.write_text("low low\nhigh high\n")
    discovery = Discovery(preset=replace(SMALL, adapt_voices=True), sweeps=1, speakers=listed)
    discovery.fit([files["low"], files["high"]], folder)
    shutil.rmtree(folder / "cache")
    listed.unlink()
    again = speech_of(folder, read_manifest(folder))
    np.testing.assert_allclose(again.frames.features, adapted.frames.features, atol=0.02)
