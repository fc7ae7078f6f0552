from .adaptor.segmenter import AdaptorGrammar
from .base import Segmenter, split_words
from .baselines import AllLocations, RandomBoundaries
from .experts.segmenters import BootstrapVotingExperts, VotingExperts
from .hybrid import Hybrid
from .ngrams.learners import MBDP1, Bigram, Trigram, Unigram
from .registry import create_segmenter, load_segmenter
from .successor_count import SuccessorCount
from .typicality import Typicality

__all__ = [
    "MBDP1",
    "AdaptorGrammar",
    "AllLocations",
    "Bigram",
    "BootstrapVotingExperts",
    "Hybrid",
    "RandomBoundaries",
    "Segmenter",
    "SuccessorCount",
    "Trigram",
    "Typicality",
    "Unigram",
    "VotingExperts",
    "create_segmenter",
    "load_segmenter",
    "split_words",
]
