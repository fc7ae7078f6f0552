"""What all models' held-out probabilities share: the lines that are impossible, and perplexity."""

import logging
import math
from collections.abc import Callable, Collection, Sequence
from itertools import chain

import numpy as np

from ppl_seg.errors import InputError
from ppl_seg.segmenters.base import Utterance, UtteranceError

logger = logging.getLogger(__name__)


def score_possible(
    utterances: Sequence[Utterance],
    alphabet: Collection[str],
    score: Callable[[list[Utterance]], np.ndarray],
    longest: int,
) -> np.ndarray:
    """Each utterance's log probability: -inf if it is empty or has a symbol outside `alphabet`.

    Args:
        utterances: The held-out text.
        alphabet: The symbols that the model has learnt.
        score: Gives the log probabilities of the other utterances.
        longest: The most symbols that `score` takes in one utterance.
    """
    if not alphabet:
        raise InputError("a model has no probabilities until it has learnt from some text")
    for index, utterance in enumerate(utterances):
        if len(utterance) > longest:
            cause = f"has {len(utterance):,} symbols, and this model sums over at most {longest:,}"
            raise UtteranceError(index, f"{cause}; break it into shorter lines")
    unseen = set(chain.from_iterable(utterances)).difference(alphabet)
    if unseen:
        examples = " ".join(map(repr, sorted(unseen)[:10]))
        logger.warning("a line with a symbol that was never learnt has probability 0: %s", examples)
    possible = [i for i, line in enumerate(utterances) if len(line) and unseen.isdisjoint(line)]
    totals = np.full(len(utterances), -np.inf)
    if possible:
        totals[possible] = score([utterances[i] for i in possible])
    for index in np.flatnonzero(np.isnan(totals)).tolist():
        raise UtteranceError(index, "has too many analyses to sum; break it into shorter lines")
    return totals


def describe_perplexity(utterances: Sequence[Utterance], log_probabilities: np.ndarray) -> str:
    """A sentence with the perplexity of the possible utterances. A line's end is a symbol too."""
    possible = np.isfinite(log_probabilities)
    if not possible.any():
        return "perplexity: none, as no line is possible under the model"
    total = math.fsum(log_probabilities[possible])
    symbols = int(np.array([len(line) + 1 for line in utterances])[possible].sum())
    impossible = len(utterances) - int(possible.sum())
    return (
        f"perplexity: {math.exp(-total / symbols):.3f} for each symbol or line end "
        f"(log probability {total:.1f} over {symbols:,}"
        + (f"; lines of probability 0 left out: {impossible:,})" if impossible else ")")
    )
