import struct

import av
import numpy as np
import pytest

from acoustic.audio.files import AudioError
from acoustic.audio.sound import Sound, probe, read_mono
from tests.acoustic.sounds import RATE, encode, hiss, similarity, speech, write


def assert_is_the_speech(path, at_least=0.95, slack=0.07):
    """Waveforms correlate only if they are aligned to the sample."""
    sound = Sound(path)
    assert similarity(np.concatenate(list(sound)), speech()) > at_least
    assert 10 - 0.001 <= sound.seconds <= 10 + slack
    stretch = read_mono(path, 7.1, 8.35)
    assert len(stretch) == 1.25 * RATE
    assert similarity(stretch, speech()[round(7.1 * RATE) :]) > at_least - 0.1


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", kind) for kind in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *(("WAV", kind) for kind in ("ULAW", "ALAW", "IMA_ADPCM")),
        ("WAVEX", "PCM_24"),
        ("WAVEX", "FLOAT"),
        ("RF64", "PCM_16"),
        ("AIFF", "PCM_16"),
        ("FLAC", "PCM_16"),
        ("FLAC", "PCM_24"),
        ("OGG", "VORBIS"),
        ("OGG", "OPUS"),
        ("MP3", "MPEG_LAYER_III"),
        ("NIST", "PCM_16"),
        ("NIST", "ULAW"),
    ],
)
def test_each_format_gives_the_same_sound_whatever_its_extension(tmp_path, container, subtype):
    assert_is_the_speech(write(tmp_path / "x.wav", speech(), RATE, subtype, format=container))


def test_a_codec_that_cannot_seek_still_gives_stretches(tmp_path):
    assert_is_the_speech(write(tmp_path / "x.wav", speech(), RATE, "GSM610"), at_least=0.85)


def test_big_endian_sphere_is_not_read_as_noise(tmp_path):
    assert_is_the_speech(write(tmp_path / "x.sph", speech(), format="NIST", endian="BIG"))


@pytest.mark.parametrize(
    ("name", "codec", "rate"),
    [("x.mp3", "mp3", 44_100), ("x.m4a", "aac", 44_100), ("x.m4a", "alac", 22_050)],
)
def test_an_encoders_delay_does_not_shift_the_times(tmp_path, name, codec, rate):
    stereo = np.column_stack([speech(rate)] * 2)
    assert_is_the_speech(encode(tmp_path / name, stereo, rate, codec))


def test_the_sound_track_of_a_video_is_read(tmp_path):
    assert_is_the_speech(encode(tmp_path / "x.mp4", speech(48_000), 48_000, "aac", picture=True))


def test_a_track_that_starts_late_keeps_the_videos_times(tmp_path):
    path = encode(tmp_path / "x.mp4", speech()[6400:], RATE, "aac", picture=True, delay=0.4)
    assert_is_the_speech(path)


def test_tags_within_and_after_an_mp3_do_not_stop_it(tmp_path):
    tagged = encode(tmp_path / "x.mp3", speech(), RATE, "mp3").read_bytes() + b"TAG" + bytes(125)
    (tmp_path / "x.mp3").write_bytes(tagged * 2 + b"LYRICSBEGIN" + b"la" * 300)
    assert len(read_mono(tmp_path / "x.mp3")) / RATE == pytest.approx(20, abs=0.3)


def test_one_bad_packet_does_not_shift_what_follows(tmp_path):
    path = encode(tmp_path / "x.m4a", speech(), RATE, "aac")
    with av.open(path) as container:
        packet = list(container.demux())[66]  # in a pause
    content = bytearray(path.read_bytes())
    content[packet.pos : packet.pos + packet.size] = bytes(packet.size)
    path.write_bytes(content)
    assert_is_the_speech(path)


def test_a_browsers_webm_is_read(tmp_path):
    path = encode(tmp_path / "x.webm", speech(48_000), 48_000, "libopus")
    assert similarity(read_mono(path), speech()) > 0.95


def test_every_link_of_a_chained_ogg_is_read(tmp_path):
    links = [write(tmp_path / f"{i}.ogg", speech()).read_bytes() for i in range(2)]
    (tmp_path / "x.ogg").write_bytes(b"".join(links))
    assert len(read_mono(tmp_path / "x.ogg")) / RATE == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("claimed", [0, 0xFFFFFFFF])
def test_a_wav_whose_length_was_never_filled_in_is_read(tmp_path, claimed):
    content = bytearray(write(tmp_path / "x.wav", speech()).read_bytes())
    content[4:8] = content[40:44] = struct.pack("<I", claimed)
    (tmp_path / "x.wav").write_bytes(content)
    assert_is_the_speech(tmp_path / "x.wav")


