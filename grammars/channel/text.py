"""The noisy channel on text, whose written symbols are the bottom units.

The top units are the symbols of the words' underlying forms. Text has no silence and no frames, so
every symbol may be edited, and a token's place has no weight.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grammars.adaptor.automaton import SENTENCE
from grammars.adaptor.forest import Forest, Strings, TreeReader
from grammars.adaptor.inside import log_total
from grammars.adaptor.levels import Levels
from grammars.adaptor.sampler import Acceptance, TooLong, with_blank_trees
from grammars.channel.edits import Channel, EditPrior, count_edits
from grammars.channel.numbering import EditNumbering
from grammars.channel.parse import TOP_PER_SEGMENT
from grammars.channel.respelling import respelt
from grammars.channel.reweighting import LogWeight
from grammars.channel.sampler import NoisySampler, Parse
from grammars.channel.tokens import Timing
from grammars.compiled import Rng
from grammars.interrupts import uninterrupted
from grammars.rules import BoundGrammar, Grammar, GrammarError, Hyperprior, PitmanYor, Rule

TEXT_EDITS = EditPrior(strength=100.0, substitute=0.02, split=0.002, delete=0.002)
"""Sparser than for speech: a symbol has few variants, and the text must show which."""
MOST_SYMBOLS = 200  # in the alphabet; the table of edits grows with the cube
LONGEST = 1000  # symbols in a line; the charts grow with the square
_FAINT_PRUNING = 1e-4  # the threshold of the lexicon's search, where a sum is wanted
_BARE = "<bare>"


def text_pseudo_counts(prior: EditPrior, symbols: int) -> np.ndarray:
    """(edits, symbols) pseudo-counts, with each kind of edit spread evenly over the alphabet.

    A split keeps its symbol, and inserts any other before or after it.
    """
    if symbols > MOST_SYMBOLS:
        raise GrammarError(
            f"the noisy channel takes at most {MOST_SYMBOLS} different symbols, not {symbols:,}"
        )
    numbering, same = EditNumbering(symbols), np.eye(symbols)
    shares = np.empty((numbering.size, symbols))
    delete, substitute, split = numbering.by_width(shares)
    identity = 1 - prior.substitute - prior.split - prior.delete
    delete[:] = prior.delete
    substitute[:] = identity * same + prior.substitute * (1 - same) / max(symbols - 1, 1)
    split[:] = prior.split * (same[:, None] + same) / (2 * symbols)
    return prior.strength * shares


def with_bare_lines_adapted(grammar: Grammar) -> Grammar:
    """Put under an adaptor what the start spells by itself, such as a line with no vowel."""
    start, categories = grammar.categories[0], set(grammar.categories)
    bare = [
        rule
        for rule in grammar.rules
        if rule.parent == start
        and categories.isdisjoint([*rule.children, *(c.removesuffix("+") for c in rule.children)])
    ]
    if not bare or start in grammar.adaptors:
        return grammar
    rules = [rule for rule in grammar.rules if rule not in bare]
    rules.append(Rule(start, [_BARE], sum(rule.weight for rule in bare)))
    rules += [replace(rule, parent=_BARE) for rule in bare]
    return replace(grammar, rules=rules, adaptors={**grammar.adaptors, _BARE: PitmanYor()})


def surface_ends(ends: np.ndarray, width: np.ndarray) -> np.ndarray:
    """For each written symbol whether a word ends after it, given that for each underlying one."""
    positions = np.cumsum(width)
    cuts = np.zeros(int(width.sum()) + 1, bool)
    cuts[positions[ends]] = True
    return cuts[1:]


def packed_ends(levels: Sequence[Levels], forest: Forest, width: np.ndarray | None) -> np.ndarray:
    """(levels, written symbols / 8) where words end, as bits. No `width` means no edits."""
    ends = [level.boundaries(forest) for level in levels]
    return np.packbits(ends if width is None else [surface_ends(each, width) for each in ends], 1)


def check_widths(grammar: BoundGrammar, parse: Parse) -> None:
    """Raise ValueError unless the leaves' widths spell out each line. Compiled code trusts that."""
    forest, width, written = parse
    _, leaves = TreeReader(grammar).constituents(forest, ())
    if not (
        width.shape == leaves.symbols.shape
        and np.all((width >= 0) & (width <= 2))
        and np.array_equal(np.append(0, np.cumsum(width))[leaves.starts], written.starts)
        and np.all(np.diff(leaves.starts) <= TOP_PER_SEGMENT * np.diff(written.starts))
        and written.starts[-1] == len(written.symbols)
        and np.all((written.symbols >= 0) & (written.symbols < len(grammar.alphabet)))
    ):
        raise ValueError("the edits do not fit the text")


