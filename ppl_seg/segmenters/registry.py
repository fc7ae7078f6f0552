"""Segmenters by name. A model's module is imported only once that model is asked for."""

from importlib import import_module
from pathlib import Path
from typing import Any

from ppl_seg.errors import InputError
from ppl_seg.segmenters.base import FORMAT_VERSION, KIND, Segmenter
from ppl_seg.storage.archive import load_archive
from ppl_seg.validation import check_choice

MODELS = {
    "ag": ("adaptor.segmenter", "AdaptorGrammar"),
    "dpseg": ("dirichlet", "DirichletProcess"),
    "unigram": ("ngrams.learners", "Unigram"),
    "bigram": ("ngrams.learners", "Bigram"),
    "trigram": ("ngrams.learners", "Trigram"),
    "mbdp1": ("ngrams.learners", "MBDP1"),
    "ve": ("experts.segmenters", "VotingExperts"),
    "bve": ("experts.segmenters", "BootstrapVotingExperts"),
    "successor-count": ("successor_count", "SuccessorCount"),
    "typicality": ("typicality", "Typicality"),
    "hybrid": ("hybrid", "Hybrid"),
    "tp": ("diphones.transitions", "TransitionalProbability"),
    "dibs": ("diphones.dibs", "DiBS"),
    "puddle": ("puddle", "Puddle"),
    "all-locations": ("baselines", "AllLocations"),
    "random": ("baselines", "RandomBoundaries"),
}
"""Each model's module in this package, and its class."""

_DAMAGED = "damaged, or saved by a newer release of ppl-seg"


def segmenter_class(name: str) -> type[Segmenter]:
    """The class of the model that the command line calls `name`."""
    check_choice("model", name, MODELS)
    module, attribute = MODELS[name]
    return getattr(import_module(f"{__package__}.{module}"), attribute)


def create_segmenter(name: str, **settings: Any) -> Segmenter:
    """A new segmenter, by its name on the command line.

    Args:
        name: A value of `--model`, such as `ag`, `bigram` or `tp`.
        settings: The model's options, with `_` for `-`.
    """
    return segmenter_class(name)(**settings)


def saved_class(path: Path) -> type[Segmenter]:
    """The class of the model that a file holds."""
    name = load_archive(path, KIND, FORMAT_VERSION).header.get("model")
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(f"{path}: {_DAMAGED}")
    return segmenter_class(name)


def load_segmenter(path: Path | str, **changes: Any) -> Segmenter:
    """Read a segmenter that `Segmenter.save` wrote.

    Args:
        path: The file.
        changes: New values for settings that shape no count, such as `seed`, `search` or `level`.

    Raises:
        InputError: The file is damaged, or a change is to a setting that it was learnt with.
    """
    _, header, arrays = load_archive(Path(path), KIND, FORMAT_VERSION)
    try:
        saved = create_segmenter(header["model"], **header["settings"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: {_DAMAGED}") from error
    segmenter = create_segmenter(saved.name, **(header["settings"] | changes))
    for name in sorted(changes.keys() - saved.adjustable):
        if (value := getattr(saved.settings, name)) != getattr(segmenter.settings, name):
            was = (
                f"another {name}"
                if "\n" in str(value) or len(str(value)) > 80
                else f"{name} = {value}"
            )
            raise InputError(f"{path}: was learnt with {was}, which cannot be changed")
    try:
        segmenter._restore(header["learnt"], arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: {_DAMAGED}") from error
    return segmenter
