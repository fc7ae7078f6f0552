"""What each of the default preset's additions is worth to the joint model's own tokens.

python -m benchmarks.ablations DIR/speech/physics DIR/speech/linalg DIR/speech/mboshi
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.words import read, sample, score, show
from ppl_seg.discovery import Discovery
from ppl_seg.infer.presets import PRESETS
from ppl_seg.models.tokens import TokenPrior
from ppl_seg.runs.results import joint_words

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


def measure(corpus: Path, shared: Path) -> None:
    """All variants start from the same first units, which the folder `shared` keeps."""
    speech = read(corpus, Discovery())
    for left_out, preset in VARIANTS.items():
        joint = sample(Discovery(preset=preset), speech, shared)
        samples = joint.samples
        decoded = {left_out: samples} | (
            {"the consensus": samples[-1:]} if preset is DEFAULT else {}
        )
        for name, used in decoded.items():
            scores = score(corpus, speech, joint_words(replace(joint, samples=used)))
            show(corpus.name, f"without {name}", scores=scores)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+", type=Path)
    for folder in parser.parse_args().corpora:
        with TemporaryDirectory() as scratch:
            measure(folder, Path(scratch))
