"""A few seconds of features with known words, and ways to run batches on them and compare."""

from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from ppl_seg.infer.presets import PRESETS
from ppl_seg.infer.recogniser_settings import Recognition, Training

WORDS = {"tea": (0, 1, 2), "milk": (3, 4, 0, 5), "sugar": (2, 5, 3, 1, 4), "no": (4, 2)}
TABLES = ("words", "subwords", "units", "tokens", "edits", "lexicon", "joint-words")
# It learns letters from a few seconds of words.
QUICK = replace(
    PRESETS["default"],
    recognition=Recognition(Training(width=16, steps=(60, 60)), networks=2, enough=(1.0, 1.0)),
)


def write_corpus(folder, seed=0, recordings=8):
    """features/, in two sub-folders, with words.txt, phones.txt, targets.txt and speakers.txt."""
    means, rng = 3 * np.random.default_rng(0).normal(size=(6, 6)), np.random.default_rng(seed)
    lines = {"words": [], "phones": [], "speakers": [], "targets": list(WORDS)}
    for i in range(recordings):
        name, frames = f"day{i % 2}/take{i}", []
        for word in rng.choice(list(WORDS), 4):
            onset = len(frames)
            for phone in WORDS[word]:
                start = len(frames)
                frames += [means[phone]] * rng.integers(6, 10)
                lines["phones"].append(f"{name} {start / 100} {len(frames) / 100} p{phone}")
            lines["words"].append(f"{name} {onset / 100} {len(frames) / 100} {word}")
        lines["speakers"].append(f"{name} speaker{i % 3}")
        path = folder / "features" / f"{name}.npy"
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, (frames + rng.normal(size=np.shape(frames))).astype(np.float32))
    for kind, rows in lines.items():
        (folder / f"{kind}.txt").write_text("\n".join(rows) + "\n")
    return folder


def write_sentences(corpus, path, blank=()):
    """A table with each recording's transcript, which is empty for those that are `blank`."""
    words, rows = defaultdict(list), ["recording\tonset\toffset\tlabel"]
    for name, *word in map(str.split, (corpus / "words.txt").read_text().splitlines()):
        words[name].append(word)
    for name, own in words.items():
        text = "" if name in blank else " ".join(label for _, _, label in own)
        rows.append(f"{name}\t0\t{own[-1][1]}\t{text}")
    path.write_text("\n".join(rows) + "\n")
    return path


def results(run):
    """All that a run found, timings aside."""
    found = {table: (run / f"{table}.tsv").read_text() for table in TABLES}
    if (run / "trace.csv").exists():
        found["trace"] = pd.read_csv(run / "trace.csv").drop(columns=["seconds", "cpu_seconds"])
        found["trace"] = found["trace"].to_csv()
    return found


@contextmanager
def worker_in_this_process():
    """A cluster on loopback that costs no second import of torch."""
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
    ) as cluster:
        yield cluster
