"""The state of a sampler, and what holds it to its Pyro program."""

import copy
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar

import numpy as np
import torch
from torch import Tensor

from grammars.adaptor.forest import Forest
from grammars.trees import check_forest
from ppl_seg.errors import InputError
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.departures import (
    LogProbs,
    difference,
    is_plain,
    plain,
    refuse_changed,
    refuse_not_local,
    site_log_probs,
)

State = TypeVar("State", bound="Chain")

# A departure may show in some states only, so a changed program is compared with the plain one
# again after 1, 2, 4, ... kernel steps, and in the end after every so many. It costs a few sweeps.
_STEPS_BETWEEN_CHECKS = 32
_ROUNDING = 1e-5  # of a layer's summed |log probabilities|: frames are scored in single precision


class Chain(ABC):
    """An analysis of a corpus, which kernels change in place.

    Trees and alignments are ragged, so they live here and `MCMC` collects only a `summary`.

    Attributes:
        seed: With the number of a sweep, it decides that sweep's randomness.
        sweep: How many sweeps the chain has made.
    """

    seed: int
    sweep: int = 0
    _model: Any
    _steps: int = 0
    _SHARED: ClassVar[tuple[str, ...]]  # the attributes that hold no state: data and buffers

    @abstractmethod
    def log_joint(self) -> dict[str, float]:
        """The parts, by layer, whose sum is the log probability of the program's trace.

        What a subclass of the model adds is the part `factors`.
        """

    @abstractmethod
    def lexicon_size(self) -> int:
        """How many different words are in use."""

    @abstractmethod
    def sites(self) -> dict[str, Tensor]:
        """The value of every site of the program, for `pyro.condition(model, chain.sites())`."""

    def summary(self) -> dict[str, Tensor]:
        """What `MCMC` keeps of each sweep, with each adaptor's discount and concentration."""
        return self._adaptor_sites() | {
            "log_joint": torch.tensor(sum(self.log_joint().values()), dtype=torch.float64),
            "lexicon_size": torch.tensor(self.lexicon_size()),
        }

    def check(self) -> float:
        """Run the Pyro program on the present state, and compare it with what the kernels sample.

        The program is plain Python, so this takes as long as some tens of sweeps.

        Returns:
            The log joint, by the program.

        Raises:
            InputError: The state is no analysis of the corpus; or the program does something that
                the kernels do not follow, at the site named; or a layer's log probability differs.
        """
        self._check_state()
        traced, own = self._check_program()
        by_layer = defaultdict(list)
        for site, log_prob in traced.items():
            by_layer[self._layer_of(site) if site in own else "factors"].append(log_prob)
            if log_prob == -math.inf and site in own:
                raise InputError(f"the chain's state has probability 0, by the site {site!r}")
        for layer, compiled in self.log_joint().items():
            program = math.fsum(by_layer[layer])
            size = sum(abs(term) for term in by_layer[layer] if math.isfinite(term))
            if not math.isclose(compiled, program, abs_tol=_ROUNDING * (1 + size)):
                raise InputError(
                    f"the log probability of the {layer} is {program:.8g} by the program, "
                    f"but {compiled:.8g} by the chain"
                )
        return math.fsum(traced.values())

    def require(self, model: Any) -> None:
        """Refuse a kernel's `model` unless it is this chain's. Kernels call it before each step."""
        if setting := difference(self._model, model):
            raise InputError(
                f"the chain belongs to another model than the kernel's: {setting} differs. "
                "Make the kernel from `chain.model`, or set `chain.model` first"
            )
        if not is_plain(self._model):
            steps, self._steps = self._steps, self._steps + 1
            if steps and (steps.bit_count() == 1 or steps % _STEPS_BETWEEN_CHECKS == 0):
                self._check_program()

    def copy(self: State) -> State:
        """A chain in the same state. It shares this one's buffers, so only one may run at once."""
        shared = (getattr(self, name) for name in ("_model", *self._SHARED))
        return copy.deepcopy(self, {id(value): value for value in shared})

    def _adaptor_sites(self) -> dict[str, Tensor]:
        """Those of the model's adaptor grammar, if it is one or has one as its `lexicon`."""
        lexicon = getattr(self._model, "lexicon", self._model)
        if not isinstance(lexicon, AdaptorModel):
            return {}
        return lexicon.adaptor_sites(self.forest)  # type: ignore[attr-defined]

    def _become_independent(self, number: int) -> None:
        """Take the randomness of chain `number` of several."""
        self.seed = int(np.random.SeedSequence([self.seed, number]).generate_state(1, np.uint64)[0])

    def _admit_model(self) -> None:
        """Refuse, at set-up, a program that the kernels do not follow."""
        self._steps = 0
        if not is_plain(self._model):
            self._check_program()

    @contextmanager
    def _restored_on_error(self) -> Iterator[None]:
        """So that a chain which refuses a new model can go on with its old one."""
        attributes = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = attributes
            raise

    def _added_part(self) -> dict[str, float]:
        """`log_joint`'s part for what a subclass of the model adds, if there is a subclass."""
        if is_plain(self._model):
            return {}
        return {"factors": math.fsum(self._log_weights())}

    def _log_weights(self) -> list[float]:
        """For each utterance, the sum of the log factors that a subclass of the model adds."""
        return [math.fsum(factors().values()) for factors in self._added_factors()]

    def _check_program(self) -> tuple[LogProbs, set[str]]:
        """Each site's log probability, and the names of the plain program's sites."""
        values, arguments, added = self.sites(), self._arguments(), []
        traced = site_log_probs(self._model, values, *arguments)
        if not is_plain(self._model):
            added = self._added_factors()
            refuse_changed(traced, site_log_probs(plain(self._model), values, *arguments))
        own = {*values, *self._own_factors()}
        refuse_not_local(traced, own, added)
        return traced, own

    @abstractmethod
    def _arguments(self) -> tuple[Any, ...]:
        """What the program is called with."""

    @abstractmethod
    def _added_factors(self) -> list[Callable[[], LogProbs]]:
        """For each utterance, a function that works out the factors which the model adds."""

    @abstractmethod
    def _check_state(self) -> None:
        """Raise InputError unless the state is an analysis of the corpus."""

    def _own_factors(self) -> list[str]:
        """The names of the plain program's factors."""
        return []

    def _layer_of(self, site: str) -> str:
        """The part of `log_joint` to which a site of the plain program belongs."""
        return "grammar"


def require_kind(model: Any, kind: type) -> None:
    """Refuse what is no model of this `kind`, such as one that a Pyro handler has wrapped."""
    if not isinstance(model, kind):
        raise InputError(
            f"the model must be an instance of {kind.__name__}, not of {type(model).__name__}; "
            "to change the program, write a subclass"
        )


def check_trees(model: AdaptorModel, forest: Forest) -> None:
    """Raise InputError unless `forest` is one of the model's grammar."""
    try:
        check_forest(model.grammar, forest)
    except ValueError as error:
        raise InputError(f"the chain's state is {error}") from None


def forest_under(new: AdaptorModel, old: AdaptorModel, forest: Forest) -> Forest:
    """A forest of the `old` model as a state of the `new` one."""
    if new.grammar != old.grammar:
        raise InputError("a chain's trees are those of its grammar; for another, make a new chain")
    if new.hyperprior is not None:
        return forest
    fixed = Forest.empty(new.grammar)
    return forest._replace(discount=fixed.discount, concentration=fixed.concentration)
