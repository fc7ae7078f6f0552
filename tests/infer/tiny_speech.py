"""Tiny joint models, and every analysis of a few frames with its weight under the Pyro program."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, combinations, pairwise, product
from typing import NamedTuple

import numpy as np
import pytest
import torch

from acoustic.frames import Frames
from acoustic.hmm.parameters import AcousticPrior, UnitHMMs
from acoustic.segments import Factors, Segments
from grammars.channel.numbering import EditNumbering
from grammars.notation import parse_grammar
from grammars.trees import derivations, forest_of
from ppl_seg.distributions.acoustic import UnitFrames, acoustic_factor
from ppl_seg.distributions.channel import Edits
from ppl_seg.infer.kernel import Compose
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.speech import SpeechModel
from ppl_seg.models.units import speech_grammar
from tests.exactness import assert_frequencies, normalised, trace_log_joint

UNITS = 3  # with silence
ACOUSTICS = AcousticPrior(kappa=2, shape=6, rate=6)
WEIGHTED = Factors(longest=2, shortest=2, shortest_pause=3, shortfall=0.4, power=0.7)
FLAT = "1 1 S --> W; 1 1 S --> W W; 1 1 S --> W <silence>; 1 .3 .7 W --> <any>; 2 W --> u1 u2"
NESTED = (
    "1 1 S --> W; 1 1 S --> W <silence>; 1 .3 1 W --> U; 2 W --> U U;"
    "1 .2 .7 U --> u1; 1 U --> u1 u2"
)


@dataclass(frozen=True)
class Uneven:
    """A token prior under which every duration and every onset has a weight of its own."""

    durations: tuple[float, ...] = (0.0, 0.5, 2.0, 0.7, 0.0)

    def log_duration(self):
        with np.errstate(divide="ignore"):
            return np.log(self.durations)

    def log_onset(self, frames):
        return 0.8 * np.cos(2.0 * np.arange(len(frames.landmark)))


def edit_counts(strength=3.0, substitute=0.15, split=0.15, delete=0.25):
    """Pseudo-counts that are small enough for the counts to matter, and all different."""
    shares = np.random.default_rng(0).uniform(0.5, 1.5, (1 + UNITS + UNITS**2, UNITS))
    for top, share in enumerate(shares.T):
        same = np.arange(UNITS) == top
        share[0] *= delete
        share[1 : 1 + UNITS] *= np.where(same, 1 - substitute - split - delete, substitute / 2)
        share[1 + UNITS :] *= split / UNITS**2
    shares[:, 0] = np.arange(len(shares)) == 1
    return strength * shares


def tiny_model(rules, tokens=None, hyperprior=None, channel=None, **more):
    grammar = speech_grammar(parse_grammar(rules.split(";")), UNITS)
    channel = edit_counts() if channel is None else channel
    lexicon = AdaptorModel(grammar, hyperprior)
    return SpeechModel(lexicon, channel, 1, acoustics=ACOUSTICS, tokens=tokens, **more)


class State(NamedTuple):
    """An analysis, but for the HMMs."""

    told: tuple  # each utterance's derivation
    top: tuple
    edits: tuple
    unit: tuple
    edges: tuple

    @classmethod
    def of(cls, chain):
        arrays = chain.reading.top.symbols, chain.edits(), *chain.segments
        told = tuple(map(tuple, derivations(chain.forest)))
        return cls(told, *(tuple(array.tolist()) for array in arrays))


class TinyCorpus:
    """Utterances of `lengths` frames under fixed HMMs. The model's grammar must be finite."""

    def __init__(self, model, lengths, unmarked=(), spread=1.0):
        rng, starts = np.random.default_rng(1), np.cumsum([0, *lengths])
        landmark = ~np.isin(np.arange(starts[-1] + 1), unmarked)
        features = spread * rng.normal(size=(starts[-1], model.dimensions))
        self.model, self.frames = model, Frames(features.astype(np.float32), starts, landmark)
        self.hmms = UnitHMMs.from_prior(ACOUSTICS, UNITS, model.components, 1, rng, model.factors)
        self.hmms = model.hmms() if model.letters else self.hmms
        self._log_segment, self._log_edits = cache(self._log_segment), cache(self._log_edits)
        self._below, self._alignments = cache(self._below), cache(self._alignments)

    def chain(self, state):
        segments = Segments(np.array(state.unit, np.int32), np.array(state.edges))
        forest = forest_of(self.model.lexicon.grammar, state.told)
        width, _ = EditNumbering(UNITS).decode(np.array(state.edits))
        return SpeechChain(self.model, self.frames, self.hmms, segments, forest=forest, width=width)

    def log_joints(self, told=None, unit=None, edges=None):
        """Each state that has these parts, with its log joint less the HMMs' prior."""
        lexicon, result = self.model.lexicon, {}
        for some in [told] if told else forests(lexicon.grammar, self.frames.utterances):
            seating, log_trees = lexicon.start(), 0.0
            for derivation in map(torch.tensor, some):
                log_trees += float(seating.predictive().log_prob(derivation))
                seating.add(derivation)
            tops = tuple(tuple(lexicon.leaves(tree)) for tree in seating.trees)
            spans = tuple(tuple(self.model.token_spans(tree)) for tree in seating.trees)
            for rest, weight in self._below(tops, spans, unit, edges):
                result[State(some, sum(tops, ()), *rest)] = log_trees + weight
        return result

    def _below(self, tops, spans, only_unit, only_edges):
        """((edits, bottom units, edges), log weight) under these leaves and tokens."""
        rows = zip(tops, spans, pairwise(self.frames.starts.tolist()), strict=True)
        found = []
        for parts in product(*(self._alignments(*row, only_unit, only_edges) for row in rows)):
            edits, unit, ends, weights = (sum(part, ()) for part in zip(*parts, strict=True))
            weight = sum(weights) + self._log_edits(
                tuple(sorted(zip(sum(tops, ()), edits, strict=True)))
            )
            found.append(((edits, unit, (0, *ends)), weight))
        return found

    def _alignments(self, top, spans, place, only_unit, only_edges):
        """One utterance's (edits, bottom units, their ends, log weight but for the edits')."""
        found = []
        for edges, unit in self._segmentations(*place, only_unit, only_edges):
            acoustics = sum(map(self._log_segment, unit, edges, edges[1:]))
            for widths in product(range(3), repeat=len(top)):
                tokens = ("".join(map(str, widths[first:last])) for first, last in spans)
                if sum(widths) != len(unit) or any(t == "0" or "00" in t for t in tokens):
                    continue
                owned = list(accumulate(widths, initial=0))
                edits = tuple(_edit(unit[a:b]) for a, b in pairwise(owned))
                timing = sum(self._log_token(edges[owned[a]], edges[owned[b]]) for a, b in spans)
                if acoustics + timing > -math.inf and self.model.channel[edits, top].all():
                    found.append((edits, unit, edges[1:], (acoustics + timing,)))
        return found

    def _segmentations(self, start, end, only_unit, only_edges):
        if only_edges:
            first, last = only_edges.index(start), only_edges.index(end)
            cuts = [only_edges[first + 1 : last]]
        else:
            inner = range(start + 1, end)
            cuts = [cut for size in range(end - start) for cut in combinations(inner, size)]
        for cut in cuts:
            every = product(range(UNITS), repeat=len(cut) + 1)
            for unit in [only_unit[first:last]] if only_unit else every:
                yield (start, *cut, end), unit

    def _log_token(self, start, end):
        if (prior := self.model.tokens) is None:
            return 0.0
        durations = prior.log_duration()
        return durations[min(end - start, len(durations) - 1)] + prior.log_onset(self.frames)[start]

    def _log_segment(self, unit, start, end):
        density = UnitFrames(self.hmms, unit).log_prob(
            torch.tensor(self.frames.features[start:end])
        )
        return float(density + acoustic_factor(self.hmms, self.frames, unit, start, end))

    def _log_edits(self, pairs):
        top, edits = zip(*pairs, strict=True)
        return float(Edits(self.model.channel, top).log_prob(torch.tensor(edits)))


