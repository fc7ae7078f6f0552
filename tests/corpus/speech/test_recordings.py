import hashlib
import os
import subprocess
import sys
import unicodedata

import numpy as np
import pytest

from ppl_seg.corpus.speech.recordings import digests, find_recordings, read_stretch
from ppl_seg.errors import InputError
from tests.acoustic.sounds import RATE, encode, speech, write


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"x")


def names(*inputs):
    return [source.name for source in find_recordings(inputs)]


def test_a_name_is_the_path_below_the_input_without_its_extension(tmp_path):
    touch(tmp_path, "b/x.WAV", "a/x.Flac", "day 1.take 2.mp3", "录音/قصة.m4a")
    assert names(tmp_path) == ["a/x", "b/x", "day 1.take 2", "录音/قصة"]
    assert names(str(tmp_path / "a/x.Flac")) == ["x"]


def test_stray_files_are_ignored(tmp_path):
    touch(tmp_path, "x.wav", "._x.wav", ".DS_Store", "notes.txt", "x.TextGrid", "Thumbs.db")
    touch(tmp_path, "__MACOSX/x.wav", ".trash/y.wav", "run/run.json", "run/checkpoint", "run/a.ogg")
    assert names(tmp_path) == ["x"]


def test_a_file_that_holds_sound_is_a_recording_whatever_its_name(tmp_path):
    memo = encode(tmp_path / "memo.qta", speech(), RATE, "aac", format="mov").read_bytes()
    for name in "new.xyz", "AUD-0001", "take.1", "take.2":
        (tmp_path / name).write_bytes(memo)
    write(tmp_path / "phone.dat", speech(), format="MP3")
    assert names(tmp_path) == ["AUD-0001", "memo", "new", "phone", "take.1", "take.2"]


def test_every_file_that_is_left_out_is_named_unless_it_may_be_a_transcript(tmp_path, caplog):
    sound = write(tmp_path / "x.wav", speech()).read_bytes()
    others = {
        "x.wav.bak": sound,
        "x.lrv": sound,
        "dictation.ds2": np.random.default_rng(0).bytes(100_000),
        "x.notes": "\ufeffmy notes\n".encode("utf-16-le") * 1000,
        "x.TextGrid": b"File type",
        "x.lab": b"a transcript",
        "consent.pdf": b"%PDF-",
    }
    for name, content in others.items():
        (tmp_path / name).write_bytes(content)
    with caplog.at_level("INFO", "ppl_seg"):
        assert [source.name for source in find_recordings(tmp_path, announce=True)] == ["x"]
    said = {record.levelname: record.message.rpartition(": ")[2] for record in caplog.records}
    assert said == {"INFO": "consent.pdf", "WARNING": "dictation.ds2, x.lrv, x.notes, x.wav.bak"}


def test_inputs_that_share_a_name_are_told_apart_by_their_folders(tmp_path):
    touch(tmp_path, "ann/audio/x.wav", "ann/audio/y.wav", "bo/audio/x.wav", "cy/z.wav")
    found = names(tmp_path / "ann/audio", tmp_path / "bo/audio", tmp_path / "cy")
    assert found == ["ann/audio/x", "ann/audio/y", "bo/audio/x", "z"]


def test_a_file_that_is_given_twice_is_read_once(tmp_path, monkeypatch):
    touch(tmp_path, "x.wav")
    monkeypatch.chdir(tmp_path)
    assert names(".", tmp_path, "x.wav") == ["x"]


def test_one_recording_in_two_formats_is_refused(tmp_path):
    touch(tmp_path, "x.wav", "x.mp4")
    with pytest.raises(InputError, match=r"x\.mp4 and .*x\.wav would have the same name"):
        names(tmp_path)


def test_names_are_composed_and_fit_on_a_line(tmp_path):
    touch(tmp_path, unicodedata.normalize("NFD", "é.wav"), "a\tb\n.wav")
    assert names(tmp_path) == ["a_b_", "é"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_that_is_not_utf_8_can_still_be_written(tmp_path):
    touch(tmp_path, os.fsdecode(b"caf\xe9.wav"))
    assert names(tmp_path) == ["caf%e9"]


def test_linked_folders_are_followed_but_not_in_circles(tmp_path):
    touch(tmp_path, "corpus/x.wav", "elsewhere/y.wav")
    (tmp_path / "corpus/more").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "corpus/loop").symlink_to(tmp_path / "corpus")
    assert names(tmp_path / "corpus") == ["more/y", "x"]


def test_a_missing_path_and_an_empty_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="nowhere: no such file or folder"):
        names(tmp_path / "nowhere")
    touch(tmp_path, "empty/notes.txt")
    with pytest.raises(InputError, match="empty: the folder holds no audio"):
        names(tmp_path / "empty")


def test_digests_are_of_the_content(tmp_path):
    touch(tmp_path, "x.wav")
    (tmp_path / "gone.wav").symlink_to(tmp_path / "nowhere")
    assert digests(find_recordings(tmp_path)) == {"gone": "", "x": hashlib.sha256(b"x").hexdigest()}


def test_a_stretch_is_exact_and_stops_at_the_end(tmp_path):
    ramp = np.linspace(-1, 1, RATE, dtype=np.float32)
    path = write(tmp_path / "x.wav", ramp, RATE, "FLOAT")
    np.testing.assert_array_equal(read_stretch(path, 0.25, 0.5), ramp[4000:8000])
    np.testing.assert_array_equal(read_stretch(path, 0.75, 9), ramp[12000:])


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [(2, 3, "ends before 2 s"), (-1, 1, "start"), (0.5, 0.2, "cannot end"), (np.nan, 1, "start")],
)
def test_a_stretch_outside_the_recording_is_refused(tmp_path, start, end, cause):
    with pytest.raises(InputError, match=f"x.wav: .*{cause}"):
        read_stretch(write(tmp_path / "x.wav", np.zeros(RATE)), start, end)


def test_listing_and_playing_recordings_needs_no_torch():
    code = "import sys, ppl_seg.corpus.speech.recordings; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
