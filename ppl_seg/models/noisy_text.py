"""An adaptor grammar whose words are written through a noisy channel (Elsner et al. 2013)."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyro
import torch
from pyro.poutine.runtime import am_i_wrapped

from grammars.channel.edits import EditPrior
from grammars.channel.text import TEXT_EDITS, text_pseudo_counts
from grammars.trees import Tree
from ppl_seg.distributions.adaptor import Seating
from ppl_seg.distributions.channel import Edits
from ppl_seg.models.adaptor import AdaptorModel


class Line(NamedTuple):
    """What the program generates."""

    tree: Tree  # its leaves are the underlying symbols
    written: list[tuple[str, ...]]  # the symbols that each leaf became: none, one or two


@dataclass(frozen=True)
class NoisyTextModel:
    """A Pyro program for text with variation: a tree of underlying forms, then each leaf's edit.

    Its sites are those of `lexicon`, with `edits_i` after each `tree_i`. The factor `bounds_i` is 0
    if an outermost adapted node is wholly deleted or has two deletions in a row; a forward run
    records it but does not obey it. The kernel follows factors that `lexicon.tree` adds.

    Attributes:
        lexicon: The adaptor grammar. Each of its symbols must lie under an adapted category.
        edits: The Dirichlet prior of each symbol's substitutions, insertions and deletion.

    Example:
        >>> from grammars import parse_grammar
        >>> grammar = parse_grammar("1 1 Sentence --> Word Word \\n Word --> <any> <any>")
        >>> lines = NoisyTextModel(AdaptorModel(grammar.bind("ab"), None))(3)
        >>> [len(line.written) for line in lines]
        [4, 4, 4]
    """

    lexicon: AdaptorModel
    edits: EditPrior = TEXT_EDITS

    def __call__(self, utterances: int) -> list[Line]:
        """Run the program, and return so many lines, each with its `tree` and `written` symbols."""
        seating = self.lexicon.start()
        uses: Counter[tuple[int, int]] = Counter()
        return [self._line(i, seating, uses) for i in range(utterances)]

    @property
    def channel(self) -> np.ndarray:
        """(edits, symbols) the pseudo-counts of each underlying symbol's edits."""
        return self._pseudo_counts

    def _line(self, i: int, seating: Seating, uses: Counter[tuple[int, int]]) -> Line:
        tree = self.lexicon.tree(seating)
        underlying = self.lexicon.leaves(tree)
        channel: Any = Edits(self.channel, underlying, uses)  # Pyro's hints know only torch's kind
        edits = pyro.sample(f"edits_{i}", channel)
        uses.update(zip(underlying, edits.tolist(), strict=True))
        alphabet = self.lexicon.grammar.alphabet
        written = [tuple(alphabet[v] for v in output) for output in channel.outputs(edits)]
        if am_i_wrapped():  # with no handler to record a factor, Pyro would warn of it
            bound = 0.0 if self._is_within_bounds(tree, written) else -math.inf
            pyro.factor(f"bounds_{i}", torch.tensor(bound, dtype=torch.float64))
        return Line(tree, written)

    def _is_within_bounds(self, tree: Tree, written: list[tuple[str, ...]]) -> bool:
        ends = np.cumsum([len(token.leaves()) for token in self.lexicon.tokens(tree)])
        tokens = np.split(np.array([not symbols for symbols in written]), ends[:-1])
        return not any(gone.all() or (gone[1:] & gone[:-1]).any() for gone in tokens)

    @cached_property
    def _pseudo_counts(self) -> np.ndarray:
        return text_pseudo_counts(self.edits, len(self.lexicon.grammar.alphabet))
