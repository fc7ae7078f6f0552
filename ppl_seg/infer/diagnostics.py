"""Samples in ArviZ's form, for R-hat, effective sample sizes and trace plots."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np
from pyro.infer import MCMC

from ppl_seg.errors import InputError

_NOT_SAMPLED = "chain", "sweep", "seconds", "cpu_seconds"


def to_arviz(samples: MCMC | Sequence[Mapping[str, float]]) -> Any:
    """Convert samples for ArviZ, which must be installed.

    Args:
        samples: An `MCMC` that has run one of these kernels; or the `trace` of an `AdaptorGrammar`,
            of which the second half is kept, as for its result.

    Returns:
        What ArviZ's functions take. Its `posterior` has the log joint, the size of the lexicon,
        and each adaptor's discount and concentration, by chain and draw.

    Example:
        >>> arviz.summary(to_arviz(AdaptorGrammar().fit(lines).trace))  # doctest: +SKIP
    """
    if isinstance(samples, MCMC):
        by_chain = samples.get_samples(group_by_chain=True)
        posterior = {name: value.numpy() for name, value in by_chain.items()}
    else:
        posterior = _late_draws(samples)
    try:
        arviz = import_module("arviz")
    except ModuleNotFoundError:
        raise InputError("to_arviz needs ArviZ: pip install arviz") from None
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=posterior)
    return arviz.from_dict({"posterior": posterior})


def _late_draws(trace: Sequence[Mapping[str, float]]) -> dict[str, np.ndarray]:
    """Each column of a trace as (chains, draws), over the second half of its sweeps."""
    if not len(trace):
        raise InputError("the trace is empty: fit the segmenter first")
    late = [row for row in trace if 2 * row["sweep"] > trace[-1]["sweep"]]
    chains = len({row.get("chain") for row in late})
    names = [name for name in late[0] if name not in _NOT_SAMPLED and "accept_" not in name]
    return {name: np.reshape([row[name] for row in late], (-1, chains)).T for name in names}
