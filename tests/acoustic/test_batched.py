"""The tensor path against the compiled one: on the CPU, without data, and on a GPU if any."""

from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from torch._subclasses import FakeTensorMode

from acoustic.alignment.blocks import lay_out, pass_messages, span_weights
from acoustic.alignment.sampler import TokenFactor, TopLayer, plan_blocks, resample_alignment
from acoustic.gpu import batches
from acoustic.gpu.batches import fetch, map_batches
from acoustic.gpu.blocks import block_messages
from acoustic.gpu.loop import BatchedLoop
from acoustic.gpu.spans import segment_scores
from acoustic.gpu.states import sample_paths
from acoustic.hmm.scores import score_segments
from acoustic.hmm.states import sample_states
from acoustic.hmm.trellis import Scorer
from acoustic.phone_loop import decoding
from acoustic.phone_loop.decoding import decode
from acoustic.phone_loop.messages import BEAM, FLOOR, loop_messages
from acoustic.segments import Factors, landmarks
from tests.acoustic.tiny import random_channel, tiny_frames, tiny_hmms

no_gpu = pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")


def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def given():
    factors = Factors(longest=20, shortest=3, shortest_pause=6, shortfall=0.5, power=0.6)
    hmms = tiny_hmms(5, 3, factors, dimensions=4)
    unmarked = [t for t in range(1, 189) if t % 5 in (2, 3)]
    frames = tiny_frames([60, 1, 9, 90, 30], unmarked, dimensions=4)
    marks, bigram = landmarks(frames, factors), rng().dirichlet(np.ones(5), 6)
    segments = decode(hmms, frames, bigram, rng())
    count = len(segments.unit)
    starts = np.union1d(np.arange(0, count, 3), np.searchsorted(segments.edges, frames.starts))
    top = TopLayer(segments.unit, np.ones(count, np.int8), starts, np.diff(starts) > 1)
    tokens = TokenFactor(rng().normal(size=30), rng().normal(size=191))
    plan = plan_blocks(frames, marks, segments, top, tokens, rng(), 3, 2, 0.7)
    channel, arrays = random_channel(5), hmms.arrays()
    return SimpleNamespace(**locals())


@pytest.fixture(params=["cpu", pytest.param("cuda", marks=no_gpu)])
def moved(request, given):
    hmms = deepcopy(given.hmms).to(request.param)
    hmms.batched = True
    return hmms


@pytest.fixture(params=["one batch", "many batches"])
def budget(request, monkeypatch):
    if request.param == "many batches":
        monkeypatch.setattr(batches, "BUDGET", 50_000)


def test_the_phone_loops_messages_are_the_same(given, moved):
    trellis = Scorer(given.hmms, given.frames, given.marks).trellis(0, len(given.marks) - 1, FLOOR)
    ours = loop_messages(trellis, given.bigram[:-1].T.copy(), BEAM)
    [theirs] = fetch(BatchedLoop(moved, given.frames, given.marks, given.bigram, None).starting)
    expected = np.log(ours.starting[:-1]) + ours.log_scale[:-1, None]
    np.testing.assert_allclose(theirs[:-1], expected, atol=1e-3)


def test_the_alignments_messages_are_the_same(given, moved):
    trellis = Scorer(given.hmms, given.frames, given.marks).trellis(0, len(given.marks) - 1)
    spans = lay_out(given.plan, given.marks, given.factors.longest, 5)
    span_weights(trellis, spans)
    ours = spans.weights, spans.potential, pass_messages(given.plan, spans, given.channel)
    theirs = fetch(*block_messages(moved, given.frames, given.marks, given.plan, given.channel))
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-3, atol=1e-30)


def test_scores_are_the_same(given, moved, budget):
    ours, theirs = (score_segments(h, given.frames, given.segments) for h in (given.hmms, moved))
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


@pytest.mark.parametrize("source", [rng, lambda: None])
def test_one_seed_gives_the_same_segments(given, moved, budget, source):
    pauses = np.arange(190) % 60 > 50
    both = (decode(h, given.frames, given.bigram, source(), pauses) for h in (given.hmms, moved))
    np.testing.assert_equal(*both)


def test_one_seed_gives_the_same_alignment(given, moved, budget):
    rest = given.frames, given.segments, given.top, given.channel, given.tokens
    ours, theirs = (resample_alignment(h, *rest, rng()) for h in (given.hmms, moved))
    np.testing.assert_equal(ours[:2], theirs[:2])
    np.testing.assert_allclose(ours.scores, theirs.scores, atol=1e-4)
    assert set(ours.width) == {0, 1, 2}


def test_one_seed_gives_the_same_statistics(given, moved, budget):
    ours, theirs = (
        sample_states(h, given.frames, given.segments, rng()) for h in (given.hmms, moved)
    )
    np.testing.assert_array_equal(ours[1], theirs[1])
    for a, b in zip(ours[0], theirs[0], strict=True):
        np.testing.assert_allclose(a, b, atol=1e-9)


def test_a_batch_stays_on_its_device_and_never_waits_for_it(given):
    """A fake tensor has no values to wait for, and refuses to meet one of another device."""
    hmms, frames, uniforms = deepcopy(given.hmms), given.frames, np.zeros((190, 2))
    with FakeTensorMode():
        for name, array in given.arrays.items():
            setattr(hmms, name, torch.empty(array.shape, dtype=torch.float64, device="meta"))
        loop = BatchedLoop(hmms, frames, given.marks, given.bigram, np.zeros(190, bool))
        results = [
            loop.sample(uniforms[: len(given.marks) - 1]),
            segment_scores(hmms, frames, given.segments.edges),
            *block_messages(hmms, frames, given.marks, given.plan, given.channel),
            *sample_paths(hmms, frames.features, given.segments, uniforms),
        ]
        assert {result.device.type for result in results} == {"meta"}
        with pytest.raises(RuntimeError, match="device"):
            results[0] + torch.zeros(len(results[0]))


@pytest.mark.parametrize("length", [1, 2, 7, 64, 100])
def test_the_running_sum_is_cumsum(length):
    values = torch.tensor(rng().normal(size=(3, length)))
    torch.testing.assert_close(batches.running_sum(values), values.cumsum(-1))


def test_no_kernel_calls_cumsum_which_cuda_does_not_repeat(given, moved, monkeypatch):
    monkeypatch.setattr(torch.Tensor, "cumsum", None)
    monkeypatch.setattr(torch, "cumsum", None)
    segments = decode(moved, given.frames, given.bigram, rng())
    np.testing.assert_equal(segments, given.segments)
    resample_alignment(moved, given.frames, segments, given.top, given.channel, given.tokens, rng())
    sample_states(moved, given.frames, segments, rng())


def test_running_out_of_memory_halves_the_batch_and_changes_nothing(given, moved, monkeypatch):
    tried = []

    def small_device(hmms, frames, marks, *rest):
        tried.append(int(marks[-1] - marks[0]))
        if tried[-1] > 100:
            raise torch.OutOfMemoryError
        return BatchedLoop(hmms, frames, marks, *rest)

    monkeypatch.setattr(decoding, "BatchedLoop", small_device)
    np.testing.assert_equal(decode(moved, given.frames, given.bigram, rng()), given.segments)
    assert tried == [190, 70, 90, 30]


def test_one_item_that_does_not_fit_is_an_error():
    def work(first, last):
        raise torch.OutOfMemoryError

    with pytest.raises(torch.OutOfMemoryError):
        list(map_batches(work, np.ones(8, int)))
