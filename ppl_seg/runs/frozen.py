"""Labelling new speech with a model that no longer learns."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.parallel import map_pieces
from acoustic.phone_loop.decoding import decode, estimate_bigram
from grammars.adaptor.forest import TreeReader
from grammars.channel.edits import Channel, count_edits
from grammars.channel.numbering import EditNumbering
from grammars.compiled import Rng
from ppl_seg.infer.consensus import Analysis
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import realign
from ppl_seg.progress import Progress, silent
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.word_stage import JointSamples

_DRAWS = 3  # the fewest that can outvote one
_THRESHOLD = 0.02  # each draw starts afresh, so its search must be wider than a sweep's


class FrozenModel:
    """A checkpoint's lexicon, channel and HMMs, held fixed. Utterances are then independent."""

    def __init__(self, saved: Checkpoint, device: torch.device | str = "cpu") -> None:
        self.saved, self.hmms = saved, saved.hmms.to(device)
        units = self.hmms.units
        _, top = TreeReader(saved.model.lexicon.grammar).constituents(saved.forest, ())
        edits = EditNumbering(units).encode(saved.width, saved.segments.unit)
        self.channel: Channel = count_edits(saved.model.channel, top.symbols, edits)
        no_frames = np.zeros((0, 0), np.float32)
        self.bigram = estimate_bigram(
            saved.segments, Frames(no_frames, saved.starts, np.zeros(0, bool)), units
        )

    def label(self, frames: Frames, joint: bool, progress: Progress = silent) -> JointSamples:
        """Draw a few analyses of the frames.

        Units come from the phone loop. If `joint`, the lexicon then moves them, as in training.
        """
        frames, rng = self.saved.heard(frames), np.random.default_rng([self.saved.seed, 0, 2])
        steps = zip(
            progress(range(_DRAWS), desc="words"), self._draws(frames, joint, rng), strict=True
        )
        return JointSamples([analysis for _, analysis in steps], self.saved.unit_names)

    def _draws(self, frames: Frames, joint: bool, rng: Rng) -> Iterator[Analysis]:
        """Only the first moves the units' edges: that costs two draws, and again it moves few."""
        start = partial(SpeechChain, self.saved.model, frames, self.hmms)
        first = start(decode(self.hmms, frames, self.bigram))
        self._draw(first, first.scores() if joint else None, rng)
        if joint:
            realign(first, self.channel.weights / self.channel.totals, rng)
        yield first.analysis()
        scores, rngs = first.scores() if joint else None, rng.spawn(_DRAWS - 1)
        others = [start(first.segments, forest=first.forest, width=first.width) for _ in rngs]
        for chain in map_pieces(lambda i: self._draw(others[i], scores, rngs[i]), range(len(rngs))):
            yield chain.analysis()

    def _draw(self, chain: SpeechChain, scores: np.ndarray | None, rng: Rng) -> SpeechChain:
        given = self.saved.forest, self.channel, scores, _THRESHOLD
        chain.adopt(chain.sampler.draw(chain.bottom(), chain.timing(), rng, *given))
        return chain
