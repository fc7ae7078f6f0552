import tracemalloc

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter

from acoustic.frontend.analyser import FrontEnd
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.errors import InputError
from tests.acoustic.sounds import RATE, hiss, recording, sentences, similarity, speech, write


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read_speech(write(tmp_path_factory.mktemp("clean") / "x.wav", speech(), RATE, "FLOAT"))


def times(corpus):
    return np.column_stack(corpus.locate(corpus.frames.starts[:-1], corpus.frames.starts[1:])[1:])


def on_the_clock(corpus, recording=0, shift=0.0):
    """Features by the frame's number in its recording, `shift` seconds later."""
    starts, placed = corpus.frames.starts, {}
    for i in np.flatnonzero(corpus.utterance_recording == recording):
        first = corpus.utterance_offset[i] + round(100 * shift)
        placed |= enumerate(corpus.frames.features[starts[i] : starts[i + 1]], first)
    return placed


def agreement(one, other):
    common = sorted(one.keys() & other.keys())
    assert len(common) > 0.95 * max(len(one), len(other))
    return similarity(*(np.array([placed[t] for t in common]) for placed in (one, other)))


def test_frames_keep_their_contract(clean):
    frames = clean.frames
    total = frames.starts[-1]
    assert (frames.features.shape, frames.features.dtype) == ((total, 39), np.float32)
    assert (frames.level.shape, frames.level.dtype) == ((total,), np.float32)
    assert (frames.quiet.shape, frames.landmark.shape) == ((total,), (total + 1,))
    assert frames.landmark[frames.starts].all()
    np.testing.assert_allclose(frames.features.mean(axis=0), 0, atol=1e-4)
    np.testing.assert_allclose(frames.features.std(axis=0), 1, atol=1e-4)
    assert frames.level[frames.quiet].max() < -25 < 0 < frames.level.max() < 15
    np.testing.assert_allclose(times(clean), sentences()[:3], atol=0.06)


@pytest.mark.parametrize(
    ("sound", "rate", "subtype", "at_least"),
    [
        pytest.param(speech() * 1e-5, RATE, "FLOAT", 0.9999, id="very quiet float"),
        pytest.param(speech() * 0.02, RATE, "PCM_16", 0.95, id="very quiet integers"),
        pytest.param(speech() * 32768, RATE, "FLOAT", 0.9999, id="float at integer scale"),
        pytest.param(np.clip(speech() * 4, -1, 1), RATE, "PCM_16", 0.9, id="clipped"),
        pytest.param(speech() * 0.01 + 0.4, RATE, "PCM_24", 0.999, id="DC-shifted"),
        pytest.param(speech(44_100) * 0.01 + 0.4, 44_100, "PCM_24", 0.98, id="shifted, 44 kHz"),
        pytest.param(np.outer(speech(), [1, -1]), RATE, "PCM_24", 0.9999, id="opposite phase"),
        pytest.param(np.outer(speech(), [0, 1]), RATE, "PCM_24", 0.9999, id="dead channel"),
        pytest.param(speech(96_000), 96_000, "PCM_24", 0.98, id="96 kHz"),
    ],
)
def test_an_ordinary_file_gives_the_clean_result(tmp_path, clean, sound, rate, subtype, at_least):
    corpus = read_speech(write(tmp_path / "x.wav", sound, rate, subtype))
    np.testing.assert_allclose(times(corpus), times(clean), atol=0.1)
    assert agreement(on_the_clock(corpus), on_the_clock(clean)) > at_least


def test_digital_silence_changes_nothing_but_the_times(tmp_path, clean):
    sound = np.concatenate([np.zeros(30 * RATE), speech(), np.zeros(RATE)])
    sound[32 * RATE : 32 * RATE + 1000] = 0  # a dropout inside a word
    corpus = read_speech(write(tmp_path / "x.wav", sound))
    np.testing.assert_allclose(times(corpus), times(clean) + 30, atol=0.03)
    assert agreement(on_the_clock(corpus), on_the_clock(clean, shift=30)) > 0.95
    assert corpus.frames.level.min() == -80


def test_the_chosen_channel_is_the_one_that_is_heard(tmp_path, clean):
    path = write(tmp_path / "x.wav", np.column_stack([hiss(10, 0.2), speech()]))
    assert (
        agreement(on_the_clock(read_speech(path, FrontEnd(channel=2))), on_the_clock(clean)) > 0.99
    )


def test_a_word_looks_the_same_at_each_rate_and_gain_in_one_corpus(tmp_path, caplog):
    for rate, gain in (8_000, 1), (16_000, 0.001), (44_100, 0.1), (96_000, 1):
        write(tmp_path / f"{rate}.wav", gain * speech(rate), rate, "FLOAT")
    corpus = read_speech(tmp_path)
    assert "heard up to 3800 Hz" in caplog.text
    for other in 1, 2, 3:
        assert agreement(on_the_clock(corpus), on_the_clock(corpus, other)) > 0.98


def test_short_files_and_the_same_files_joined_give_nearly_the_same_frames(tmp_path):
    cuts = np.round(100 * (sentences()[1:, 0] + sentences()[:-1, 1]) / 2).astype(int)
    for i, piece in enumerate(np.split(recording(), 160 * cuts)):
        write(tmp_path / f"apart/{i:02}.wav", piece)
    apart = read_speech(tmp_path / "apart")
    placed = {}
    for i, cut in enumerate([0, *cuts]):
        placed |= on_the_clock(apart, i, cut / 100)
    joined = read_speech(write(tmp_path / "joined.wav", recording()))
    assert agreement(placed, on_the_clock(joined)) > 0.998


