"""A run stores no code, so a user's prior or kernel is found again by name, or refused."""

import shutil
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from ppl_seg import Discovery, InputError, Run
from ppl_seg.infer import Compose, Kernel
from ppl_seg.models import TokenPrior
from ppl_seg.runs.plan import stored_settings
from ppl_seg.runs.state import stored
from ppl_seg.runs.state.checkpoint import Checkpoint
from tests.runs.test_loop import refused
from tests.small_runs import SMALL, outcome


@dataclass(frozen=True)
class Tilted(TokenPrior):
    tilt: tuple[float, float] = (0.0, 0.0)

    def log_duration(self):
        plain = super().log_duration()
        return plain + np.linspace(*self.tilt, len(plain))


class Drawing(Kernel):
    def step(self, chain, rng):
        return {"draws": rng.random()}


class OwnKernel(Discovery):
    def kernel(self, model):
        return Compose(Drawing(model), super().kernel(model))


SETTINGS = OwnKernel(preset=replace(SMALL, tokens=Tilted(tilt=(-1.0, 9.0))))


@pytest.fixture(scope="module")
def halfway(clips, tmp_path_factory):
    return replace(SETTINGS, sweeps=2).fit(clips, tmp_path_factory.mktemp("own") / "run")


@pytest.fixture
def folder(halfway, tmp_path):
    return shutil.copytree(halfway.folder, tmp_path / "run")


def test_a_prior_and_a_kernel_of_ones_own_are_followed_on_resume(folder, clips, tmp_path):
    resumed = replace(SETTINGS, sweeps=4).fit(clips, folder, resume=True)
    whole = replace(SETTINGS, sweeps=4).fit(clips, tmp_path / "whole")
    assert outcome(resumed.folder) == outcome(whole.folder)
    assert resumed.trace["accept_draws"].notna().sum() == 4
    prior = Checkpoint.load(folder / "checkpoint").model.tokens  # which `apply` labels with
    assert (type(prior), prior.tilt) == (Tilted, (-1.0, 9.0))


def test_a_subclass_that_inherits_the_kernel_may_resume(folder, clips):
    class Heir(OwnKernel):
        pass

    assert len(Heir(preset=SETTINGS.preset, sweeps=3).fit(clips, folder, resume=True).trace) == 3


def test_the_command_lines_settings_do_not_resume_without_the_kernel(folder, clips):
    with refused(folder, r"sampled by the kernel of \S*OwnKernel, not of Discovery"):
        Discovery(**stored_settings(folder)).fit(clips, folder, resume=True)


def test_a_plain_run_is_not_resumed_with_another_kernel(small_run, clips, tmp_path):
    folder = shutil.copytree(small_run.folder, tmp_path / "run")
    with refused(folder, r"sampled by the kernel of Discovery, not of \S*OwnKernel"):
        OwnKernel(preset=SMALL).fit(clips, folder, resume=True)


@pytest.mark.parametrize("prior", [TokenPrior(), Tilted()], ids=["class", "field"])
def test_another_prior_is_refused(folder, clips, prior):
    with refused(folder, "its preset has changed"):
        OwnKernel(preset=replace(SMALL, tokens=prior)).fit(clips, folder, resume=True)


def test_a_prior_whose_code_has_changed_is_refused(folder, clips, monkeypatch):
    monkeypatch.setattr(Tilted, "log_duration", TokenPrior.log_duration)
    with refused(folder, "the code of Tilted has changed"):
        SETTINGS.fit(clips, folder, resume=True)


def test_without_its_priors_class_a_run_can_be_read_but_not_used(folder, clips, monkeypatch):
    monkeypatch.setattr(stored, "_with_subclasses", lambda kind: [kind])
    message = r"its token prior is a \S*Tilted: open it where that class is defined"
    with refused(folder, message):
        stored_settings(folder)
    with refused(folder, message):
        Run(folder).apply(clips, folder.parent / "labels")
    assert len(Run(folder).words)
    assert Run(folder).report().exists()


@dataclass(frozen=True)
class WithArray(TokenPrior):
    weights: np.ndarray = field(default_factory=lambda: np.zeros(3))


class WithAttribute(TokenPrior):
    def __init__(self, scale=1.0, **fields):
        super().__init__(**fields)
        self.scale = scale


@pytest.mark.parametrize(
    ("prior", "cause"),
    [(WithArray(), "ndarray"), (WithAttribute(2.0), "make WithAttribute.scale a dataclass field")],
)
def test_a_prior_that_would_not_come_back_is_refused_before_any_speech_is_read(
    prior, cause, tmp_path
):
    with pytest.raises(InputError, match=f"cannot store the token prior .*{cause}"):
        Discovery(preset=replace(SMALL, tokens=prior)).fit("none.wav", tmp_path / "run")
