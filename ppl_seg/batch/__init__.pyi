from .outcomes import BatchResult
from .plan import Batch, Corpus, Labelling

__all__ = ["Batch", "BatchResult", "Corpus", "Labelling"]