def _edit(output):
    """Edits are numbered by the length of their output, and then by the output."""
    return sum((unit + 1) * UNITS**place for place, unit in enumerate(reversed(output)))


def forests(grammar, utterances):
    """Every tuple of derivations of a finite grammar."""
    partial = [((), ())]
    for _ in range(utterances):
        partial = [
            ((*told, events), after)
            for told, tables in partial
            for events, after in _derive(grammar, (0,), tables)
        ]
    return [told for told, _ in partial]


def _derive(grammar, children, tables):
    """The events by which `children` are rewritten, with the category of each table after."""
    if not children:
        yield (), tables
        return
    for left, between in _rewrite(grammar, children[0], tables):
        for right, after in _derive(grammar, children[1:], between):
            yield left + right, after


def _rewrite(grammar, category, tables):
    if category < 0:
        yield (), tables
        return
    seat = ()
    if category in grammar.adaptors:
        yield from (((~t,), tables) for t, adaptor in enumerate(tables) if adaptor == category)
        seat, tables = (~len(tables),), (*tables, category)
    for rule, production in enumerate(grammar.productions):
        if production.parent == category:
            for events, after in _derive(grammar, production.children, tables):
                yield (*seat, rule, *events), after


def corpus_of(rules, lengths, tokens=Uneven(), channel=None, **more):
    return TinyCorpus(tiny_model(rules, tokens, channel=channel, factors=WEIGHTED), lengths, **more)


def check_by_enumeration(corpus, kernels, sweeps=2500, **held):
    """Run `kernels` in turn. `held` are the parts of a state that none of them moves."""
    log_joints = corpus.log_joints(**held)
    states, exact = list(log_joints), normalised(log_joints)
    for state in states[:: len(states) // 3 + 1]:
        chain = corpus.chain(state)
        traced = trace_log_joint(chain.model, chain.sites(), len(state.told), chain.frames)
        prior = 0 if chain.model.letters else chain.hmms.log_prior(ACOUSTICS)
        assert log_joints[state] + prior == pytest.approx(traced)

    chain, rng = corpus.chain(max(exact, key=exact.get)), np.random.default_rng(0)
    kernel, visited = Compose(*(kernel(corpus.model) for kernel in kernels)), []
    for _ in range(sweeps):
        kernel.step(chain, rng)
        visited.append(State.of(chain))
    assert_frequencies(visited, exact)
    for view in _VIEWS:
        marginal = defaultdict(float)
        for state, probability in exact.items():
            marginal[view(state)] += probability
        if max(marginal.values()) < 0.97:
            assert_frequencies(list(map(view, visited)), marginal)


_VIEWS = [
    lambda state: state.top,
    lambda state: state.unit,
    lambda state: state.edges,
    lambda state: tuple(np.searchsorted([1, 4], state.edits, "right").tolist()),  # widths
    lambda state: tuple(tuple(event for event in told if event < 0) for told in state.told),
]
