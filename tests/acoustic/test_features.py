import numpy as np
import pytest
import torch
import torchaudio
from hypothesis import given
from hypothesis import strategies as st
from torch._subclasses import FakeTensorMode

from acoustic.frontend.bands import BANDS
from acoustic.frontend.mfcc import CONTEXT, HOP, Batcher, Cepstra, MelSpectra, hop_blocks
from tests.acoustic.sounds import RATE, hiss, speech

MEL = MelSpectra(7600.0)


def spectra(blocks, transform=MEL, device="cpu", rows=None):
    batcher, results = Batcher(transform, device, rows), []
    for block in hop_blocks(np.float32(block) for block in blocks):
        batcher.add(block, results.append)
    batcher.flush()
    return np.concatenate(results)


def test_features_are_torchaudios_mfccs_of_the_emphasised_sound_with_their_deltas():
    sound = speech() + hiss(10, 0.003)
    sound = np.diff(sound, prepend=0) * 1000  # no offset to remove, and far above the floor
    options = {"n_fft": 512, "win_length": 400, "hop_length": 160, "n_mels": 40}
    mfcc = torchaudio.transforms.MFCC(
        RATE, 13, log_mels=True, melkwargs={**options, "f_min": 60.0, "f_max": 7600.0}
    )
    static = mfcc(torchaudio.functional.preemphasis(torch.tensor(sound, dtype=torch.float32)))
    deltas = torchaudio.functional.compute_deltas(static)
    expected = torch.cat([static, deltas, torchaudio.functional.compute_deltas(deltas)]).T.numpy()
    ours = Cepstra()(torch.from_numpy(spectra([sound]))).numpy()
    error = ours[5:-5] - expected[CONTEXT + 5 : CONTEXT + len(ours) - 5]
    assert (error.std(axis=0) < 0.1 * ours.std(axis=0)).all()


def test_frame_t_is_centred_on_t_times_10_ms():
    click = np.zeros(RATE)
    click[37 * HOP] = 1
    power = spectra([click]).sum(axis=1)
    assert power.argmax() == 37
    assert power[36] == pytest.approx(power[38], rel=1e-3)


@given(st.lists(st.integers(1, 900), min_size=1, max_size=6), st.integers(1, 12))
def test_blocks_and_batches_of_any_size_give_the_same_frames(sizes, rows):
    sound = hiss(sum(sizes) / RATE, 0.1)
    whole = spectra([sound])
    assert len(whole) == -(-len(sound) // HOP)
    pieces = spectra(np.split(sound, np.cumsum(sizes)[:-1]), rows=rows)
    np.testing.assert_allclose(pieces, whole, rtol=1e-4)


def test_recordings_in_one_batch_do_not_hear_each_other():
    sounds = [hiss(0.3, 1), hiss(0.01, 1e-4), hiss(0.2, 1e-2)]
    batcher, results = Batcher(MEL, "cpu"), [[], [], []]
    for sound, own in zip(sounds, results, strict=True):
        for block in hop_blocks([np.float32(sound)]):
            batcher.add(block, own.append)
    assert not any(results)
    batcher.flush()
    for sound, own in zip(sounds, results, strict=True):
        np.testing.assert_allclose(np.concatenate(own), spectra([sound]), rtol=1e-4)


def test_a_constant_offset_has_no_power():
    assert not spectra([np.full(RATE, 0.3)]).any()


@pytest.mark.parametrize(
    ("make", "width", "shape"),
    [(lambda: MelSpectra(7600.0), HOP, (98, 40)), (Cepstra, BANDS, (92, 39))],
)
def test_no_tensor_is_left_on_the_cpu_and_no_value_is_read_back(make, width, shape):
    transform = make().to("meta")
    with FakeTensorMode(allow_non_fake_inputs=True):  # plain meta tensors let some mixtures pass
        result = transform(torch.empty(100, width, device="meta"))
    assert (result.device.type, result.shape) == ("meta", shape)


def test_running_out_of_device_memory_halves_the_batch():
    class Small(MelSpectra):
        def forward(self, hops):
            if len(hops) > 100:
                raise torch.OutOfMemoryError
            return super().forward(hops)

    np.testing.assert_allclose(spectra([speech()], Small(7600.0)), spectra([speech()]), rtol=1e-4)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA device")
def test_cuda_gives_the_features_of_the_cpu():
    powers = spectra([speech()])
    np.testing.assert_allclose(spectra([speech()], MelSpectra(7600.0), "cuda"), powers, rtol=1e-2)
    powers = torch.from_numpy(powers)
    on_device = Cepstra().cuda()(powers.cuda()).cpu()
    torch.testing.assert_close(on_device, Cepstra()(powers), atol=1e-2, rtol=1e-3)
