from .acoustic import UnitFrames
from .channel import Edits
from .ngrams import (
    WittenBellBigram,
    WittenBellTrigram,
    WittenBellUnigram,
)
from .spelling import Spelling

__all__ = [
    "Edits",
    "Spelling",
    "UnitFrames",
    "WittenBellBigram",
    "WittenBellTrigram",
    "WittenBellUnigram",
]