@pytest.mark.parametrize("samples", [1, 100, 161, 500, 1234])
def test_a_clip_of_a_few_frames_is_one_utterance_that_ends_with_the_file(tmp_path, samples):
    write(tmp_path / "a.wav", speech())
    write(tmp_path / "b.wav", speech()[22_000 : 22_000 + samples])
    corpus = read_speech(tmp_path)
    assert np.isfinite(corpus.frames.features).all()
    expected = [[0, samples / RATE]] if samples > 1 else []  # one sample is only an offset
    assert times(corpus)[corpus.utterance_recording == 1].tolist() == expected


def test_three_hours_are_read_in_blocks_and_keep_their_times(tmp_path):
    with soundfile.SoundFile(tmp_path / "x.flac", "w", RATE, 1, compression_level=0) as file:
        file.write(speech())
        for _ in range(180):
            file.write(np.zeros(60 * RATE, np.int16))
        file.write(speech())
    tracemalloc.start()
    corpus = read_speech(tmp_path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 120e6  # the samples alone would take 690 MB
    np.testing.assert_allclose(times(corpus)[3:], times(corpus)[:3] + 10_810, atol=0.03)


def test_each_speaker_is_normalised_alone(tmp_path):
    write(tmp_path / "a.wav", speech())
    write(tmp_path / "b.wav", lfilter([0.2], [1, -0.8], speech()))  # a duller voice

    def difference(corpus):
        means = [np.mean([*on_the_clock(corpus, i).values()], axis=0) for i in (0, 1)]
        return np.abs(means[0] - means[1]).max()

    assert difference(read_speech(tmp_path, speakers={"a": "ann", "b": "bo"})) < 0.15
    assert difference(read_speech(tmp_path, speakers={"a": "ann", "b": "ann"})) > 0.5
    with pytest.raises(InputError, match=r"b\.wav: the speaker list has no line for 'b'"):
        read_speech(tmp_path, speakers={"a": "ann"})


@pytest.mark.parametrize("speakers", [None, {"a": "ann", "b": "ann"}])
def test_a_stored_normalisation_gives_a_file_alone_its_frames_in_the_corpus(tmp_path, speakers):
    write(tmp_path / "a.wav", speech())
    write(tmp_path / "b.wav", recording()[10 * RATE : 20 * RATE])
    corpus = read_speech(tmp_path, speakers=speakers)
    alone = read_speech(tmp_path / "a.wav", speakers=speakers, normalisation=corpus.normalisation)
    size = len(alone.frames.features)
    np.testing.assert_allclose(alone.frames.features, corpus.frames.features[:size], atol=1e-4)


def test_a_rate_too_low_for_the_model_is_pointed_out(tmp_path, clean, caplog):
    read_speech(write(tmp_path / "x.wav", speech(8000), 8000), normalisation=clean.normalisation)
    assert "x.wav: the sample rate is too low" in caplog.text


def test_nothing_but_silence_is_refused_and_one_silent_file_is_named(tmp_path, caplog):
    write(tmp_path / "a.wav", np.zeros(RATE))
    with pytest.raises(InputError, match=r"a\.wav: no speech"):
        read_speech(tmp_path)
    write(tmp_path / "b.wav", speech())
    corpus = read_speech(tmp_path)
    assert [(file.name, file.duration) for file in corpus.recordings] == [("a", 1), ("b", 10)]
    assert set(corpus.utterance_recording) == {1}
    assert "a.wav: no speech" in caplog.text


def test_every_unreadable_file_is_named_before_the_long_work(tmp_path):
    write(tmp_path / "good.wav", speech())
    (tmp_path / "empty.wav").touch()
    (tmp_path / "notes.mp3").write_text("not a sound")
    (tmp_path / "gone.wav").symlink_to(tmp_path / "nowhere")
    stages = []
    with pytest.raises(
        InputError, match=r"^3 files .*empty\.wav.*gone\.wav.*notes\.mp3: not audio"
    ):
        read_speech(tmp_path, progress=lambda steps, desc: stages.append(desc) or steps)
    assert stages == ["files"]


def test_skipped_files_are_recorded_and_leave_no_trace_in_the_frames(tmp_path, clean):
    write(tmp_path / "good.wav", speech(), RATE, "FLOAT")
    write(tmp_path / "fails late.wav", np.append(recording()[: 20 * RATE], np.nan), RATE, "FLOAT")
    with pytest.raises(InputError, match=r"fails late\.wav: some samples are NaN"):
        read_speech(tmp_path)
    (tmp_path / "empty.wav").touch()
    corpus = read_speech(tmp_path, skip_unreadable=True)
    assert [file.name for file in corpus.skipped] == ["empty", "fails late"]
    np.testing.assert_array_equal(corpus.frames.features, clean.frames.features)


@pytest.mark.parametrize("setting", [{"channel": 0}, {"pause": 0}, {"longest": float("nan")}])
def test_impossible_settings_are_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        FrontEnd(**setting)


@pytest.mark.parametrize("name", ["arctic", "ljspeech", "mboshi"])
def test_real_recordings_keep_their_words_and_lose_their_silence(data, name):
    files = sorted((data / "speech" / name / "audio").iterdir())
    corpus = read_speech(files[:: len(files) // 50])
    spans = {
        file.name: times(corpus)[corpus.utterance_recording == i]
        for i, file in enumerate(corpus.recordings)
    }
    spoken = kept = 0.0
    for recording_name, onset, offset, label in read_intervals(
        data / "speech" / name / "words.txt"
    ):
        if recording_name in spans and label != "SIL":
            spoken += offset - onset
            kept += np.diff(spans[recording_name].clip(onset, offset)).sum()
    assert kept > 0.97 * spoken
    assert kept > 0.85 * np.diff(times(corpus)).sum()
