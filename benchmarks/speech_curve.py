"""Entry F against the CPU seconds of a whole run, with and without the word stage.

python -m benchmarks.speech_curve DIR/speech/mboshi [--sweeps 1 4 12 36] [-o curve.png]
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ppl_seg import Discovery
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.infer.presets import PRESETS

DEFAULT = PRESETS["default"]
SYSTEMS = {"default": DEFAULT, "no word stage": replace(DEFAULT, words=None)}
SCORES = "entry_f", "boundary_f", "r_value"


def measure(corpus: Path, sweeps: list[int], seeds: int) -> pd.DataFrame:
    """A row for each run. Imports and compiling are not counted."""
    inputs = corpus / ("audio" if (corpus / "audio").is_dir() else "features")
    speakers, rows = next(corpus.glob("speakers.txt"), None), []
    with tempfile.TemporaryDirectory() as folder:
        Discovery(sweeps=1).fit(find_recordings(inputs)[:20], folder, overwrite=True, threads=1)
        for system, preset in SYSTEMS.items():
            for count, seed in ((count, seed) for count in sweeps for seed in range(seeds)):
                settings = Discovery(preset=preset, sweeps=count, seed=seed, speakers=speakers)
                started = time.process_time()
                run = settings.fit(inputs, folder, overwrite=True, threads=1)
                seconds = time.process_time() - started
                scores = run.score_words(corpus / "words.txt")
                rows.append((system, count, seconds, *(scores[name] for name in SCORES)))
    return pd.DataFrame(rows, columns=["system", "sweeps", "cpu_seconds", *SCORES])


def plot(means: pd.DataFrame, title: str) -> Figure:
    """A line for each system, with the number of sweeps at each point."""
    figure = Figure(figsize=(5, 3.5), layout="constrained")
    axes = figure.subplots()
    for system, own in means.groupby("system"):
        axes.plot(own["cpu_seconds"], own["entry_f"], marker="o", label=system)
    for row in means.itertuples():
        place = row.cpu_seconds, row.entry_f
        axes.annotate(str(row.sweeps), place, (0, 5), textcoords="offset points", ha="center")
    axes.set(title=title, xlabel="CPU seconds", ylabel="entry F", xlim=(0, None))
    axes.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--sweeps", nargs="+", type=int, default=[1, 4, 12, 36])
    parser.add_argument("--seeds", type=int, default=1, help="how many to average")
    parser.add_argument("-o", "--output", type=Path, default=Path("curve.png"))
    arguments = parser.parse_args()
    runs = measure(arguments.corpus, arguments.sweeps, arguments.seeds)
    means = runs.groupby(["system", "sweeps"], as_index=False).mean()
    print(means.round(1).to_string(index=False))
    plot(means, arguments.corpus.name).savefig(arguments.output, dpi=120)


if __name__ == "__main__":
    main()
