from .speech.reading import read_speech
from .text.reading import TextFormat, read_text
from .text.statistics import text_statistics
from .text.syllables import syllabify

__all__ = ["TextFormat", "read_speech", "read_text", "syllabify", "text_statistics"]
