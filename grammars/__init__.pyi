from .channel.edits import EditPrior
from .notation import parse_grammar
from .rules import (
    Grammar,
    GrammarError,
    Hyperprior,
    PitmanYor,
    Rule,
)
from .trees import Tree

__all__ = [
    "EditPrior",
    "Grammar",
    "GrammarError",
    "Hyperprior",
    "PitmanYor",
    "Rule",
    "Tree",
    "parse_grammar",
]
