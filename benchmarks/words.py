"""The default's word scores on real speech, as the mean of some seeds, and how `fit` predicts.

python -m benchmarks.words DIR/speech/mboshi DIR/speech/arctic [--encoder whisper-base]

The results are those of `ppl-seg discover --threads 1`, with `--speakers` where a corpus has a
list. The features are computed once for all seeds.
"""

import argparse
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from acoustic.phone_loop.learning import Units
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.discovery import Discovery
from ppl_seg.evaluate.speech import score_words, words_said
from ppl_seg.infer.consensus import Analysis, consensus
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.progress import silent
from ppl_seg.runs import stages
from ppl_seg.runs.results import intervals_of, joint_words
from ppl_seg.runs.settings import preset_of
from ppl_seg.runs.word_stage import discovered_words

SCORES = "entry_f", "boundary_f", "r_value", "token_rate", "words_found", "coverage"
CPU = torch.device("cpu")


def read(corpus: Path, settings: Discovery) -> Speech:
    """The corpus's audio, or else its features."""
    inputs = corpus / ("audio" if (corpus / "audio").is_dir() else "features")
    listed = corpus / "speakers.txt"
    speakers = listed if listed.exists() else None
    return stages.read_corpus(replace(settings, speakers=speakers), inputs, None, CPU)


def sample(settings: Discovery, units: Units) -> list[Analysis]:
    """The joint model's last samples."""
    preset = preset_of(settings)
    chain = stages.warmed_chain(settings, stages.checked_grammar(settings), units)
    kernel, samples = settings.kernel(chain.model), []
    for _ in range(preset.sweeps):
        kernel.advance(chain)
        samples.append(chain.analysis())
    return samples[-preset.samples :]


def score(corpus: Path, speech: Speech, words: Lexicon) -> dict[str, float]:
    """Against the corpus's reference, and its targets if it has any."""
    listed = corpus / "targets.txt"
    targets = listed.read_text().split() if listed.exists() else None
    tokens = intervals_of(speech, *words.spans.T, words.labels)
    scores = score_words(tokens, read_intervals(corpus / "words.txt"), targets)
    return {name: scores[name] for name in SCORES if name in scores}


def show(*names: object, scores: dict[str, float]) -> None:
    """Print one row."""
    print(*names, *(f"{name} {value:.2f}" for name, value in scores.items()), sep="\t", flush=True)


def precision_by_fit(corpus: Path, speech: Speech, words: Lexicon) -> list[float]:
    """By decile of fit, the share of tokens that say what half of their entry's others say."""
    tokens = intervals_of(speech, *words.spans.T, words.labels)
    said = list(
        zip(words.labels, words_said(tokens, read_intervals(corpus / "words.txt")), strict=True)
    )
    sizes, agreeing = Counter(words.labels), Counter(said)
    right = [bool(pair[1]) and 2 * (agreeing[pair] - 1) >= sizes[pair[0]] - 1 for pair in said]
    order = [
        token
        for token in np.argsort([token.fit for token in words.tokens])
        if sizes[words.labels[token]] > 1
    ]
    return [100 * np.mean(part) for part in np.array_split(np.array(right)[order], 10)]


def measure(corpus: Path, encoder: str | None, seeds: int) -> None:
    """Print the scores of each seed, and their means before and after the word stage."""
    speech, rows, deciles = read(corpus, Discovery(encoder=encoder)), defaultdict(list), []
    for seed in range(seeds):
        settings = Discovery(seed=seed)
        decoded = consensus(sample(settings, stages.first_units(settings, speech, CPU)))
        words, _ = discovered_words(settings, speech, *decoded, silent)
        rows["joint model"].append(score(corpus, speech, joint_words(*decoded)))
        rows["word stage"].append(score(corpus, speech, words))
        deciles.append(precision_by_fit(corpus, speech, words))
        show(corpus.name, f"seed {seed}", scores=rows["word stage"][-1])
    for stage, runs in rows.items():
        show(corpus.name, stage, scores={n: np.mean([run[n] for run in runs]) for n in runs[0]})
    print(corpus.name, "precision by fit", *np.mean(deciles, axis=0).round().astype(int), sep="\t")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+", type=Path)
    parser.add_argument("--encoder")
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    for folder in arguments.corpora:
        measure(folder, arguments.encoder, arguments.seeds)
