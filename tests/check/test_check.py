import logging
import subprocess
import sys

import av
import numpy as np
import pytest

from ppl_seg.check import check_files
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.textgrid import format_textgrid
from ppl_seg.corpus.speech.checks import check_all
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.runs.estimate import cpu_seconds
from tests.acoustic.sounds import RATE, encode, hiss, speech, write
from tests.corpus.annotations.files import write_elan


def textgrid(path, end=2.0):
    def tier(*labels):
        times = np.linspace(0, end, len(labels) + 1).tolist()
        return [Interval("", *times[i : i + 2], label) for i, label in enumerate(labels)]

    tiers = {"Ann - words": tier("a", "big", "red", "boat"), "translation": tier("un bateau")}
    path.write_text(format_textgrid(end, tiers), encoding="utf-8")


@pytest.fixture
def corpus(tmp_path):
    """Two speakers' recordings of one name, an annotation, a text and a list of speakers."""
    write(tmp_path / "ann/story.wav", hiss(110, 0.1))
    (tmp_path / "bo").mkdir()
    encode(tmp_path / "bo/story.m4a", np.column_stack([speech(48_000)] * 2), 48_000, "aac")
    textgrid(tmp_path / "ann/story.TextGrid")
    (tmp_path / "speakers.txt").write_text("ann/story Ann\nbo/story Bo\n")
    (tmp_path / "tale.txt").write_text("a big boat\nabig\n")
    return tmp_path


def test_a_sound_corpus_is_described(corpus):
    write(corpus / "bo/more.flac", speech())
    (corpus / "speakers.txt").write_text("ann/story Ann\nbo/story Bo\nbo/more Bo\n")
    found = check_files(corpus)
    assert (found.errors, found.warnings) == ([], [])
    assert [(r.name, round(r.seconds), r.rate, r.channels) for r in found.recordings] == [
        ("ann/story", 110, RATE, 1),
        ("bo/more", 10, RATE, 1),
        ("bo/story", 10, 48_000, 2),
    ]
    assert found.speakers == pytest.approx({"Ann": 110, "Bo": 20}, abs=0.1)
    assert [tier[1:] for tier in found.tiers] == [
        ("Ann - words", "words", "Ann", 4, True),
        ("translation", "other", "", 1, True),
    ]
    assert found.texts == [(corpus / "tale.txt", 2, 4, 12, 6)]
    assert found.cpu_seconds == pytest.approx(cpu_seconds(130), rel=0.01)


def test_every_fault_is_found_in_one_pass(corpus):
    (corpus / "broken.mp3").write_text("not sound")
    (corpus / "broken.eaf").write_text("not ELAN")
    (corpus / "dictation.ds2").write_bytes(b"\3ds2" + bytes(999))
    (corpus / "copy.wav").write_bytes((corpus / "ann/story.wav").read_bytes())
    write(corpus / "mute.wav", np.zeros(RATE))
    write(corpus / "nan.wav", [0.0, np.nan], RATE, "FLOAT")
    textgrid(corpus / "bo/story.TextGrid", end=60)
    textgrid(corpus / "stray.TextGrid")
    found = check_files([corpus, corpus / "nowhere"])
    for lines, expected in {
        "errors": [
            "nowhere: no such file",
            "broken.mp3: not audio",
            "nan.wav: some samples are NaN",
            "broken.eaf: does not start as",
            "story.TextGrid: 4 of its intervals end after",
        ],
        "warnings": [
            "known format: dictation.ds2",
            "mute.wav: holds only silence",
            "story.wav: the same file as",
            "has no speaker for 'copy', 'mute'",
            "stray.TextGrid: about none of the recordings",
        ],
    }.items():
        for part in expected:
            assert any(part in line for line in getattr(found, lines)), part
    assert len(found.recordings) == 4
    assert found.left_out == [corpus / "dictation.ds2"]


def test_options_are_held_to_as_a_run_would(corpus):
    (corpus / "who.csv").write_text("ann/story,Ann\n")
    found = check_files(corpus, speakers=corpus / "who.csv", channel=2)
    assert [line.partition(": ")[2][:24] for line in found.errors] == [
        "there is no channel 2: i",
        "has no speaker for 'bo/s",
    ]


def test_recordings_whose_names_clash_are_still_described(corpus):
    write(corpus / "ann/story.flac", speech())
    found = check_files(corpus / "ann")
    assert "would have the same name" in found.errors[0]
    assert found.seconds == 120


