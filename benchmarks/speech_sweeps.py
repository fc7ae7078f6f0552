"""The CPU seconds of a default sweep and of each kernel in it, on one thread, as JSON.

python -m benchmarks.speech_sweeps DIR/speech/linalg/features
"""

import json
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from acoustic.hmm.gmm import coefficients
from ppl_seg import Discovery
from ppl_seg.infer.presets import PRESETS
from ppl_seg.infer.schedule import Every
from ppl_seg.infer.trace import traced_sweep

CYCLES = 3  # of the schedule
BLOCK = 1024  # frames, so that the floor's product stays in the cache


@dataclass
class Timed:
    """Stands in for a kernel's `step`, and notes how long each call takes."""

    step: Any
    seconds: list[float] = field(default_factory=list)

    def __call__(self, *arguments: Any) -> Any:
        started = time.process_time()
        rates = self.step(*arguments)
        self.seconds.append(time.process_time() - started)
        return rates


def sweep_costs(inputs: Path) -> dict[str, Any]:
    """The mean sweep after the warm-up, the floor, and each kernel's mean step and share."""
    settings, timers = Discovery(), {}
    chain = settings.start(inputs, "cpu")
    kernel = settings.kernel(chain.model)
    for part in kernel.kernels:
        inner = part.kernel if isinstance(part, Every) else part
        inner.step = Timed(inner.step)
        timers[type(inner).__name__] = inner.step.seconds
    count = CYCLES * PRESETS["default"].align_every
    sweeps = [traced_sweep(kernel, chain)["cpu_seconds"] for _ in range(count)]
    return {
        "sweep": np.mean(sweeps),
        "floor": product_seconds(chain.frames.features, coefficients(chain.hmms).numpy()),
        "kernels": {name: (np.mean(own), sum(own) / sum(sweeps)) for name, own in timers.items()},
    }


def product_seconds(features: np.ndarray, matrix: np.ndarray) -> float:
    """The best time for [x, x², 1] W alone, which scores every frame under every Gaussian."""
    powers = np.hstack([features, features**2, np.ones((len(features), 1), np.float32)])
    out, times = np.empty((BLOCK, matrix.shape[1]), np.float32), []
    for _ in range(5):
        started = time.process_time()
        for first in range(0, len(powers), BLOCK):
            block = powers[first : first + BLOCK]
            np.matmul(block, matrix, out=out[: len(block)])
        times.append(time.process_time() - started)
    return min(times)


if __name__ == "__main__":
    torch.set_num_threads(1)
    with threadpool_limits(1):
        print(json.dumps(sweep_costs(Path(sys.argv[1]))))
