from .batch import Batch
from .outcomes import BatchResult
from .plan import Corpus, Labelling

__all__ = ["Batch", "BatchResult", "Corpus", "Labelling"]
