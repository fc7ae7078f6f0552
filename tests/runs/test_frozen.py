"""`apply` draws from the model that a run learnt, with every layer that the run moved."""

import numpy as np
import pytest

from acoustic.phone_loop.decoding import decode
from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.runs.frozen import FrozenModel
from ppl_seg.runs.state.checkpoint import Checkpoint
from tests.small_runs import write_clips


@pytest.fixture(scope="module")
def model(small_run):
    return FrozenModel(Checkpoint.load(small_run.folder / "checkpoint"))


@pytest.mark.parametrize("joint", [False, True])
def test_only_a_joint_model_moves_the_phone_loops_units_and_edges(model, tmp_path, joint):
    frames = read_speech(write_clips(tmp_path, seconds=20)).frames
    first = decode(model.hmms, model.saved.heard(frames), model.bigram)
    analysis = model.label(frames, joint).analysis
    assert analysis.length.sum() == first.edges[-1]
    assert np.array_equal(analysis.length, np.diff(first.edges)) != joint
    assert np.array_equal(analysis.unit, first.unit) != joint


def test_the_frozen_channel_has_counted_each_edit_of_the_run(model):
    counted = model.channel.weights - model.saved.model.channel
    assert counted.sum() == pytest.approx(len(model.saved.width))
