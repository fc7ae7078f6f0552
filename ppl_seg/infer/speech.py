"""The state of the joint model on a corpus: every layer from trees down to the HMMs."""

import copy
import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from acoustic.alignment.sampler import TokenFactor, TopLayer
from acoustic.frames import Frames
from acoustic.hmm.parameters import UnitHMMs
from acoustic.hmm.scores import score_segments
from acoustic.segments import Segments
from grammars.adaptor.forest import Forest, Strings
from grammars.adaptor.reweighting import unseated_trees
from grammars.channel.edits import IDENTITY, count_edits, log_edits
from grammars.channel.numbering import EditNumbering
from grammars.channel.sampler import NoisySampler, Parse
from grammars.channel.tokens import Timing
from grammars.trees import Tree, trees_of
from ppl_seg.errors import InputError
from ppl_seg.infer.chain import Chain, check_trees, forest_under, require_kind
from ppl_seg.infer.consensus import SUBWORD, WORD, Analysis
from ppl_seg.models.departures import LogProbs, adds_below_trees, tree_factors, utterance_factors
from ppl_seg.models.sites import Layers, layers_of, sites_of
from ppl_seg.models.speech import FACTORS, SpeechModel

# The part of the log joint to which a site belongs, by the first word of its name.
_LAYERS = dict.fromkeys(("discount", "concentration", "tree"), "grammar")
_LAYERS |= {"edits": "channel", "bounds": "tokens", "tokens": "tokens"}


class Reading(NamedTuple):
    """What a forest's trees say: their leaves, and their adapted nodes in preorder."""

    forest: Forest
    top: Strings
    nodes: np.ndarray


