"""What each of the default preset's additions is worth to the joint model's own tokens.

python -m benchmarks.ablations DIR/speech/physics DIR/speech/linalg DIR/speech/mboshi
"""

import argparse
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import torch

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.discovery import Discovery
from ppl_seg.evaluate.speech import score_words
from ppl_seg.infer.consensus import WORD, Analysis, consensus
from ppl_seg.infer.presets import PRESETS
from ppl_seg.models.tokens import TokenPrior
from ppl_seg.runs import stages

DEFAULT = PRESETS["default"]
VARIANTS = {
    "nothing": DEFAULT,
    "the onset cue": replace(DEFAULT, tokens=TokenPrior(onsets=0)),
    "refitting the cue": replace(DEFAULT, refit_onsets=False),
    "the repeats": replace(DEFAULT, tokens=TokenPrior(repeats=0)),
    "the whole token factor": replace(DEFAULT, tokens=None, sweeps=20),
    "the tighter channel": replace(DEFAULT, edits=PRESETS["full50"].edits),
    "bottom units in the parse kernel": replace(DEFAULT, relabel=False),
}
SCORES = "entry_f", "boundary_f", "r_value", "token_rate", "words_found", "coverage"


def report(corpus: Path, speech: Speech, left_out: str, samples: list[Analysis]) -> None:
    """Print the scores of the samples' consensus."""
    analysis, _ = consensus(samples)
    spans = analysis.spans(WORD)
    places = zip(*speech.locate(spans.onset, spans.offset), analysis.yields(spans), strict=True)
    words = [Interval(speech.recordings[r].name, a, b, str(entry)) for r, a, b, entry in places]
    listed = corpus / "targets.txt"
    targets = listed.read_text().split() if listed.exists() else None
    scores = score_words(words, read_intervals(corpus / "words.txt"), targets)
    cells = (f"{name} {scores[name]:.2f}" for name in SCORES if name in scores)
    print(corpus.name, f"without {left_out}", *cells, sep="\t", flush=True)


def measure(corpus: Path) -> None:
    """All variants start from the same first units."""
    default, cpu = Discovery(), torch.device("cpu")
    inputs = corpus / ("audio" if (corpus / "audio").is_dir() else "features")
    speech = stages.read_corpus(default, inputs, None, cpu)
    units = stages.first_units(default, speech, cpu)
    for left_out, preset in VARIANTS.items():
        settings = Discovery(preset=preset)
        start = units._replace(hmms=deepcopy(units.hmms))
        chain = stages.warmed_chain(settings, stages.checked_grammar(settings), start)
        kernel, samples = settings.kernel(chain.model), []
        for _ in range(preset.sweeps):
            kernel.advance(chain)
            samples.append(chain.analysis())
        report(corpus, speech, left_out, samples[-DEFAULT.samples :])
        if preset is DEFAULT:
            report(corpus, speech, "the consensus", samples[-1:])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+", type=Path)
    for folder in parser.parse_args().corpora:
        measure(folder)
