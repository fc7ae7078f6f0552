from .adaptor.segmenter import AdaptorGrammar
from .base import Segmenter, split_words
from .baselines import AllLocations, RandomBoundaries
from .diphones.dibs import DiBS
from .diphones.transitions import TransitionalProbability
from .dirichlet import DirichletProcess
from .experts.segmenters import BootstrapVotingExperts, VotingExperts
from .hybrid import Hybrid
from .ngrams.learners import MBDP1, Bigram, Trigram, Unigram
from .puddle import Puddle
from .registry import create_segmenter, load_segmenter
from .successor_count import SuccessorCount
from .typicality import Typicality

__all__ = [
    "MBDP1",
    "AdaptorGrammar",
    "AllLocations",
    "Bigram",
    "BootstrapVotingExperts",
    "DiBS",
    "DirichletProcess",
    "Hybrid",
    "Puddle",
    "RandomBoundaries",
    "Segmenter",
    "SuccessorCount",
    "TransitionalProbability",
    "Trigram",
    "Typicality",
    "Unigram",
    "VotingExperts",
    "create_segmenter",
    "load_segmenter",
    "split_words",
]
