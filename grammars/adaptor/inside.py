"""The probability of a new line under the PCFG that approximates a forest, summed over trees."""

import math

import numpy as np

from grammars.adaptor.automaton import SENTENCE, Automaton
from grammars.adaptor.chart import _BITS, Chart, add_called_spans, backward, weigh
from grammars.adaptor.forest import Forest, Strings
from grammars.adaptor.moves import _add_spans
from grammars.adaptor.restaurant import Restaurant
from grammars.adaptor.sampler import TreeSampler
from grammars.compiled import compiled, int64


def log_inside(sampler: TreeSampler, given: Forest, corpus: Strings) -> np.ndarray:
    """log P(line) for each line of `corpus`, with the counts of `given` held fixed.

    It is -inf for a line with no tree, and nan for one whose spans do not fit the chart.
    """
    restaurant, automaton, chart = sampler.open(given), sampler.automaton, sampler.chart
    totals = np.full(len(corpus.starts) - 1, math.nan)
    for line, symbols in enumerate(np.split(corpus.symbols, corpus.starts[1:-1])):
        if _fill_chart(automaton, restaurant, chart, symbols):
            totals[line] = log_total(automaton, chart)
    return totals


def log_total(automaton: Automaton, chart: Chart) -> float:
    """The log weight of all trees in a chart whose backward pass is done."""
    column = automaton.states["column"][automaton.machines["start"][SENTENCE]]
    if not (weight := chart.beta[0, column]) > 0:
        return -math.inf
    return math.log(weight) + int(chart.exponent[0]) * _BITS * math.log(2)


@compiled
def _fill_chart(
    automaton: Automaton, restaurant: Restaurant, chart: Chart, symbols: np.ndarray
) -> bool:
    machine, length = int64(SENTENCE), len(symbols)
    if not _add_spans(automaton, restaurant, chart, machine, symbols, 1.0):
        return False
    weigh(automaton, restaurant, chart, machine, 1.0)
    if len(automaton.callees):
        add_called_spans(automaton, chart, machine, length)
    backward(automaton, chart, machine, int64(0), length, length)
    return True