class NoisyTextSampler(NoisySampler):
    """Samples the trees and edits of written lines. `prior` is the channel's pseudo-counts."""

    def __init__(
        self, grammar: BoundGrammar, hyperprior: Hyperprior | None, prior: np.ndarray
    ) -> None:
        try:
            super().__init__(grammar, hyperprior, prior)
        except GrammarError as error:
            cause = str(error).replace("unit but silence", "symbol")
            raise GrammarError(cause.replace("for speech", "for the noisy channel")) from None
        automaton = self.trees.automaton
        is_outer = np.diff(automaton.hop_starts[SENTENCE].astype(int)) > 0
        if is_outer[automaton.lexical["tag"]].any():
            cause = "every symbol must lie under an adapted category"
            raise GrammarError(f"{grammar.source}: for the noisy channel, {cause}")

    def edits(self, parse: Parse) -> tuple[Strings, np.ndarray]:
        """The underlying symbols, and the edit of each."""
        return self._leaves(parse.forest), self._numbering.encode(parse.width, parse.bottom.symbols)

    def resample(
        self, parse: Parse, rng: Rng, log_weight: LogWeight | None = None
    ) -> tuple[Parse, Acceptance]:
        """One sweep over every line's tree and edits, every label and every hyperparameter."""
        top = self._leaves(parse.forest)
        return self.sweep(parse, top, _timing(parse.bottom), rng, log_weight=log_weight)

    def respell(self, parse: Parse, rng: Rng) -> Parse:
        """Resample each underlying symbol that several tokens share: see `respelling`."""
        top, edits = self.edits(parse)
        channel = count_edits(self.prior, top.symbols, edits)
        return parse._replace(forest=respelt(self.trees.reader, parse.forest, edits, channel, rng))

    def draw_given(self, corpus: Strings, rng: Rng, given: Parse) -> Parse:
        """Draw each line's tree and edits independently, with the counts of `given` held fixed."""
        return self.draw(corpus, _timing(corpus), rng, given.forest, self._channel(given))

    @uninterrupted()
    def log_inside(self, corpus: Strings, rng: Rng, given: Parse) -> np.ndarray:
        """log P(line) summed over trees and edits, with the counts of `given` held fixed.

        The search of the lexicon is pruned at random, so each P is an unbiased estimate.
        """
        timing, channel = _timing(corpus), self._channel(given)
        self._reserve(max(corpus.longest, self._leaves(given.forest).longest))
        lines = np.arange(len(corpus.starts) - 1)
        restaurant = self.trees.open(with_blank_trees(given.forest, len(lines)), True)
        parse = self._parse(channel, self._layers(corpus, timing, None), _FAINT_PRUNING, True, rng)
        totals = np.empty(len(lines))
        for line in lines:
            restaurant, _ = parse(restaurant, lines[line : line + 1])
            totals[line] = log_total(self.trees.automaton, self._parser.outer)
        # The chart's weights are relative to each symbol's probability under a unigram.
        background = self._numbering.by_width(channel.weights)[1].sum(1) / channel.totals.sum()
        return totals + np.add.reduceat(np.log(background)[corpus.symbols], corpus.starts[:-1])

    def _channel(self, parse: Parse) -> Channel:
        top, edits = self.edits(parse)
        return count_edits(self.prior, top.symbols, edits)


def _timing(corpus: Strings) -> Timing:
    """One frame a symbol, and a weight of 1 for every token."""
    if corpus.longest > LONGEST:
        raise TooLong(corpus.longest, LONGEST)
    symbols = len(corpus.symbols)
    return Timing(np.arange(symbols + 1), np.ones(symbols), np.ones(1))
