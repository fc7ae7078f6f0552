from .speech import read_speech
from .text import TextFormat, read_text

__all__ = ["TextFormat", "read_speech", "read_text"]
