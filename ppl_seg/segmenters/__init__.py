"""Text algorithms behind one interface. A model's class is imported on first use."""

from typing import Any

from ppl_seg.segmenters.base import Segmenter, split_words
from ppl_seg.segmenters.registry import MODELS, create_segmenter, load_segmenter, segmenter_class

_NAMES = {attribute: name for name, (_, attribute) in MODELS.items()}

__all__ = ["Segmenter", "create_segmenter", "load_segmenter", "split_words"]
__all__ += list(_NAMES)


def __getattr__(attribute: str) -> Any:
    if attribute not in _NAMES:
        raise AttributeError(f"module {__name__!r} has no attribute {attribute!r}")
    return segmenter_class(_NAMES[attribute])
