"""trace.csv: a row for each sweep."""

import csv
import io
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from ppl_seg.infer.kernel import Kernel, State
from ppl_seg.storage.atomic import write_text

COLUMNS = (
    "sweep",
    "log_joint",
    "log_grammar",
    "log_channel",
    "log_tokens",
    "log_acoustics",
    "accept_trees",
    "accept_labels",
    "accept_alignments",
    "lexicon_size",
    "seconds",
    "cpu_seconds",
)


def traced_sweep(
    kernel: Kernel[State], chain: State, cpu_clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    """Advance `chain`, and return its row. The times include scoring the new state."""
    wall, cpu = time.perf_counter(), cpu_clock()
    rates = kernel.advance(chain)
    parts = chain.log_joint()
    return {
        "sweep": chain.sweep,
        "log_joint": sum(parts.values()),
        **{f"log_{layer}": value for layer, value in parts.items()},
        **{f"accept_{move}": rate for move, rate in rates.items()},
        "lexicon_size": chain.lexicon_size(),
        "seconds": round(time.perf_counter() - wall, 4),
        "cpu_seconds": round(cpu_clock() - cpu, 4),
    }


def write_trace(path: Path, rows: Iterable[Mapping[str, float]]) -> None:
    """A layer or a move that the model lacks is left blank; further columns come last."""
    rows = list(rows)
    text = io.StringIO()
    columns = dict.fromkeys([*COLUMNS, *(name for row in rows for name in row)])
    writer = csv.DictWriter(text, list(columns), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_text(path, text.getvalue())
