from .speech.reading import read_speech
from .text.reading import TextFormat, read_text

__all__ = ["TextFormat", "read_speech", "read_text"]
