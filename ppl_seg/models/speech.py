"""The joint model of Lee, O'Donnell and Glass (section 3.5), from trees down to frames."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyro
import torch
from pyro.poutine.runtime import am_i_wrapped
from torch import Tensor

from acoustic.frames import Frames
from acoustic.hmm.parameters import AcousticPrior, UnitHMMs
from acoustic.segments import Factors
from grammars.trees import Tree
from ppl_seg.distributions.acoustic import UnitFrames, sample_hmms, segments_factor
from ppl_seg.distributions.adaptor import Seating
from ppl_seg.distributions.channel import Edits
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.letters import LetterEmissions
from ppl_seg.models.tokens import TokenPrior

FACTORS = "bounds", "tokens", "segments"  # the factors of each utterance, in the program's order


class Utterance(NamedTuple):
    """What the program generates."""

    tree: Tree
    bottom: list[tuple[int, ...]]  # the units that each leaf became
    segments: list[Tensor]  # the frames of each of those units


@dataclass(frozen=True, eq=False)
class SpeechModel:
    """Draws the HMMs and the adaptors' parameters, then `tree_i`, `edits_i` and `frames_i_k`.

    Bounds and extra priors are factors, which a forward run records but does not obey. To change
    the program, override `utterance` and add a `pyro.factor` on what it generated: the kernels
    follow that. Each of the attributes is an argument.

    Attributes:
        lexicon: The adaptor grammar over top units.
        channel: (edits, units) the pseudo-counts of each top unit's edits: see `EditPrior`.
        dimensions: The width of a frame.
        components: Gaussians a state.
        acoustics: The prior of the HMMs.
        factors: The acoustic scale, and the bounds and penalties on a segment's length.
        tokens: What weighs a token's place in time, if anything.
        letters: If the units are letters, their emissions. No HMM is then drawn, and the network
            that hears the letters is the factor `letters_i`.
    """

    lexicon: AdaptorModel
    channel: np.ndarray
    dimensions: int
    components: int = 1
    acoustics: AcousticPrior = field(default_factory=AcousticPrior)
    factors: Factors = field(default_factory=Factors)
    tokens: TokenPrior | None = None
    letters: LetterEmissions | None = None

    @property
    def units(self) -> int:
        """The number of units, K, silence included."""
        return self.channel.shape[1]

    def __call__(self, utterances: int, corpus: Frames | None = None) -> list[Utterance]:
        """Run the program.

        Args:
            utterances: How many to generate.
            corpus: When the program is conditioned on a chain's `sites()`, that chain's `frames`,
                whose landmarks and cues then apply. Without it, every frame is a landmark.

        Returns:
            For each utterance its `tree`, the `bottom` units that each leaf became, and the frames
            of those `segments`.
        """
        hmms, seating = self.hmms(), self.lexicon.start()
        uses: Counter[tuple[int, int]] = Counter()
        spoken = [self.utterance(i, seating, uses, hmms) for i in range(utterances)]
        if am_i_wrapped():  # with no handler to record a factor, Pyro would warn of it
            self._weigh(spoken, hmms, corpus or frames_of(spoken))
        return spoken

    def hmms(self) -> UnitHMMs:
        """Generate the units' HMMs. Those of letters are fixed."""
        if self.letters:
            return self.letters.hmms(self.units, self.factors)
        shape = self.units, self.components, self.dimensions
        return sample_hmms(self.acoustics, *shape, self.factors)

    def utterance(
        self, i: int, seating: Seating, uses: Counter[tuple[int, int]], hmms: UnitHMMs
    ) -> Utterance:
        """Generate one utterance: a tree, an edit for each of its leaves, then frames.

        Args:
            i: The utterance's number, from 0.
            seating: The earlier trees. The new one is added.
            uses: How often each (top unit, edit) has been used. The new edits are added.
            hmms: The units' parameters.
        """
        tree = self.lexicon.tree(seating)
        top = self.lexicon.leaves(tree)
        channel: Any = Edits(self.channel, top, uses)  # Pyro's hints know only torch's kind
        edits = pyro.sample(f"edits_{i}", channel)
        uses.update(zip(top, edits.tolist(), strict=True))
        bottom = channel.outputs(edits)
        units = enumerate(unit for output in bottom for unit in output)
        if self.letters:  # what tells the letters apart is a factor
            hmms = self.letters.hmms(self.units, self.factors, mean=0.0)
        segments = [pyro.sample(f"frames_{i}_{k}", UnitFrames(hmms, unit)) for k, unit in units]
        return Utterance(tree, bottom, segments)

    def _weigh(self, spoken: list[Utterance], hmms: UnitHMMs, corpus: Frames) -> None:
        log_duration = self.tokens.log_duration() if self.tokens else np.zeros(1)
        log_onset = self.tokens.log_onset(corpus) if self.tokens else np.zeros(len(corpus.landmark))
        for i, (tree, bottom, segments) in enumerate(spoken):
            edges = corpus.starts[i] + np.cumsum([0, *map(len, segments)])
            units = [unit for output in bottom for unit in output]
            acoustic = segments_factor(hmms, corpus, units, edges)
            widths = np.array([len(output) for output in bottom])
            times = edges[np.cumsum([0, *widths])]
            bounds = timing = 0.0
            for first, last in self.token_spans(tree):
                deleted = widths[first:last] == 0
                if deleted.all() or (deleted[1:] & deleted[:-1]).any():
                    bounds = -math.inf
                frames = min(times[last] - times[first], len(log_duration) - 1)
                timing += log_duration[frames] + log_onset[times[first]]
            for name, value in zip(FACTORS, (bounds, timing, acoustic), strict=True):
                pyro.factor(f"{name}_{i}", torch.as_tensor(value, dtype=torch.float64))
            if self.letters:
                pyro.factor(f"letters_{i}", self.letters.log_factor(units, segments))

    def token_spans(self, tree: Tree | str, first: int = 0) -> Iterator[tuple[int, int]]:
        """The first leaf of each token, or outermost adapted node, and the one after its last.

        Args:
            tree: An utterance's tree, or a part of it.
            first: The number of its first leaf.
        """
        if isinstance(tree, str):
            return
        if tree.table is not None:
            yield first, first + len(tree.leaves())
            return
        for child in tree.children:
            yield from self.token_spans(child, first)
            first += 1 if isinstance(child, str) else len(child.leaves())


def frames_of(spoken: list[Utterance]) -> Frames:
    """Generated utterances as a corpus in which every frame is a landmark."""
    segments = [segment for utterance in spoken for segment in utterance.segments]
    features = torch.cat(segments).float().numpy() if segments else np.zeros((0, 0), np.float32)
    starts = np.cumsum([0, *(sum(map(len, utterance.segments)) for utterance in spoken)])
    return Frames(features, starts, np.ones(len(features) + 1, bool))
