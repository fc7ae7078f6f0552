"""The joint program, and a chain's log joint against its trace."""

from dataclasses import replace

import numpy as np
import pyro
import pytest
import soundfile
import torch

from acoustic.segments import SILENCE
from grammars.channel.edits import EditPrior
from ppl_seg.discovery import Discovery
from ppl_seg.errors import InputError
from ppl_seg.infer.presets import PRESETS
from ppl_seg.infer.speech import SpeechChain
from tests.exactness import sampled_sites, trace_log_joint
from tests.infer.tiny_speech import Uneven, edit_counts, tiny_model
from tests.small_runs import SMALL, write_clips

LOOSE = replace(SMALL, edits=EditPrior(strength=5, substitute=0.2, split=0.2, delete=0.3))
MIXTURES = replace(LOOSE, phone_loop=replace(SMALL.phone_loop, components=3))
PAIRS = "1 1 S --> W W <silence>; 1 .3 1 W --> <any> <any>"


def briefly(name):
    preset = PRESETS[name]
    return replace(preset, phone_loop=replace(preset.phone_loop, sweeps=2), warm_up=2)


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    """With a pause that is too short to end an utterance."""
    folder = write_clips(tmp_path_factory.mktemp("speech"), seconds=2)
    for path in folder.iterdir():
        samples, rate = soundfile.read(path)
        soundfile.write(path, np.insert(samples, rate, np.zeros(rate * 18 // 100)), rate)
    return folder


@pytest.mark.parametrize(
    "settings",
    [
        *(pytest.param(Discovery(preset=briefly(name)), id=name) for name in PRESETS),
        pytest.param(Discovery(preset=LOOSE, ablate="am"), id="am"),
        pytest.param(Discovery(preset=LOOSE, ablate="nc"), id="nc"),
        pytest.param(Discovery(preset=LOOSE, grammar="unigram"), id="one level"),
        pytest.param(Discovery(preset=MIXTURES, grammar="word-subword"), id="two, mixtures"),
        pytest.param(Discovery(preset=LOOSE, grammar="colloc-subword"), id="three levels"),
    ],
)
def test_the_log_joint_of_a_chain_on_speech_is_that_of_the_trace(settings, speech):
    chain = settings.start(speech)
    kernel, widths = settings.kernel(chain.model), set()
    for _ in range(4):
        kernel.advance(chain)
        widths |= set(chain.width.tolist())
    traced = trace_log_joint(chain.model, chain.sites(), chain.frames.utterances, chain.frames)
    assert sum(chain.log_joint().values()) == pytest.approx(traced, rel=1e-6)
    assert np.isfinite(traced)
    if settings.grammar != "colloc-subword":  # whose long tokens can absorb every pause
        assert SILENCE in chain.reading.top.symbols
    if settings.ablate == "nc":
        assert widths == {1}
    elif settings.preset.edits is LOOSE.edits and not settings.ablate:
        assert len(widths) > 1


def forward(model, utterances, possible=True):
    while True:
        sites, _ = sampled_sites(model, utterances)
        if np.isfinite(trace_log_joint(model, sites, utterances)) == possible:
            return sites


def test_a_forward_run_becomes_a_chain_with_the_same_sites_and_log_joint():
    pyro.set_rng_seed(0)
    model = tiny_model(PAIRS, Uneven((0.0, 0.5, 2.0, 0.7)), components=2)
    sites = forward(model, 5)
    chain = SpeechChain.from_sites(model, sites)
    assert set(chain.width.tolist()) == {0, 1, 2}
    assert chain.sites().keys() == {name for name, value in sites.items() if value.numel()}
    for name, value in chain.sites().items():
        torch.testing.assert_close(value, sites[name], check_dtype=False)
    traced = trace_log_joint(model, sites, 5)
    assert sum(chain.log_joint().values()) == pytest.approx(traced, rel=1e-6)


def test_a_forward_run_that_breaks_a_bound_or_lacks_a_site_makes_no_chain():
    pyro.set_rng_seed(0)
    model = tiny_model(PAIRS, channel=edit_counts(delete=0.6))
    with pytest.raises(InputError, match="probability 0, by its factor bounds_0"):
        SpeechChain.from_sites(model, forward(model, 1, possible=False))
    sites = forward(model, 1)
    del sites["frames_0_0"]
    with pytest.raises(InputError, match="no value for the site frames_0_0"):
        SpeechChain.from_sites(model, sites)
