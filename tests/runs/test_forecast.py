"""The estimate of a run's time, and compiling on another core."""

import logging
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from ppl_seg import Discovery
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.progress import silent
from ppl_seg.runs import compiling
from ppl_seg.runs.forecast import Forecast, workload
from ppl_seg.supervision.record import Statement, Supervision


def estimate(transcribed=0, sweeps=12, **settings):
    """The work of a run on half an hour, once compiled."""
    said = [Statement("transcript", "a b", Place("a", 0, transcribed))] * bool(transcribed)
    speech = SimpleNamespace(
        frames=SimpleNamespace(features=np.zeros((180_000, 0)), starts=np.array([0, 180_000])),
        recordings=[SimpleNamespace(name="a")],
        locate=lambda first, end: (np.zeros(1, int), first / 100, end / 100),
    )
    corpus = SimpleNamespace(speech=speech, supervision=Supervision(said))
    return replace(workload(Discovery(**settings), corpus, sweeps), is_compiled=True)


def total(work):
    return sum(work.stages().values())


def test_each_option_adds_its_own_stages_and_its_time():
    encoder, taught = {"encoder": "whisper-base"}, {"transcribed": 400, "transcripts": "a.eaf"}
    plain, heard = estimate(), estimate(**encoder)
    rough, auto = (estimate(hear_as=language, **encoder) for language in ("sw", "auto"))
    lettered, tuned = (estimate(fine_tune=tune, **encoder, **taught) for tune in (False, True))
    assert total(estimate(word_stage=False)) < total(plain) < total(estimate(sweeps=100))
    assert total(plain) < total(replace(plain, is_compiled=False))
    assert total(plain) < total(heard) < total(rough) < total(auto)
    assert total(heard) < total(lettered) < total(tuned)
    assert rough.stages().keys() - heard.stages().keys() == {"rough letters", "letters"}
    assert tuned.stages().keys() - lettered.stages().keys() == {"fine-tuning", "tuned encoder"}
    assert "words" not in lettered.stages()
    assert estimate(transcribed=10, transcripts="a.eaf") == plain  # too few for a recogniser


@pytest.mark.parametrize("pace", [1, 3, 1 / 3])
def test_the_time_left_is_told_again_only_if_the_pace_is_not_as_expected(caplog, pace):
    caplog.set_level(logging.INFO)
    now, told = 0.0, []
    forecast = Forecast(silent, lambda: now)
    forecast.expect({"encoder": 600, "letters": 300, "words": 900})
    for stage, steps in ("encoder", 60), *[("letters", 10)] * 3, ("words", 90):
        for _ in forecast(range(steps), desc=stage):
            told += [(now, message) for message in caplog.messages]
            caplog.clear()
            now += 10 * pace
    assert bool(told) == (pace != 1)
    assert len(told) < 5
    for when, message in told[-1:]:
        assert when + 60 * int(message.split()[4]) == pytest.approx(now, rel=0.2)


def test_the_parser_waits_for_the_other_process_and_other_compiling_does_not(monkeypatch):
    command, parser = [sys.executable, "-c", "import sys; sys.stdin.read()"], numba.njit(lambda: 1)
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        monkeypatch.setattr(compiling, "parse_all_noisy", parser)
        monkeypatch.setattr(compiling, "is_compiled", lambda: False)
        monkeypatch.setattr(compiling, "_start_rehearsal", lambda: process)
        with compiling.compiling_meanwhile(2):
            numba.njit(lambda: 0)()
            assert process.returncode is None
            process.stdin.close()
            assert parser() == 1
            assert process.returncode == 0


def test_the_rehearsal_compiles_the_very_parser_that_a_run_needs(tmp_path, monkeypatch):
    compiling.rehearsal.rehearse()
    with monkeypatch.context() as unloaded:
        unloaded.setattr(compiling.parse_all_noisy, "overloads", {})
        assert compiling.is_compiled()
    before = list(compiling.parse_all_noisy.signatures)
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(400, 4)).astype(np.float32))
    Discovery().start(tmp_path / "a.npy")
    assert len(before) == 1
    assert compiling.parse_all_noisy.signatures == before
