"""Experiments by name. A paper's module is imported only once one of its experiments runs."""

from importlib import import_module
from typing import TYPE_CHECKING

from ppl_seg.errors import InputError

if TYPE_CHECKING:
    from ppl_seg.experiments.results import Experiment

PAPERS = {
    "venkataraman": (
        "table-5",
        "blocks",
        "permutations",
        "training",
        "fully-trained",
        "lexicon-growth",
        "damn-british",
        "constraints",
        "variants",
    ),
    "hewlett-cohen": tuple(f"figure-{number}" for number in (1, 3, 4, 5, 6, 7, 8)),
    "xanthos": tuple(f"figure-{number}" for number in range(1, 6)),
    "lee": (
        "units",
        "figure-2",
        "table-2",
        "table-3",
        "table-4",
        "figure-3",
        "table-5",
        "figure-4",
        "claims",
    ),
}
"""A paper is a module of this package, and an experiment a function of it, with - for _."""

EXPERIMENTS = {
    f"{paper}-{experiment}": (paper, experiment)
    for paper, experiments in PAPERS.items()
    for experiment in experiments
}


def experiment_names(name: str) -> list[str]:
    """The experiments that `name` means: one, a paper's, or `all`."""
    names = [each for each, (paper, _) in EXPERIMENTS.items() if name in (each, paper, "all")]
    if not names:
        raise InputError(
            f"no experiment {name!r}; choose from {', '.join([*PAPERS, *EXPERIMENTS])}"
        )
    return names


def experiment(name: str) -> "Experiment":
    """The function that runs an experiment."""
    module, function = (part.replace("-", "_") for part in EXPERIMENTS[name])
    return getattr(import_module(f"{__package__}.{module}"), function)