@pytest.mark.parametrize("rate", [8_000, 11_025, 22_050, 22_254, 44_100, 48_000, 96_000])
def test_any_rate_becomes_16_khz_without_a_shift(tmp_path, rate):
    times = np.arange(30 * rate) / rate
    path = write(tmp_path / "x.wav", np.sin(2 * np.pi * 441.3 * times), rate, "FLOAT")
    expected = np.sin(2 * np.pi * 441.3 * np.arange(30 * RATE) / RATE)
    sound = read_mono(path)
    assert abs(len(sound) - len(expected)) <= 1
    np.testing.assert_allclose(sound[100 : 29 * RATE], expected[100 : 29 * RATE], atol=2e-3)


def test_sound_above_8_khz_does_not_fold_down(tmp_path):
    whistle = np.sin(2 * np.pi * 12_000 * np.arange(48_000) / 48_000)
    assert read_mono(write(tmp_path / "x.wav", whistle, 48_000, "FLOAT"))[100:-100].std() < 1e-3


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (-0.8, 1), (0, 0, 1, -1, 0, 0)])
def test_dead_and_opposed_channels_do_not_cancel_the_speech(tmp_path, gains):
    channels = [gain * speech() + hiss(10, 1e-4, seed) for seed, gain in enumerate(gains)]
    sound = read_mono(write(tmp_path / "x.wav", np.column_stack(channels)))
    assert abs(similarity(sound, speech())) > 0.999
    assert sound.std() == pytest.approx(np.abs(gains).mean() * speech().std(), rel=0.01)


def test_a_chosen_channel_is_read_alone(tmp_path):
    path = write(tmp_path / "x.wav", np.column_stack([hiss(10, 0.1), speech()]))
    assert similarity(read_mono(path, channel=2), speech()) > 0.999
    with pytest.raises(AudioError, match="no channel 3: it has 2"):
        probe(path, channel=3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"my notes\n" * 100, "not audio"),
        (b"\xff\xfe" + "my notes".encode("utf-16-le") * 100, "not audio|damaged"),
        (b"RIFF\x00\x00", "not audio"),
        (b"ffconcat version 1.0\nfile other.wav\n", "not audio"),
    ],
)
@pytest.mark.parametrize("name", ["x.wav", "x.mp3", "x.m4a"])
def test_what_is_not_audio_is_refused_in_silence(tmp_path, capfd, name, content, cause):
    write(tmp_path / "other.wav", hiss(0.1, 0.1))
    (tmp_path / name).write_bytes(content)
    with pytest.raises(AudioError, match=cause):
        probe(tmp_path / name)
    assert capfd.readouterr() == ("", "")


def test_a_video_without_sound_is_refused(tmp_path):
    with pytest.raises(AudioError, match="no sound track"):
        probe(encode(tmp_path / "x.mp4", [0.0], RATE, None, picture=True))


@pytest.mark.parametrize("name", ["x.flac", "x.m4a"])
def test_a_download_that_stopped_is_refused_before_decoding(tmp_path, name):
    path = tmp_path / name
    content = write(path, speech()) if "flac" in name else encode(path, speech(), RATE, "aac")
    path.write_bytes(content.read_bytes()[:60_000])
    with pytest.raises(AudioError, match="damaged"):
        probe(path)


@pytest.mark.parametrize("codec", ["VORBIS", "OPUS"])
@pytest.mark.parametrize("size", [2, 4_000])
def test_an_ogg_with_a_hole_is_refused_rather_than_shifted(tmp_path, codec, size):
    content = bytearray(write(tmp_path / "x.ogg", speech(), RATE, codec).read_bytes())
    content[20_000 : 20_000 + size] = bytes(size)
    (tmp_path / "x.ogg").write_bytes(content)
    with pytest.raises(AudioError, match="damaged"):
        probe(tmp_path / "x.ogg")


def test_samples_that_are_not_numbers_are_refused(tmp_path):
    with pytest.raises(AudioError, match="NaN"):
        list(Sound(write(tmp_path / "x.wav", [0.0, np.nan, 0.0], RATE, "FLOAT")))


def test_a_header_without_samples_is_refused(tmp_path):
    with pytest.raises(AudioError, match=r"no samples|damaged"):
        list(Sound(write(tmp_path / "x.wav", np.zeros(0))))


def test_a_rate_that_cannot_hold_speech_is_refused(tmp_path):
    with pytest.raises(AudioError, match="sample rate of 100 Hz"):
        probe(write(tmp_path / "x.wav", np.zeros(100), 100))


def test_a_recording_past_the_limit_is_refused_from_its_header(tmp_path):
    content = bytearray(write(tmp_path / "x.flac", hiss(1, 0.1)).read_bytes())
    content[22:26] = struct.pack(">I", 49 * 3600 * RATE)  # STREAMINFO's count of samples
    (tmp_path / "x.flac").write_bytes(content)
    with pytest.raises(AudioError, match="limit of 48 hours"):
        probe(tmp_path / "x.flac")
