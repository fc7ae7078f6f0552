"""Files whose sound a decoder would drop, shift or refuse, though all of it is there."""

import struct
import sys

import av
import numpy as np
import pytest

from acoustic.audio import amr
from acoustic.audio.files import AudioError, holds_sound
from acoustic.audio.sound import probe, read_mono
from tests.acoustic.sounds import RATE, encode, similarity, speech, write
from tests.acoustic.test_audio import assert_is_the_speech

LIST = b"LIST" + struct.pack("<I", 1000) + b"INFO" + b"words " * 166


def id3(size=300, footer=False):
    header = b"ID3\4\0" + bytes([0x10 * footer, 0, 0, size >> 7, size & 0x7F])
    return header + bytes(size) + (b"3DI" + header[3:]) * footer


def with_stale_header(folder, container, subtype, seconds=1, **options):
    """Ten seconds of speech under the header that the recorder wrote after `seconds`."""
    stereo = np.column_stack([speech()] * 2)
    early, whole = (
        write(folder / "x", part, RATE, subtype, format=container, **options).read_bytes()
        for part in (stereo[: seconds * RATE], stereo)
    )
    marker = {"AIFF": b"SSND", "AU": b".snd", "NIST": b"end_head"}.get(container, b"data")
    header = whole.index(marker) + {"W64": 24, "CAF": 12, "AU": 12}.get(container, 8)
    if container == "NIST":
        header = 1024
    (folder / "x").write_bytes(early[:header] + whole[header:])
    return folder / "x"


@pytest.mark.parametrize(
    ("container", "subtype", "options"),
    [
        *(("WAV", kind, {}) for kind in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT", "ALAW")),
        ("WAV", "IMA_ADPCM", {}),
        ("WAV", "PCM_16", {"endian": "BIG"}),
        ("WAVEX", "PCM_24", {}),
        *((container, "PCM_16", {}) for container in ("RF64", "W64", "AIFF", "CAF", "AU")),
        ("AIFF", "FLOAT", {}),
    ],
)
@pytest.mark.parametrize("seconds", [0, 1])
def test_sound_past_the_headers_length_is_read(tmp_path, container, subtype, options, seconds):
    path = with_stale_header(tmp_path, container, subtype, seconds, **options)
    assert_is_the_speech(path)
    assert probe(path).declared_seconds == pytest.approx(seconds, abs=0.07)


def test_sound_past_a_sphere_files_count_is_read(tmp_path):
    assert_is_the_speech(with_stale_header(tmp_path, "NIST", "PCM_16"))


@pytest.mark.parametrize("tag", [LIST, b"TAG" + b"x" * 125])
def test_a_tag_after_the_undeclared_sound_is_not_heard(tmp_path, tag):
    path = with_stale_header(tmp_path, "WAV", "FLOAT")
    path.write_bytes(path.read_bytes() + tag)
    np.testing.assert_array_equal(read_mono(path), speech())


@pytest.mark.parametrize(
    "after",
    [LIST, LIST[:600], b"abcd" + LIST[4:] + LIST, id3(3000), bytes(4096), b"\1" * 100],
    ids=["chunk", "cut chunk", "unknown chunk", "id3", "padding", "scrap"],
)
@pytest.mark.parametrize("samples", [RATE, RATE + 1])
def test_what_follows_a_true_length_is_not_taken_for_sound(tmp_path, after, samples):
    path = write(tmp_path / "x.wav", speech()[:samples], RATE, "PCM_U8")
    path.write_bytes(path.read_bytes() + after)
    assert probe(path) == (RATE, 1, samples / RATE, None, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="the file would not be sparse")
def test_a_wav_whose_length_overflowed_at_4_gb_is_read_to_its_end(tmp_path):
    content = write(tmp_path / "x.wav", speech(48_000), 48_000).read_bytes()
    with (tmp_path / "x.wav").open("wb") as stream:  # sparse
        stream.write(content[:44])
        stream.seek(44 + (1 << 32))
        stream.write(content[44:])
    start = (1 << 31) / 48_000
    assert probe(tmp_path / "x.wav").seconds == pytest.approx(start + 10)
    assert similarity(read_mono(tmp_path / "x.wav", start), speech()) > 0.9


def test_wavs_that_were_joined_as_bytes_are_refused(tmp_path):
    path = write(tmp_path / "x.wav", speech())
    path.write_bytes(path.read_bytes() * 2)
    with pytest.raises(AudioError, match="several files were joined"):
        probe(path)


@pytest.mark.parametrize("name", ["x.wav", "x.aiff", "x.flac", "x.ogg", "x.mp3", "x.m4a"])
@pytest.mark.parametrize("tags", [id3(), id3(footer=True) + id3()], ids=["one", "two"])
def test_id3_tags_may_come_before_any_format(tmp_path, name, tags):
    path = tmp_path / name
    encode(path, speech(), RATE, "aac") if "m4a" in name else write(path, speech())
    path.write_bytes(tags + path.read_bytes())
    assert holds_sound(path)
    assert probe(path).declared_seconds is None
    assert_is_the_speech(path)


def test_a_padded_tag_and_a_stale_length_may_come_together(tmp_path):
    path = with_stale_header(tmp_path, "WAV", "PCM_16")
    path.write_bytes(id3() + bytes(77) + path.read_bytes())
    assert_is_the_speech(path)


@pytest.mark.parametrize(("name", "codec"), [("x.m4a", "aac"), ("x.mka", "flac")])
def test_a_tag_that_is_not_utf_8_does_no_harm(tmp_path, name, codec):
    path = encode(tmp_path / name, speech(), RATE, codec)
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"\xe9t\xe9 "))
    assert_is_the_speech(path)


