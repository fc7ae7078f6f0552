"""How a subclass of a model departs from the plain program that the compiled kernels sample.

One departure can be followed: factors or observations that `AdaptorModel.tree` or
`SpeechModel.utterance` adds, and that depend on that utterance alone. The functions here find
their values by running just that method. Any other departure is refused, by its site's name.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, NoReturn, TypeVar

import numpy as np
import pyro
import torch
from pyro.distributions import Delta
from pyro.distributions.util import scale_and_mask
from pyro.poutine.messenger import Messenger
from pyro.poutine.util import site_is_subsample
from torch import Tensor

from acoustic.hmm.parameters import UnitHMMs
from grammars.trees import Tree
from ppl_seg.errors import InputError
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.dirichlet import DirichletProcessModel
from ppl_seg.models.noisy_text import NoisyTextModel
from ppl_seg.models.speech import SpeechModel

Model = TypeVar("Model", AdaptorModel, NoisyTextModel, SpeechModel)
LogProbs = dict[str, float]  # by site, in the program's order

_NOT_LOCAL = (
    "a factor is followed only if `tree` or `utterance` adds it, and it depends on that utterance "
    "alone: not on other utterances, on tables, on the adaptors' parameters or on chance. "
    "To weigh new words, give them another base distribution: see `Grammar.with_base`"
)
_NO_DERIVATION = torch.zeros(0, dtype=torch.int64)
_STAND_IN = Delta(_NO_DERIVATION, event_dim=1)


class Unfollowed(InputError):
    """The kernels cannot sample what a program does at `site`."""

    def __init__(self, site: str, cause: str) -> None:
        super().__init__(site, cause)
        self.site, self.cause = site, cause

    def __str__(self) -> str:
        return f"the kernels cannot follow this model at its site {self.site!r}: {self.cause}"


def is_plain(model: AdaptorModel | DirichletProcessModel | NoisyTextModel | SpeechModel) -> bool:
    """Whether the program is the library's own, whatever its settings."""
    if type(model) is SpeechModel or type(model) is NoisyTextModel:
        return is_plain(model.lexicon)
    return type(model) in (AdaptorModel, DirichletProcessModel)


def adds_below_trees(model: SpeechModel) -> bool:
    """Whether the added factors may depend on edits, frames or HMMs, and not on trees alone."""
    return type(model).utterance is not SpeechModel.utterance


def plain(model: Model) -> Model:
    """The library's own program, with the settings of `model`."""
    if isinstance(model, AdaptorModel):
        return AdaptorModel(**{f.name: getattr(model, f.name) for f in fields(AdaptorModel)})
    if isinstance(model, NoisyTextModel):
        return NoisyTextModel(plain(model.lexicon), model.edits)
    settings = {f.name: getattr(model, f.name) for f in fields(SpeechModel)}
    settings["lexicon"] = plain(model.lexicon)
    return SpeechModel(**settings)


def difference(one: Any, other: Any, path: str = "model") -> str | None:
    """The first setting in which two models differ, such as `model.tokens.cost`."""
    if one is other:
        return None
    if is_dataclass(one) or is_dataclass(other):
        if type(one) is not type(other):
            return f"the class of {path}"
        names = (name for name in vars(one) | vars(other) if not name.startswith("_"))
        pairs = ((getattr(one, n, None), getattr(other, n, None), f"{path}.{n}") for n in names)
        return next(filter(None, (difference(*pair) for pair in pairs)), None)
    is_array = isinstance(one, np.ndarray | Tensor) or isinstance(other, np.ndarray | Tensor)
    return None if (np.array_equal(one, other) if is_array else one == other) else path


def site_log_probs(
    program: Callable[..., Any], values: Mapping[str, Tensor], *arguments: Any
) -> LogProbs:
    """The log probability at each site of a run that draws exactly these `values`."""
    return {name: _log_prob(site) for name, site in _replay(program, values, *arguments).items()}


def tree_factors(model: AdaptorModel, number: int, tree: Tree) -> LogProbs:
    """What `model.tree` adds for utterance `number`, if this is its tree."""
    return _added(model.tree, {f"tree_{number}": _NO_DERIVATION}, _LoneSeating(model, number, tree))


