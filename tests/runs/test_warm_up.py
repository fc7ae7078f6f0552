from dataclasses import replace

import numpy as np
import pytest

from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.discovery import Discovery
from ppl_seg.infer.consensus import WORD
from ppl_seg.models.tokens import TokenPrior
from ppl_seg.runs.state.checkpoint import Checkpoint
from tests.exactness import trace_log_joint
from tests.small_runs import SMALL, write_clips


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    return write_clips(tmp_path_factory.mktemp("speech"), seconds=25)


def started(speech, **prior):
    return Discovery(preset=replace(SMALL, tokens=TokenPrior(**prior), warm_up=12)).start(speech)


@pytest.mark.parametrize("mean", [20, 50])
def test_tokens_come_to_last_as_long_as_the_prior_asks(speech, mean):
    chain = started(speech, mean=mean)
    layer = chain.top_layer()
    durations = np.diff(chain.top_edges()[layer.token_starts])[layer.timed]
    assert durations.mean() == pytest.approx(mean, rel=0.2)
    assert chain.sweep == 0


def test_the_fitted_cost_cue_and_repeats_are_those_of_the_program(speech):
    chain = started(speech)
    assert chain.model.tokens.cue is not None
    assert chain.frames.repeated.any()
    assert chain.model.tokens.cost != TokenPrior().cost
    traced = trace_log_joint(chain.model, chain.sites(), chain.frames.utterances, chain.frames)
    assert sum(chain.log_joint().values()) == pytest.approx(traced, rel=1e-6)


def test_a_prior_with_nothing_to_fit_stays_as_it_is(speech):
    fixed = {"mean": None, "onsets": 0, "cost": 0.3}
    assert started(speech, **fixed).model.tokens == TokenPrior(**fixed)


def test_few_tokens_start_within_a_repeat(speech):
    weighed, free = started(speech, repeats=8.0), started(speech, repeats=0)
    assert free.frames.repeated is None
    within = weighed.frames.repeated > 0.3
    cuts = [within[chain.analysis().spans(WORD).onset].sum() for chain in (weighed, free)]
    assert cuts[0] < cuts[1] / 2


def test_a_stored_run_keeps_its_repeats(speech, tmp_path):
    settings = Discovery(preset=SMALL)
    saved = Checkpoint.load(settings.fit(speech, tmp_path).folder / "checkpoint")
    stored, fresh = saved.chain(read_speech(speech).frames), settings.start(speech)
    assert stored.frames.repeated.any()
    assert np.allclose(stored.token_factor.log_onset, fresh.token_factor.log_onset, atol=1e-5)
