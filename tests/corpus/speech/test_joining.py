import numpy as np
import pytest
import soundfile
import torch

from acoustic.encoders import wav2vec
from acoustic.encoders.hub import Encoder
from ppl_seg.corpus.speech.encoding import encode_speech
from ppl_seg.corpus.speech.joining import join_caches
from ppl_seg.corpus.speech.reading import cached_speech, read_speech
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.runs.folder import describe
from tests.acoustic.tiny_encoders import save_model
from tests.small_runs import write_clip

SPEAKERS = {"a": "Ann", "b": "Bo", "c": "Bo", "d": "Ann", "e": "Ann"}


@pytest.mark.parametrize("has_encoder", [False, True])
def test_joined_caches_hold_what_one_reading_of_it_all_gives(tmp_path, monkeypatch, has_encoder):
    monkeypatch.setattr(wav2vec, "fastest_float", lambda device: torch.float32)
    for story, name in enumerate("abd", 1):
        write_clip(tmp_path / "new" / f"{name}.wav", seconds=3 + story, story=story)
    soundfile.write(tmp_path / "new" / "c.wav", np.zeros(8000), 16000)
    (tmp_path / "new" / "e.wav").write_text("unreadable")
    model = read_speech(write_clip(tmp_path / "old.wav", story=4))
    if has_encoder:
        save_model("hubert", tmp_path / "encoder")
        model = encode_speech(model, Encoder.find(tmp_path / "encoder"))

    def read(names):
        sources = [source for source in find_recordings(tmp_path / "new") if source.name in names]
        options = {"speakers": SPEAKERS, "cache": tmp_path / names}
        speech = read_speech(
            sources, normalisation=model.normalisation, skip_unreadable=True, **options
        )
        return encode_speech(speech, model.encoded.fitted, **options) if has_encoder else speech

    whole, *_ = map(read, ["abcde", "bc", "ade"])
    join_caches([tmp_path / "bc", tmp_path / "ade"], tmp_path / "joined")
    joined = cached_speech(tmp_path / "joined", describe(whole))

    assert joined.recordings == whole.recordings
    assert joined.skipped == whole.skipped != ()
    assert joined.normalisation.speakers.keys() == {"Ann", "Bo"}
    assert np.array_equal(joined.utterance_recording, whole.utterance_recording)
    assert np.array_equal(joined.utterance_offset, whole.utterance_offset)
    for name in "starts", "landmark", "quiet", "level", "features":
        ours, theirs = getattr(joined.frames, name), getattr(whole.frames, name)
        assert ours.dtype == theirs.dtype
        np.testing.assert_allclose(ours, theirs, atol=0.01)
