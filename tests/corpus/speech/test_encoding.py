"""An encoder's pass over a corpus: stopping it, and hearing new speech as a stored run did."""

from dataclasses import replace

import numpy as np
import pytest

from acoustic.encoders import windows
from acoustic.encoders.hub import Encoder
from ppl_seg.corpus.speech import encoding
from ppl_seg.corpus.speech.encoded import FittedEncoder
from ppl_seg.corpus.speech.encoding import encode_speech
from ppl_seg.corpus.speech.interpolation import interpolated
from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.storage.archive import save_archive
from tests.acoustic.tiny_encoders import save_model
from tests.small_runs import write_clip


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    folder = tmp_path_factory.mktemp("encoding")
    for story in range(6):
        write_clip(folder / "audio" / f"{story}.wav", seconds=3, story=1 + story % 4)
    save_model("whisper", folder / "model", max_source_positions=windows.POSITIONS)
    return read_speech(folder / "audio"), Encoder.find(folder / "model")


def test_a_pass_that_was_stopped_goes_on_from_its_checkpoint(given, tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "_SAMPLE_STEPS", 100)
    monkeypatch.setattr(encoding, "_PART_STEPS", 100)
    heard, hear, most = [], windows.hear, np.inf

    def counted(network, sounds):
        if len(heard) >= most:
            raise KeyboardInterrupt
        heard.extend(sounds)
        return hear(network, sounds)

    monkeypatch.setattr(windows, "hear", counted)
    unbroken, total = encode_speech(*given).encoded.states, len(heard)
    heard.clear()
    most = total - 2
    with pytest.raises(KeyboardInterrupt):
        encode_speech(*given, work=tmp_path / "work")
    most = np.inf
    resumed = encode_speech(*given, work=tmp_path / "work").encoded.states
    assert len(heard) == total > 4  # so no window was heard twice
    np.testing.assert_array_equal(resumed, unbroken)
    assert not (tmp_path / "work").exists()


@pytest.mark.parametrize(("int8", "version"), [(False, 1), (True, 2)])
def test_a_stored_encoder_hears_in_the_numbers_that_it_was_fitted_in(
    given, tmp_path, int8, version
):
    speech, encoder = given
    first = encode_speech(speech, replace(encoder, int8=int8)).encoded
    header, arrays = first.fitted.header(), first.fitted.reduction._asdict()
    assert ("int8" in header["encoder"]) == int8
    save_archive(tmp_path / "fitted", "fitted encoder", version, header, arrays)
    stored = FittedEncoder.load(tmp_path / "fitted")
    assert stored.encoder.int8 == int8
    np.testing.assert_allclose(
        encode_speech(speech, stored).encoded.states, first.states, atol=0.05
    )


def test_every_finite_float16_is_interpolated_as_numpy_would():
    values = np.arange(2**16).astype(np.uint16).view(np.float16)
    states = values[np.isfinite(values)].reshape(-1, 32)
    halves = np.arange(2 * len(states) - 1).reshape(1, -1)
    before, after = (states[(halves + up) // 2, :20].astype(np.float32) for up in (0, 1))
    np.testing.assert_array_equal(interpolated(states, halves, 20), (before + after) / 2)
    with pytest.raises(IndexError):
        interpolated(states, halves + 1, None)
