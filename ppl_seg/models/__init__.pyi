from .adaptor import AdaptorModel
from .dirichlet import DirichletProcessModel
from .ngrams import NGramModel
from .noisy_text import NoisyTextModel
from .speech import SpeechModel
from .tokens import TokenPrior

__all__ = [
    "AdaptorModel",
    "DirichletProcessModel",
    "NGramModel",
    "NoisyTextModel",
    "SpeechModel",
    "TokenPrior",
]