def utterance_factors(
    model: SpeechModel,
    number: int,
    tree: Tree,
    edits: Sequence[int],
    segments: Sequence[Tensor],
    hmms: UnitHMMs,
) -> LogProbs:
    """What `model.utterance` adds for utterance `number`, if this is its analysis."""
    values = {f"tree_{number}": _NO_DERIVATION, f"edits_{number}": torch.tensor(edits)}
    values |= {f"frames_{number}_{k}": frames for k, frames in enumerate(segments)}
    seating = _LoneSeating(model.lexicon, number, tree)
    return _added(model.utterance, values, number, seating, Counter(), hmms)


def refuse_changed(found: LogProbs, expected: LogProbs) -> None:
    """Refuse a program that does not give each of the plain program's sites its probability."""
    for name, log_prob in expected.items():
        if name not in found:
            raise Unfollowed(name, "the program leaves it out")
        if not _is_close(found[name], log_prob):
            cause = f"its log probability is {found[name]:.6g}, and the kernels' is {log_prob:.6g}"
            raise Unfollowed(name, f"{cause}; keep its distribution, and add a `pyro.factor`")


def refuse_not_local(
    found: LogProbs, own: Collection[str], added: Sequence[Callable[[], LogProbs]]
) -> None:
    """Refuse a program unless its sites, but for the plain program's `own`, are those `added`."""
    local: LogProbs = {}
    refusals = []
    for factors in added:
        try:
            local |= factors()
        except Unfollowed as refusal:  # the factor that it kept from being added is a better name
            refusals.append(refusal)
    for name in found | local:
        if name not in own and not _is_close(found.get(name, math.nan), local.get(name, math.nan)):
            raise Unfollowed(name, _NOT_LOCAL)
    if refusals:
        raise refusals[0]


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)


def _added(method: Callable[..., Any], values: Mapping[str, Tensor], *arguments: Any) -> LogProbs:
    sites = _replay(method, values, *arguments)
    return {name: _log_prob(site) for name, site in sites.items() if name not in values}


def _log_prob(site: Any) -> float:
    with torch.no_grad():
        log_prob = site["fn"].log_prob(site["value"], *site["args"], **site["kwargs"])
        total = float(scale_and_mask(log_prob, site["scale"], site["mask"]).sum())
    if not total < math.inf:
        raise Unfollowed(site["name"], f"its log probability is {total}")
    return total


def _replay(
    program: Callable[..., Any], values: Mapping[str, Tensor], *arguments: Any
) -> dict[str, Any]:
    replay = _Replay(values)
    with pyro.poutine.block(), replay:
        program(*arguments)
    for name in values:
        if name not in replay.sites:
            raise Unfollowed(name, "the program leaves it out")
    return replay.sites


class _Replay(Messenger):
    """`pyro.condition` and `trace` in one, which lets nothing else be drawn or overruled."""

    def __init__(self, values: Mapping[str, Tensor]) -> None:
        super().__init__()
        self.values = values
        self.sites: dict[str, Any] = {}

    def _pyro_sample(self, site: Any) -> None:
        name = site["name"]
        if site_is_subsample(site):
            return
        if name in self.sites:
            raise Unfollowed(name, "two sites have this name; put the utterance's number in it")
        if name in self.values:
            if site["value"] is not None:
                raise Unfollowed(name, "the program fixes its value, which the kernels resample")
            site["value"] = self.values[name]
        elif not site["is_observed"]:
            raise Unfollowed(name, "it is a new random variable, which no kernel resamples")
        self.sites[name] = site


class _LoneSeating:
    """Stands in for the `Seating` before utterance `number`, and knows only that one's `tree`."""

    def __init__(self, model: AdaptorModel, number: int, tree: Tree) -> None:
        self.grammar, self.trees = model.grammar, _LoneTrees(number, tree)

    def predictive(self, limit: int = 0) -> Delta:
        return _STAND_IN

    def add(self, value: Tensor) -> Tree:
        self.trees.length += 1
        return self.trees[-1]

    def __getattr__(self, name: str) -> NoReturn:
        raise Unfollowed(f"tree_{self.trees.number}", _NOT_LOCAL)


class _LoneTrees:
    """`Seating.trees`, of which only the length and one tree may be read."""

    def __init__(self, number: int, tree: Tree) -> None:
        self.number, self.length, self._tree = number, number, tree

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Any:
        places = range(self.length)[index]
        if places == self.number:
            return self._tree
        if isinstance(places, range) and all(place == self.number for place in places):
            return [self._tree] * len(places)
        raise Unfollowed(f"tree_{self.number}", _NOT_LOCAL)
