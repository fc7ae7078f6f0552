"""The measurements of speech.py that look inside a run.

Only the processes that make them import torch: on Linux, a child's peak memory is at least its
parent's.
"""

import resource
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ppl_seg.corpus.speech.recordings import find_recordings

BLOCK = 1024  # frames, so that the floor's product stays in the cache


class SweepCosts(NamedTuple):
    """CPU seconds, on one thread."""

    sweep: float
    floor: float
    kernels: dict[str, float]


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def sweep_costs(inputs: Path, sweeps: int) -> SweepCosts:
    """The mean of the default preset's first sweeps, as trace.csv times them."""
    import torch
    from threadpoolctl import threadpool_limits

    from acoustic.hmm.gmm import coefficients
    from ppl_seg import Discovery
    from ppl_seg.infer.trace import traced_sweep

    torch.set_num_threads(1)
    threadpool_limits(1)
    settings, seconds = Discovery(), Counter()
    chain = settings.start(inputs, "cpu")
    kernel = settings.kernel(chain.model)

    def timed(name: str, step: Callable[..., Any]) -> Callable[..., Any]:
        def timed_step(*arguments: Any) -> Any:
            started = time.process_time()
            rates = step(*arguments)
            seconds[name] += (time.process_time() - started) / sweeps
            return rates

        return timed_step

    traced_sweep(kernel, chain)  # it loads the compiled code
    for part in kernel.kernels:
        part.step = timed(type(part).__name__, part.step)
    sweep = np.mean([traced_sweep(kernel, chain)["cpu_seconds"] for _ in range(sweeps)])
    floor = product_seconds(chain.frames.features, coefficients(chain.hmms).numpy())
    return SweepCosts(sweep, floor, dict(seconds))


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


def write_copies(source: Path, folder: Path, copies: int) -> None:
    """Each utterance at 0.9 to 1.1 times its speed, with noise of 0.2 standard deviations."""
    rng = np.random.default_rng(0)
    for recording in find_recordings(source):
        features = np.load(recording.path).astype(np.float32)
        for copy in range(copies):
            count = max(round(len(features) / rng.uniform(0.9, 1.1)), 1)
            nearest = np.linspace(0, len(features) - 1, count).round().astype(int)
            noise = 0.2 * features.std() * rng.standard_normal((count, features.shape[1]))
            path = folder / str(copy) / f"{recording.name}.npy"
            path.parent.mkdir(parents=True, exist_ok=True)
            np.save(path, (features[nearest] + noise).astype(np.float16))


def relabelled_run(model: Path, inputs: Path, folder: Path, sweeps: int) -> float:
    """A whole run, except that its first units are `model`'s. Returns its peak memory in GB."""
    from acoustic.phone_loop.decoding import decode
    from acoustic.phone_loop.learning import Units
    from ppl_seg import Discovery
    from ppl_seg.runs.checkpoint import Checkpoint
    from ppl_seg.runs.frozen import FrozenModel

    class Relabelled(Discovery):
        def _units(self, speech: Any, device: Any, progress: Any) -> Units:
            frozen = FrozenModel(Checkpoint.load(model / "checkpoint"), device)
            frames = frozen.saved.heard(speech.frames)
            segments = decode(frozen.hmms, frames, frozen.bigram)
            return Units(frozen.hmms, segments, frames, frozen.saved.transform)

    Relabelled(sweeps=sweeps).fit(inputs, folder, threads=2)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
