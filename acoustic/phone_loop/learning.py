"""The first units: blocked Gibbs sampling of a phone loop, or segments from elsewhere.

    units = learn_units(frames, PhoneLoop(), rng)     # or HIERARCHICAL, or DIRICHLET_PROCESS
    units = import_units(frames, segments, HIERARCHICAL, rng)

From then on use `units.frames` in place of `frames`, and `settings.prior` for the HMM kernel.
New recordings go through `units.transform.apply`, then `decoding.decode`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.hmm.parameters import (
    STATES,
    AcousticPrior,
    Statistics,
    UnitHMMs,
    draw_dirichlet,
    draw_parameters,
)
from acoustic.hmm.states import sample_states
from acoustic.phone_loop.clustering import first_segments
from acoustic.phone_loop.decoding import count_bigrams, decode
from acoustic.phone_loop.lda import learn_lda, project
from acoustic.phone_loop.minibatches import Minibatch, draw_minibatch
from acoustic.phone_loop.silence import find_pauses
from acoustic.phone_loop.transform import Transform
from acoustic.segments import SILENCE, CuedFrames, Factors, Segments, split_long

_FRAMES_A_DIMENSION = 100
"""With less speech than this, no LDA is learnt."""


@dataclass(frozen=True)
class PhoneLoop:
    """How the first units are learnt.

    Attributes:
        units: K, silence included. Under a Dirichlet process, its truncation.
        components: Gaussians a state.
        sweeps: Gibbs sweeps.
        order: How units follow each other: by a learnt `bigram`, or independently by a
            `dirichlet-process`, whose unused units are dropped.
        concentration: Of the Dirichlet process, or of each cell of the bigram.
        length: With a number, spectral change is a cue to where units start, and its bias is
            set so that units of speech last this many frames on average. None has no cue.
        discriminant: When LDA and MLLT map the features to separate the units found so far:
            `never`, `always`, or for `arrays` that came without audio. It needs a `length`.
        factors: The acoustic scale, and the bounds on a unit's length.
        prior: The prior of the HMMs' parameters.
        landmarks: Where a unit may start: every 3 to 5 frames (`dense`), or only on the `peaks`
            of spectral change, as in the papers.
        minibatch: With a number, each sweep but the last sees only this many frames, in
            utterances that are drawn anew.
        cue_scale: What multiplies the cue's evidence. At 1 it overrules the HMMs, which is worse
            than no cue where phones glide into each other.
    """

    units: int = 96
    components: int = 1
    sweeps: int = 15
    order: Literal["bigram", "dirichlet-process"] = "bigram"
    concentration: float = 1.0
    length: float | None = 7.5
    discriminant: Literal["never", "arrays", "always"] = "arrays"
    factors: Factors = Factors(shortest=4, shortest_pause=12, power=0.3)  # noqa: RUF009 (frozen)
    prior: AcousticPrior = field(default_factory=AcousticPrior)
    landmarks: Literal["dense", "peaks"] = "dense"
    minibatch: int | None = None
    cue_scale: float = 1.0

    def __post_init__(self) -> None:
        if self.units < 2 or self.components < 1 or self.sweeps < 1:
            raise ValueError("a phone loop needs at least 2 units, 1 Gaussian and 1 sweep")
        if self.order not in ("bigram", "dirichlet-process"):
            raise ValueError(f"unknown order {self.order!r}: use bigram or dirichlet-process")
        if self.discriminant not in ("never", "arrays", "always"):
            raise ValueError(
                f"unknown discriminant {self.discriminant!r}: use never, arrays, always"
            )
        if self.length is not None and not 1 <= self.length <= self.factors.longest:
            raise ValueError("the mean length must lie between 1 frame and the longest")
        if self.landmarks not in ("dense", "peaks"):
            raise ValueError(f"unknown landmarks {self.landmarks!r}: use dense or peaks")
        if self.minibatch is not None and self.minibatch < 1:
            raise ValueError("a minibatch needs at least 1 frame")
        if not 0 < self.cue_scale < np.inf:
            raise ValueError("the cue's scale must be above 0; for no cue, give no length")


HIERARCHICAL = PhoneLoop(
    50, sweeps=30, length=None, factors=Factors(shortest_pause=12), landmarks="peaks"
)
"""The start of the paper's Full50 system."""
DIRICHLET_PROCESS = replace(HIERARCHICAL, units=200, order="dirichlet-process")
"""The start of the paper's FullDP system (Lee and Glass 2012)."""


