"""Several chains on fewer threads."""

from threading import Event
from types import SimpleNamespace

from ppl_seg.infer import loop
from ppl_seg.progress import silent


def test_a_free_thread_starts_the_next_sweep_while_the_last_chain_finishes(monkeypatch):
    next_began, recorded = Event(), []

    def sweep(kernel, chain, clock):
        chain.sweep += 1
        if chain.sweep == 2:
            next_began.set()
        if (chain.number, chain.sweep) == (2, 1):
            assert next_began.wait(30)
        return {"sweep": chain.sweep}

    def record(rows):
        recorded.append([row["sweep"] for row in rows] + [chain.sweep for chain in chains])

    monkeypatch.setattr(loop, "traced_sweep", sweep)
    chains = [SimpleNamespace(number=number, sweep=0) for number in range(3)]
    loop.run_chains(None, chains, 3, record, lambda: None, silent, threads=2)
    assert recorded == [[1] * 6, [2] * 6, [3] * 6]
