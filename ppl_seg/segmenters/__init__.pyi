from .adaptor import AdaptorGrammar
from .base import Segmenter, split_words
from .baselines import AllLocations, RandomBoundaries
from .hybrid import Hybrid
from .ngrams import MBDP1, Bigram, Trigram, Unigram
from .registry import create_segmenter, load_segmenter
from .successor_count import SuccessorCount
from .typicality import Typicality
from .voting_experts import BootstrapVotingExperts, VotingExperts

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
