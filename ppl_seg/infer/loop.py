"""The run loop, for speech and for text: sweep, record, and keep a checkpoint."""

import copy
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from acoustic.threads import usable_cores
from grammars.interrupts import uninterrupted
from ppl_seg.infer.kernel import Kernel, State
from ppl_seg.infer.trace import traced_sweep
from ppl_seg.progress import Progress

CHECKPOINT_SECONDS = 20.0  # the most work that a killed process loses, beyond one sweep

Row = dict[str, float]


def run_chains(
    kernel: Kernel[State],
    chains: Sequence[State],
    sweeps: int,
    record: Callable[[list[Row]], None],
    save: Callable[[], None],
    progress: Progress,
    threads: int | None = 1,
) -> None:
    """Take `chains`, which are all at the same sweep, on to sweep number `sweeps`.

    Args:
        kernel: One sweep.
        chains: They change in place. If there are several, the kernel must replace the attributes
            that it changes, and not write into them.
        sweeps: The number of the last sweep.
        record: Called after each sweep with each chain's row of the trace. It notes the chains'
            state, and must copy whatever a kernel changes in place, so that a sweep which is
            broken off leaves the record whole.
        save: Writes the record to disk. Called every `CHECKPOINT_SECONDS`, at the end, and on
            Ctrl-C.
        progress: Shows the sweeps.
        threads: How many chains advance at once. None means one for each core.
    """
    saved_at, is_whole = time.monotonic(), True
    try:
        with _sweeper(kernel, chains, sweeps, threads) as sweep_all:
            for sweep in progress(range(chains[0].sweep + 1, sweeps + 1), desc="sweeps"):
                rows = sweep_all()
                with uninterrupted():
                    is_whole = False  # a second Ctrl-C does get through
                    record(rows)
                    is_whole = True
                if sweep < sweeps and time.monotonic() - saved_at >= CHECKPOINT_SECONDS:
                    save()
                    saved_at = time.monotonic()
        save()
    except KeyboardInterrupt:
        if is_whole:
            save()
        raise


@contextmanager
def _sweeper(
    kernel: Kernel[State], chains: Sequence[State], sweeps: int, threads: int | None
) -> Iterator[Callable[[], list[Row]]]:
    """A function that advances every chain by one sweep.

    Copies of the chains run one sweep ahead, so that no core waits for a sweep's last chain, as
    one of two would for a third of the time with three chains.
    """
    if len(chains) == 1:  # its kernels may start threads, whose CPU time is then its own
        yield lambda: [traced_sweep(kernel, chains[0])]
        return
    running: list[Future[tuple[State, Row]]] = []
    pool = ThreadPoolExecutor(threads or usable_cores())

    def advance(chain: State) -> tuple[State, Row]:
        ahead = copy.copy(chain)
        return ahead, traced_sweep(kernel, ahead, time.thread_time)

    def follow(earlier: Future[tuple[State, Row]]) -> tuple[State, Row]:
        return advance(earlier.result()[0])

    def sweep_all() -> list[Row]:
        nonlocal running
        due = running or [pool.submit(advance, chain) for chain in chains]
        running = [pool.submit(follow, each) for each in due if chains[0].sweep + 1 < sweeps]
        results = [each.result() for each in due]
        for chain, (ahead, _) in zip(chains, results, strict=True):
            vars(chain).update(vars(ahead))
        return [row for _, row in results]

    try:
        yield sweep_all
    finally:
        pool.shutdown(cancel_futures=True)