def test_a_long_recording_that_is_silent_in_the_middle_is_not_called_silent(tmp_path, monkeypatch):
    monkeypatch.setattr("ppl_seg.check.recordings._SAMPLED_SECONDS", 2)
    write(tmp_path / "x.wav", np.r_[np.zeros(120 * RATE), speech()])
    assert check_files(tmp_path).warnings == []


def test_features_and_numbered_units_are_known_for_what_they_are(tmp_path):
    np.save(tmp_path / "x.npy", np.ones((500, 39)))
    (tmp_path / "units.txt").write_text("1 12 3\n11 2 31 4\n5 6 7\n")
    found = check_files(tmp_path)
    assert found.recordings == [("x", tmp_path / "x.npy", 5, None, None, 39)]
    assert (len(found.texts), found.errors) == (1, [])
    assert any("too little speech" in line for line in found.warnings)


def test_warnings_are_returned_instead_of_logged(tmp_path, caplog):
    assert check_files(write(tmp_path / "x.wav", speech())).warnings
    logging.getLogger("ppl_seg.later").warning("as before")
    assert caplog.messages == ["as before"]


def test_the_command_prints_the_findings_and_fails_on_an_error(cli, corpus):
    result = cli("check", corpus)
    assert result.returncode == 0
    for line in (
        "2 recordings, 2.0 min",
        "  rates: 16000 Hz (1 file), 48000 Hz (1 file)",
        "2 speakers: Ann (1.8 min), Bo (10.0 s)",
        "  tier 'Ann - words': words of Ann, 4 labels in 1 file",
        "no problem was found",
    ):
        assert line in result.stdout.splitlines()
    result = cli("check", corpus, "--channel", 2)
    assert (result.returncode, result.stdout.count("error: ")) == (2, 1)


def test_a_check_needs_no_torch(corpus):
    program = (
        "import sys; from ppl_seg.cli.main import app\n"
        "app(['check', sys.argv[1]], standalone_mode=False)\n"
        "assert not {'torch', 'numba'} & sys.modules.keys()"
    )
    assert b"2 recordings" in subprocess.check_output([sys.executable, "-c", program, corpus])


def test_what_a_run_would_take_from_transcripts_is_said(tmp_path):
    write(tmp_path / "talk.wav", hiss(130, 0.1))
    said = [(1.0, 3.0, "Ka:ta ?an."), (4.0, 5.0, "ka xxx"), (6.0, 9.0, "")]
    tiers = {"Ann": said, "Linguist": [(10.0, 12.0, "once more")], "ft": [(1.0, 3.0, "a mat")]}
    write_elan(tmp_path / "talk.eaf", tiers)
    found = check_files(tmp_path)
    assert (found.errors, found.warnings, found.left_out) == ([], [], [])
    [summary] = found.transcripts
    assert summary.amounts == {
        "transcript": (2, 3.0),
        "empty": (1, 3.0),
        "other speech": (1, 2.0),
        "translation": (1, 2.0),
    }
    assert (summary.tiers["transcript"], summary.tiers["other speech"]) == (["Ann"], ["Linguist"])
    assert (summary.partial, set(summary.letters), summary.signs) == (1, set("kat?n"), ":?")
    assert "?" not in check_files(tmp_path, letters="").transcripts[0].letters


def test_each_clips_own_transcript_is_found_beside_it(tmp_path):
    for speaker, name in ("ann", "1.lab"), ("bo", "1.lab"), ("bo", "2.txt"):
        write(
            (tmp_path / speaker / name).with_suffix(".wav"), hiss(len(speaker) + int(name[0]), 0.1)
        )
        (tmp_path / speaker / name).write_text("sima tolo")
    found = check_files(tmp_path)
    assert (found.errors, found.texts) == ([], [])
    assert [summary.amounts["transcript"] for summary in found.transcripts] == [(2, 7), (1, 4)]


def test_a_second_sound_track_and_an_mp3_get_warnings_that_say_what_to_do(tmp_path, caplog):
    with av.open(tmp_path / "two.mp4", "w") as container:
        for track in [container.add_stream("aac", RATE, layout="mono") for _ in range(2)]:
            frame = av.AudioFrame.from_ndarray(hiss(1, 0.1).astype("f4")[None], "flt", "mono")
            frame.sample_rate, frame.pts = RATE, 0
            container.mux([*track.encode(frame), *track.encode(None)])
    encode(tmp_path / "x.mp3", speech(), RATE, "mp3")
    check_all(find_recordings(tmp_path), None)
    for warnings in caplog.text, " ".join(check_files(tmp_path).warnings):
        assert "two.mp4: only the first of its 2 sound tracks" in warnings
        assert "x.mp3: Praat places" in warnings and "as WAV" in warnings
