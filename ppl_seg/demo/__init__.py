"""A few minutes of synthetic speech, for trying ppl-seg offline.

The Piper voice en_US-ljspeech-medium reads `TEXT`, a nonsense story with a small vocabulary. The
voice was trained on LJ Speech (Keith Ito and Linda Johnson), which is in the public domain.
`scripts/make_demo.py` makes the audio and the word times.
"""

from pathlib import Path

__all__ = ["AUDIO", "TEXT", "WORDS"]

_FOLDER = Path(__file__).parent

AUDIO = _FOLDER / "audio"
"""A folder of synthetic Ogg/Opus recordings, each of many sentences."""

TEXT = _FOLDER / "text.txt"
"""What they say, a sentence a line."""

WORDS = _FOLDER / "words.tsv"
"""The words as intervals, model-labelled: their times are the synthesiser's phoneme durations."""