def amr_with_pauses(path, codec):
    """Ten seconds in which every odd second is a pause. The speech frames are random bits."""
    rng, sizes = np.random.default_rng(0), amr.SPEECH_BYTES[codec]
    noise, nothing = bytes([len(sizes) << 3 | 4]) + bytes(5), bytes([15 << 3 | 4])
    pause = b"".join(nothing if index % 8 else noise for index in range(50))
    content = b"#!AMR\n" if codec == "amrnb" else b"#!AMR-WB\n"
    for _ in range(5):
        content += b"".join(bytes([2 << 3 | 4]) + rng.bytes(sizes[2] - 1) for _ in range(50))
        content += pause
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("codec", amr.SPEECH_BYTES)
@pytest.mark.parametrize("name", ["x.amr", "x.3gp"])
def test_the_pauses_of_a_voice_note_are_silence_of_their_length(tmp_path, codec, name):
    path = amr_with_pauses(tmp_path / "x.amr", codec)
    if name != path.name:
        with av.open(path) as source, av.open(tmp_path / name, "w") as copy:
            no_encoder = {} if av.__version__.startswith("14.1.") else {"opaque": True}
            track = copy.add_stream_from_template(source.streams.audio[0], **no_encoder)
            for packet in list(source.demux())[:-1]:
                packet.stream = track
                copy.mux(packet)
    path = tmp_path / name
    assert probe(path).seconds == pytest.approx(10, abs=0.03)
    for start in 0, 4:
        seconds = read_mono(path, start).reshape(10 - start, RATE)[:, 100:-100]
        assert seconds[::2].reshape(-1, 100).any(axis=1).mean() > 0.99
        assert not seconds[1::2].any()


def test_a_packet_of_several_amr_frames_is_taken_apart():
    speech, damaged = b"\4" + b"s" * 12, b"\0" + b"d" * 12
    packet = speech + b"\x44noise" + b"\x7c" + damaged + speech + speech[:5]
    assert list(amr.speech_frames(packet, "amrnb")) == [speech, None, None, None, speech, None]


def camcorder(path, container, codec):
    """Ten seconds of MPEG-2 video, whose packets of sound are cut where a sector ends."""
    with av.open(path, "w", format=container) as file:
        video = file.add_stream("mpeg2video", 25, width=16, height=16)
        audio = file.add_stream(codec, 48_000, layout="mono", bit_rate=192_000)
        for index, part in enumerate(speech(48_000).astype(np.float32).reshape(250, 1, -1)):
            frame = av.AudioFrame.from_ndarray(part, "fltp", "mono")
            frame.sample_rate, frame.pts = 48_000, index * part.size
            image = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), "rgb24")
            file.mux(video.encode(image) + audio.encode(frame))
        file.mux(video.encode(None) + audio.encode(None))
    return path


@pytest.mark.parametrize(
    ("container", "codec"), [("vob", "mp2"), ("vob", "ac3"), ("mpeg", "mp3"), ("mpegts", "mp2")]
)
def test_a_seek_in_an_mpeg_2_file_finds_the_sound_that_is_there(tmp_path, container, codec):
    path = camcorder(tmp_path / "x", container, codec)
    whole = read_mono(path)
    for start in np.arange(2.2, 9, 0.1):
        stretch = read_mono(path, start, start + 1)
        assert similarity(stretch, whole[round(start * RATE) :]) > 0.95, start


def test_a_recording_with_no_length_in_its_header_is_measured(tmp_path):
    path = encode(tmp_path / "x.webm", speech(48_000), 48_000, "libopus", options={"live": "1"})
    assert probe(path).seconds == pytest.approx(10, abs=0.05)
