"""Whether stored arrays are a state of a model. Compiled code trusts that, and checks no index."""

import numpy as np

from acoustic.hmm.parameters import STATES, UnitHMMs
from acoustic.segments import among, split_long
from grammars.channel.edits import SILENCE
from grammars.channel.numbering import EditNumbering
from grammars.channel.sampler import NoisySampler
from grammars.rules import BoundGrammar, Grammar, Rule
from grammars.trees import check_forest
from ppl_seg.infer.consensus import WORD, Analysis
from ppl_seg.models.speech import SpeechModel
from ppl_seg.runs.state.saved_state import SavedState


def check_consistent(saved: SavedState) -> None:
    """Raise ValueError, naming the first part that does not fit."""
    _check_hmms(saved.hmms)
    _check_model(saved.model, saved.hmms.units)
    _check_segments(saved)
    _check_top_units(saved)
    for sample in saved.samples:
        _check_sample(sample, saved.starts, saved.hmms.units)
    sweeps = [row["sweep"] for row in saved.trace]
    _require("trace", sweeps == list(range(1, len(sweeps) + 1)))
    _require("samples", bool(saved.samples) == bool(sweeps))
    _require("seed", isinstance(saved.seed, int) and saved.seed >= 0)
    _require("transform", all(np.isfinite(part).all() for part in saved.transform or ()))
    if (repeated := saved.repeated) is not None:
        fits = _within(repeated, np.float32, -2, 2) and len(repeated) == saved.starts[-1] + 1
        _require("repeats", fits)


def _require(part: str, sound: bool | np.bool_) -> None:
    if not sound:
        raise ValueError(f"the rest does not fit its {part}")


def _within(values: np.ndarray, dtype: type, low: int, high: int) -> bool:
    """Whether it is a vector of this type, all from `low` to `high`."""
    is_vector = values.ndim == 1 and values.dtype == dtype
    return is_vector and bool(np.all((low <= values) & (values <= high)))


def _tiles(edges: np.ndarray, frames: int) -> bool:
    """Whether it rises from 0 to `frames`."""
    ends = [*edges[:1], *edges[1:][-1:]] if _within(edges, np.int64, 0, frames) else []
    return ends == [0, frames] and bool(np.all(np.diff(edges) > 0))


def _check_hmms(hmms: UnitHMMs) -> None:
    transitions, weights, means, precisions = arrays = list(hmms.arrays().values())
    shapes = (hmms.units, STATES, STATES + 1), means.shape[:3], means.shape, means.shape
    _require("HMMs", means.ndim == 4 and means.shape[1] == STATES and means.size > 0)
    _require("HMMs", tuple(array.shape for array in arrays) == shapes)
    _require("HMMs", np.isfinite(means).all() and np.all((precisions > 0) & (precisions < np.inf)))
    _require("HMMs", np.array_equal(transitions > 0, np.triu(np.ones_like(transitions, bool))))
    for rows in transitions, weights:
        _require("HMMs", np.all(rows >= 0) and np.allclose(rows.sum(-1), 1))


def _check_model(model: SpeechModel, units: int) -> None:
    channel, grammar = model.channel, model.lexicon.grammar
    _require("channel", channel.shape == (EditNumbering(units).size, units))
    _require("channel", channel.dtype == float)
    _require("channel", np.all((channel >= 0) & (channel < np.inf)) and channel.sum(0).all())
    _require("channel", np.flatnonzero(channel[:, SILENCE]).tolist() == [1 + SILENCE])
    _require("grammar", len(grammar.alphabet) == units)
    _check_grammar(grammar)


def _check_grammar(grammar: BoundGrammar) -> None:
    """Put it through the checks of a grammar that a user wrote."""
    categories, productions = range(len(grammar.categories)), grammar.productions
    children = {child for production in productions for child in production.children}
    _require("grammar", {production.parent for production in productions} == set(categories))
    _require("grammar", children <= set(range(-len(grammar.alphabet), len(categories))))
    rules = [Rule(str(parent), list(map(str, below)), w) for parent, below, w in productions]
    Grammar(rules, {str(category): adaptor for category, adaptor in grammar.adaptors.items()})


def _check_segments(saved: SavedState) -> None:
    (unit, edges), frames = saved.segments, int(saved.starts[-1])
    longest = saved.model.factors.longest
    _require("utterances", _tiles(saved.starts, frames))
    _require("landmarks", _tiles(saved.landmarks, frames))
    _require("landmarks", among(saved.starts, saved.landmarks).all())
    _require("segments", _tiles(edges, frames) and len(edges) == len(unit) + 1)
    _require("segments", _within(unit, np.int32, 0, saved.hmms.units - 1))
    _require("segments", among(edges, split_long(saved.landmarks, longest)).all())
    _require("segments", among(saved.starts, edges).all() and np.diff(edges).max() <= longest)


def _check_top_units(saved: SavedState) -> None:
    model, forest, width, (unit, edges) = saved.model, saved.forest, saved.width, saved.segments
    types = [np.int32, np.int64, np.int32, np.float64, np.float64]
    _require("trees", [(part.dtype, part.ndim) for part in forest] == [(t, 1) for t in types])
    check_forest(model.lexicon.grammar, forest)
    sampler = NoisySampler(model.lexicon.grammar, None, model.channel)
    tokens, top = sampler.trees.reader.constituents(forest, sampler.token_categories)
    _require("edits", _within(width, np.int8, 0, 2) and len(width) == len(top.symbols))
    owned = np.append(0, np.cumsum(width, dtype=np.int64))
    _require("edits", np.array_equal(owned[top.starts], np.searchsorted(edges, saved.starts)))
    edits = EditNumbering(model.units).encode(width, unit)
    _require("edits", model.channel[edits, top.symbols].all())
    second_deletions = np.flatnonzero((width[1:] == 0) & (width[:-1] == 0)) + 1
    _require("edits", np.isin(second_deletions, tokens["first"]).all())
    _require("edits", np.all(owned[tokens["last"]] > owned[tokens["first"]]))


def _check_sample(sample: Analysis, starts: np.ndarray, units: int) -> None:
    top, width, cut, unit, length = sample
    _require("samples", _within(top, np.int16, 0, units - 1) and _within(cut, np.int8, 0, WORD))
    _require("samples", _within(unit, np.int16, 0, units - 1) and _within(width, np.int8, 0, 2))
    _require("samples", len(top) == len(width) == len(cut))
    _require("samples", width.sum() == len(unit) == len(length))
    _require("samples", _within(length, np.int16, 1, starts[-1]))
    _require("samples", _tiles(sample.edges(), starts[-1]))
    words = sample.edges()[sample.owned()[:-1][cut == WORD]]
    _require("samples", np.isin(starts[:-1], words).all())
