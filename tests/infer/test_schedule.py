from dataclasses import replace

import numpy as np
import pytest

from ppl_seg import Discovery, demo
from ppl_seg.infer.presets import PRESETS

PRESET = replace(PRESETS["default"], warm_up=2, align_every=3)
RECORDING = demo.AUDIO / "synthetic_1.ogg"


def test_the_costly_kernels_move_in_the_first_sweep_of_each_cycle():
    settings = Discovery(preset=PRESET)
    chain = settings.start(RECORDING)
    kernel, moved = settings.kernel(chain.model), []
    for _ in range(7):
        means, edges = chain.hmms.means.clone(), chain.segments.edges
        rates = kernel.advance(chain)
        assert "trees" in rates
        changes = not chain.hmms.means.equal(means), not np.array_equal(edges, chain.segments.edges)
        assert changes == ("alignments" in rates,) * 2
        moved.append("alignments" in rates)
    assert np.flatnonzero(moved).tolist() == [0, 3, 6]


def test_a_run_that_stops_within_a_cycle_resumes_to_the_same_result(tmp_path):
    straight = Discovery(preset=PRESET, sweeps=5).fit(RECORDING, tmp_path / "straight")
    Discovery(preset=PRESET, sweeps=2).fit(RECORDING, tmp_path / "resumed")
    resumed = Discovery(preset=PRESET, sweeps=5).fit(RECORDING, tmp_path / "resumed", resume=True)
    assert resumed.trace["log_joint"].tolist() == straight.trace["log_joint"].tolist()
    assert resumed.words.equals(straight.words)


def test_a_schedule_of_no_sweeps_is_refused():
    with pytest.raises(ValueError, match="align_every"):
        replace(PRESET, align_every=0)