class Units(NamedTuple):
    """A start for the joint model. Unit 0 is silence, though it may be unused."""

    hmms: UnitHMMs
    segments: Segments
    frames: Frames  # what the HMMs model
    transform: Transform


def learn_units(
    frames: Frames,
    settings: PhoneLoop,
    rng: np.random.Generator,
    progress: Callable[..., Iterable[int]] = lambda steps, desc: steps,
    device: torch.device | str = "cpu",
) -> Units:
    """Sample segments, the order of units and their HMMs in turn.

    The last sweep covers the whole corpus, and takes the most probable segments instead of
    drawing them.
    """
    pauses = find_pauses(frames)
    cue = 0.0 if settings.length is None else settings.cue_scale
    transform = Transform.of(frames, cue, settings.landmarks == "peaks")
    marked = transform.mark(frames)
    # A Dirichlet process starts well short of its truncation, and takes on units as it needs.
    clusters = max(settings.units // (1 if settings.order == "bigram" else 4), 2)
    batch = draw_minibatch(marked, pauses, settings.minibatch, rng)
    segments = first_segments(batch.frames, batch.pauses, clusters, settings.factors, rng)
    hmms = _fit(batch.frames, segments, settings.units, settings, rng, device, batch.weight)
    units = Units(hmms, segments, batch.frames, transform)
    for sweep in progress(range(settings.sweeps), desc="units"):
        counts = batch.weight * count_bigrams(segments, batch.frames, settings.units)
        order, last = _draw_order(counts, settings, rng), sweep == settings.sweeps - 1
        batch = draw_minibatch(marked, pauses, None if last else settings.minibatch, rng)
        modelled = units.transform.adapt(batch.frames)
        segments = decode(units.hmms, modelled, order, None if last else rng, batch.pauses)
        units = _steer_length(units._replace(segments=segments, frames=modelled), settings.length)
        if sweep in _lda_sweeps(frames, settings):
            units = _separate(units, batch, settings, rng)
        _resample(units.hmms, settings.prior, units.frames, segments, batch.weight, rng)
    if settings.order == "dirichlet-process":
        used, segments = _renumber(segments)
        units.hmms.assign({name: array[used] for name, array in units.hmms.arrays().items()})
    return units._replace(segments=segments)


def import_units(
    frames: Frames,
    segments: Segments,
    settings: PhoneLoop,
    rng: np.random.Generator,
    device: torch.device | str = "cpu",
) -> Units:
    """Fit HMMs to given segments, whose edges become landmarks.

    `segments` must tile the frames, with 0 for silence and gaps; other units are any positive
    numbers, and are renumbered in order. They are cut at utterances' edges, and into equal
    parts where too long. Short ones carry no penalty. K comes from them, not from `settings`.
    """
    edges = np.asarray(segments.edges, np.int64)
    tiles = len(edges) == len(segments.unit) + 1 and edges[0] == 0 and (np.diff(edges) > 0).all()
    if not tiles or edges[-1] != frames.starts[-1] or np.min(segments.unit) < 0:
        raise ValueError("imported units must be numbered from 0 and tile all the frames")
    cut = split_long(np.union1d(edges, frames.starts), settings.factors.longest)
    unit = np.asarray(segments.unit)[np.searchsorted(edges, cut[:-1], "right") - 1]
    used, segments = _renumber(Segments(unit, cut))
    transform = Transform.of(frames, cue=0.0, peaks_only=settings.landmarks == "peaks")
    frames = transform.apply(frames)
    frames.landmark[cut] = True
    settings = replace(settings, factors=replace(settings.factors, shortest=1, shortest_pause=1))
    hmms = _fit(frames, segments, len(used), settings, rng, device)
    return Units(hmms, segments, frames, transform)


def _fit(
    frames: Frames,
    segments: Segments,
    units: int,
    settings: PhoneLoop,
    rng: np.random.Generator,
    device: torch.device | str,
    weight: float = 1.0,
) -> UnitHMMs:
    """HMMs for fixed segments, from alike states that take about a third of a segment each."""
    shape = units, settings.components, frames.dimensions
    hmms = UnitHMMs.from_prior(settings.prior, *shape, rng, settings.factors).to(device)
    hmms.means.zero_()
    hmms.precisions.fill_(1)
    hmms.transitions[:] = torch.tensor(
        [[0.6, 0.39, 0.005, 0.005], [0, 0.6, 0.39, 0.01], [0, 0, 0.6, 0.4]]
    )
    for _ in range(4):
        _resample(hmms, settings.prior, frames, segments, weight, rng)
    return hmms


def _resample(
    hmms: UnitHMMs,
    prior: AcousticPrior,
    frames: Frames,
    segments: Segments,
    weight: float,
    rng: np.random.Generator,
) -> None:
    """The HMM kernel's move, with each frame counted `weight` times."""
    statistics, _ = sample_states(hmms, frames, segments, rng)
    weighted = Statistics(*(weight * part for part in statistics))
    hmms.assign(draw_parameters(prior, weighted, hmms.factors.power, rng))


def _steer_length(units: Units, length: float | None) -> Units:
    """Move the cue's bias towards units of this mean length."""
    _, segments, frames, transform = units
    spoken = np.diff(segments.edges)[segments.unit != SILENCE]
    if not (length and len(spoken) and isinstance(frames, CuedFrames)):
        return units
    step = np.float32(np.clip(10 * np.log(spoken.mean() / length), -4, 4))
    frames = replace(frames, log_start=frames.log_start + step)
    return units._replace(frames=frames, transform=transform._replace(bias=transform.bias + step))


def _lda_sweeps(frames: Frames, settings: PhoneLoop) -> set[int]:
    wanted = settings.length and settings.discriminant in ("always", frames.kind)
    return {settings.sweeps * fifths // 5 for fifths in (1, 2, 3)} if wanted else set()


def _separate(
    units: Units, batch: Minibatch, settings: PhoneLoop, rng: np.random.Generator
) -> Units:
    """Map the batch's features so that the present states lie apart, and fit the HMMs again."""
    (hmms, segments, frames, transform), given = units, batch.frames
    unit = np.repeat(segments.unit, np.diff(segments.edges))
    speech = np.flatnonzero(unit != SILENCE)
    if len(speech) < _FRAMES_A_DIMENSION * given.dimensions:
        return units
    _, states = sample_states(hmms, frames, segments, rng)
    matrix = learn_lda(given, speech, (STATES * unit + states)[speech])
    frames = replace(frames, features=project(given, matrix))
    hmms = _fit(frames, segments, hmms.units, settings, rng, hmms.means.device, batch.weight)
    return Units(hmms, segments, frames, transform._replace(matrix=matrix))


def _draw_order(counts: np.ndarray, settings: PhoneLoop, rng: np.random.Generator) -> np.ndarray:
    """(K + 1, K): P(unit | the unit before), from its posterior."""
    if settings.order == "bigram":
        return draw_dirichlet(counts + settings.concentration, rng)
    uses = counts.sum(axis=0)
    sticks = rng.beta(1 + uses, settings.concentration + uses.sum() - uses.cumsum())
    sticks[-1] = 1
    weights = sticks * np.concatenate([[1], np.cumprod(1 - sticks[:-1])])
    return np.tile(np.maximum(weights, 1e-30), (len(counts), 1))


def _renumber(segments: Segments) -> tuple[np.ndarray, Segments]:
    """Silence and the units in use, and the segments with those numbered from 0."""
    used = np.union1d(segments.unit, [SILENCE])
    return used, segments._replace(unit=np.searchsorted(used, segments.unit).astype(np.int32))
