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

from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.discovery import Discovery
from ppl_seg.evaluate.speech import score_words, words_said
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.progress import silent
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.front_end import read_corpus
from ppl_seg.runs.joint import checked_grammar, start_chain
from ppl_seg.runs.results import intervals_of
from ppl_seg.runs.settings import preset_of
from ppl_seg.runs.word_stage import JointSamples
from ppl_seg.runs.words import learn_words
from ppl_seg.supervision.record import Supervision

SCORES = "entry_f", "boundary_f", "r_value", "token_rate", "words_found", "coverage"
CPU = torch.device("cpu")


def read(corpus: Path, settings: Discovery) -> Speech:
    """The corpus's audio, or else its features."""
    inputs = corpus / ("audio" if (corpus / "audio").is_dir() else "features")
    listed = corpus / "speakers.txt"
    speakers = listed if listed.exists() else None
    return read_corpus(replace(settings, speakers=speakers), inputs, None, CPU).speech


def sample(settings: Discovery, speech: Speech, shared: Path | None = None) -> JointSamples:
    """The joint model's last samples. Calls may share their first units through a folder."""
    preset = preset_of(settings)
    chain, _ = start_chain(settings, checked_grammar(settings), speech, None, CPU, shared=shared)
    kernel, samples = settings.kernel(chain.model), []
    for _ in range(preset.sweeps):
        kernel.advance(chain)
        samples.append(chain.analysis())
    return JointSamples(samples[-preset.samples :], chain.model.lexicon.grammar.alphabet)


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
        joint = sample(settings, speech)
        found = learn_words(settings, Corpus(speech, Supervision()), joint, None, CPU, silent)
        words = found.lexicon
        rows["joint model"].append(score(corpus, speech, found.joint))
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