class SpeechChain(Chain):
    """The state of the joint model on a corpus. `Discovery.start` makes one from recordings.

    Args:
        model: The program. Factors that a subclass adds in `utterance`, or that its lexicon adds
            in `tree`, are followed.
        frames: The corpus.
        hmms: The units' parameters to start from.
        segments: The bottom units to start from.
        seed: It decides the first trees and every sweep.
        forest: The trees to start from. By default each is drawn alone, with nothing edited.
        width: The widths that go with `forest`. By default each is 1.

    Raises:
        InputError: The model departs from `SpeechModel` in a way that the kernels cannot follow.

    Attributes:
        forest: The trees, whose leaves are the top units.
        width: For each top unit, how many segments it owns: 0 if deleted, 2 if split.
        segments: The bottom units and their edges.
        hmms: The units' parameters.
    """

    _SHARED = "frames", "sampler", "token_factor"

    def __init__(
        self,
        model: SpeechModel,
        frames: Frames,
        hmms: UnitHMMs,
        segments: Segments,
        seed: int = 0,
        *,
        forest: Forest | None = None,
        width: np.ndarray | None = None,
    ) -> None:
        require_kind(model, SpeechModel)
        self._model, self.frames, self.segments, self.seed = model, frames, segments, seed
        self.hmms = _hmms_under(model, hmms)
        self.sampler, self.token_factor = _sampler(model), _token_factor(model, frames)
        self._reading: Reading | None = None
        self._scores: tuple[np.ndarray, np.ndarray, list[np.ndarray]] | None = None
        if forest is None:
            forest, width, _ = self._first_parse(np.random.default_rng([seed, 0]))
        self.forest = forest
        self.width = np.ones(len(segments.unit), np.int8) if width is None else width
        self._admit_model()

    @property
    def model(self) -> SpeechModel:
        """The program. Set it to go on from this state under another, with the same grammar."""
        return self._model

    @model.setter
    def model(self, model: SpeechModel) -> None:
        require_kind(model, SpeechModel)
        with self._restored_on_error():
            old, self._model = self._model, model
            self.forest = forest_under(model.lexicon, old.lexicon, self.forest)
            self.hmms = _hmms_under(model, self.hmms)
            if model.factors != old.factors:
                self._scores = None
            if model.lexicon is not old.lexicon or model.channel is not old.channel:
                self.sampler = _sampler(model)
            if model.tokens is not old.tokens:
                self.token_factor = _token_factor(model, self.frames)
            self._admit_model()

    @classmethod
    def from_sites(
        cls, model: SpeechModel, sites: Mapping[str, Tensor], seed: int = 0
    ) -> "SpeechChain":
        """A chain in the state of a forward run, as a Geweke test needs one.

        Args:
            model: The program that was run.
            sites: The value at each site of its trace.
            seed: It decides every sweep.

        Returns:
            A chain over the frames that the run generated. Each of them is a landmark.

        Raises:
            InputError: The run breaks a bound, or a site has no value.
        """
        frames, hmms, segments, forest, width = layers_of(model, sites)
        return cls(model, frames, hmms, segments, seed, forest=forest, width=width)

    def sites(self) -> dict[str, Tensor]:
        """The value of every site of the program, for `pyro.condition(model, chain.sites())`.

        Call that with `(chain.frames.utterances, chain.frames)`, so that the landmarks apply.
        """
        layers = Layers(self.frames, self.hmms, self.segments, self.forest, self.width)
        return sites_of(self.model, layers)

    @property
    def reading(self) -> Reading:
        """The present forest's leaves and adapted nodes."""
        if self._reading is None or self._reading.forest is not self.forest:
            reader = self.sampler.trees.reader
            nodes, top = reader.constituents(self.forest, self.model.lexicon.grammar.adaptors)
            self._reading = Reading(self.forest, top, nodes)
        return self._reading

    def trees(self) -> list[Tree]:
        """The present tree of each utterance. Its leaves are the names of top units."""
        return trees_of(self.model.lexicon.grammar, self.forest)

    def bottom(self) -> Strings:
        """The bottom units, by utterance."""
        return Strings(self.segments.unit, np.searchsorted(self.segments.edges, self.frames.starts))

    def edits(self) -> np.ndarray:
        """Each top unit's edit, numbered as in `grammars.channel.edits`."""
        return EditNumbering(self.hmms.units).encode(self.width, self.segments.unit)

    def top_edges(self) -> np.ndarray:
        """The frame at which each top unit starts, and the last one ends."""
        return self.segments.edges[np.append(0, np.cumsum(self.width, dtype=np.int64))]

    def top_layer(self) -> TopLayer:
        """The top units, grouped into tokens. Each silence outside a token is an untimed one."""
        top, tokens = self.reading.top.symbols, self._tokens()
        timed = np.zeros(len(top) + 1, bool)
        timed[tokens["first"]] = True
        change = np.zeros(len(top) + 1, int)
        change[tokens["first"] + 1] += 1
        change[tokens["last"]] -= 1
        starts = np.flatnonzero(np.cumsum(change) == 0)
        return TopLayer(top, self.width, starts, timed[starts[:-1]])

    def analysis(self) -> Analysis:
        """This sample's words and sub-words. Without adapted Word or SubWord, tokens stand in."""
        layer, categories = self.top_layer(), self.model.lexicon.grammar.categories
        cut = np.zeros(len(layer.unit) + 1, np.int8)
        for level, pattern in (SUBWORD, "SubWord|SyllableI?F?"), (WORD, r"Word|FuncWord\d"):
            wanted = [n for n, name in enumerate(categories) if re.fullmatch(pattern, name)]
            nodes = self.reading.nodes
            if level == SUBWORD and self.model.letters:  # syllables need not be adapted
                nodes, _ = self.sampler.trees.reader.constituents(self.forest, wanted)
            named = nodes[np.isin(nodes["category"], wanted)]
            cut[named["first"]] = cut[named["last"]] = level
        cut[layer.token_starts] = WORD
        unit, length = (
            self.segments.unit.astype(np.int16),
            np.diff(self.segments.edges).astype(np.int16),
        )
        return Analysis(layer.unit.astype(np.int16), self.width, cut[:-1], unit, length)

    def adopt(self, parse: Parse) -> None:
        """Take new trees, edits and bottom units, over the same edges."""
        self.forest, self.width = parse.forest, parse.width
        self.segments = self.segments._replace(unit=parse.bottom.symbols)

    def timing(self) -> Timing:
        """The token factor at the present segments' edges."""
        log_duration, log_onset = self.token_factor
        assert log_onset is not None
        edges = self.segments.edges
        return Timing(edges, np.exp(log_onset[edges[:-1]]), np.exp(log_duration))

    def scores(self) -> np.ndarray:
        """(segments, units): each segment's log likelihood under each unit."""
        known = self._known_scores()
        if known is None:
            known = self.remember_scores(score_segments(self.hmms, self.frames, self.segments))
        return known

    def remember_scores(self, scores: np.ndarray) -> np.ndarray:
        """Keep `scores()` until the edges or the HMMs change, and return them as they are kept.

        They are rounded to float32, so that those which the alignment kernel leaves are the same
        as those which a resumed run works out afresh.
        """
        scores = scores.astype(np.float32)
        parameters = [array.copy() for array in self.hmms.arrays().values()]
        self._scores = scores, self.segments.edges.copy(), parameters
        return scores

    def log_joint(self) -> dict[str, float]:
        log_duration, log_onset = self.token_factor
        assert log_onset is not None
        edges, tokens = self.top_edges(), self._tokens()
        first, last = edges[tokens["first"]], edges[tokens["last"]]
        timing = log_duration[np.minimum(last - first, len(log_duration) - 1)] + log_onset[first]
        likelihood = self.scores()[np.arange(len(self.segments.unit)), self.segments.unit]
        return {
            "grammar": self.sampler.trees.log_joint(self.forest),
            "channel": log_edits(self.model.channel, self.reading.top.symbols, self.edits()),
            "tokens": float(timing.sum()),
            "acoustics": float(likelihood.sum(dtype=np.float64))
            + (0.0 if self.model.letters else self.hmms.log_prior(self.model.acoustics)),
            **self._added_part(),
        }

    def lexicon_size(self) -> int:
        top, tokens = self.reading.top.symbols, self._tokens()
        tokens = tokens[np.unique(tokens["table"], return_index=True)[1]]
        spans = zip(tokens["first"].tolist(), tokens["last"].tolist(), strict=True)
        return len({top[first:last].tobytes() for first, last in spans})

    def _arguments(self) -> tuple[int, Frames]:
        return self.frames.utterances, self.frames

    def _own_factors(self) -> list[str]:
        names = (*FACTORS, "letters") if self.model.letters else FACTORS
        return [f"{name}_{i}" for i in range(self.frames.utterances) for name in names]

    def _layer_of(self, site: str) -> str:
        return _LAYERS.get(site.partition("_")[0], "acoustics")

    def _added_factors(self) -> list[Callable[[], LogProbs]]:
        trees = unseated_trees(self.model.lexicon.grammar, self.forest)
        edits = np.split(self.edits(), self.reading.top.starts[1:-1])
        analyses = enumerate(zip(trees, edits, strict=True))
        return [partial(self._factors_of, i, tree, own.tolist()) for i, (tree, own) in analyses]

    def _factors_of(self, utterance: int, tree: Tree, edits: list[int]) -> LogProbs:
        """What the model adds for an utterance with this tree and edits, over the present edges."""
        if not adds_below_trees(self.model):
            return tree_factors(self.model.lexicon, utterance, tree)
        edges, features = self.segments.edges, self.frames.features
        first, last = np.searchsorted(edges, self.frames.starts[utterance : utterance + 2])
        segments = [torch.tensor(features[a:b]) for a, b in pairwise(edges[first : last + 1])]
        return utterance_factors(self.model, utterance, tree, edits, segments, self.hmms)

    def _check_state(self) -> None:
        check_trees(self.model.lexicon, self.forest)
        top, (unit, edges) = self.reading.top, self.segments
        if not (
            len(self.width) == len(top.symbols)
            and np.isin(self.width, (0, 1, 2)).all()
            and self.width.sum() == len(unit) == len(edges) - 1
            and np.all((unit >= 0) & (unit < self.hmms.units))
            and np.all(np.diff(edges) > 0)
            and np.array_equal(self.top_edges()[top.starts], self.frames.starts)
        ):
            raise InputError("the chain's trees, widths and segments do not tile its utterances")

    def _tokens(self) -> np.ndarray:
        nodes = self.reading.nodes
        return nodes[np.isin(nodes["category"], self.sampler.token_categories)]

    def _known_scores(self) -> np.ndarray | None:
        if self._scores is None:
            return None
        scores, edges, parameters = self._scores
        pairs = zip(
            [edges, *parameters], [self.segments.edges, *self.hmms.arrays().values()], strict=True
        )
        return scores if all(np.array_equal(*pair) for pair in pairs) else None

    def _first_parse(self, rng: np.random.Generator) -> Parse:
        """Batch initialisation: each tree is drawn with nothing counted, and nothing edited."""
        none = np.zeros(0, int)
        identity = count_edits(IDENTITY.pseudo_counts(np.ones((self.hmms.units,) * 2)), none, none)
        empty = Forest.empty(self.model.lexicon.grammar)
        return self.sampler.draw(self.bottom(), self.timing(), rng, empty, identity)


def _sampler(model: SpeechModel) -> NoisySampler:
    return NoisySampler(model.lexicon.grammar, model.lexicon.hyperprior, model.channel)


def _token_factor(model: SpeechModel, frames: Frames) -> TokenFactor:
    if model.tokens is None:
        return TokenFactor(np.zeros(1), np.zeros(len(frames.landmark)))
    return TokenFactor(model.tokens.log_duration(), model.tokens.log_onset(frames))


def _hmms_under(model: SpeechModel, hmms: UnitHMMs) -> UnitHMMs:
    """`hmms` as the model's. They carry the factors under which the kernels score frames."""
    for name in "units", "components", "dimensions":
        if (wanted := getattr(model, name)) != (found := getattr(hmms, name)):
            raise InputError(f"the model has {wanted} {name}, but the HMMs have {found}")
    if model.letters:
        return model.hmms().to(hmms.means.device)
    if hmms.factors != model.factors:
        hmms = copy.deepcopy(hmms)
        hmms.factors = model.factors
    return hmms
