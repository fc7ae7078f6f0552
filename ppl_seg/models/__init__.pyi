from .adaptor import AdaptorModel
from .ngrams import NGramModel
from .speech import SpeechModel
from .tokens import TokenPrior

__all__ = ["AdaptorModel", "NGramModel", "SpeechModel", "TokenPrior"]
