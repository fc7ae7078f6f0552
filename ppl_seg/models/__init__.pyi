from .adaptor import AdaptorModel
from .dirichlet import DirichletProcessModel
from .ngrams import NGramModel
from .speech import SpeechModel
from .tokens import TokenPrior

__all__ = ["AdaptorModel", "DirichletProcessModel", "NGramModel", "SpeechModel", "TokenPrior"]
