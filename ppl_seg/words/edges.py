"""A small network that learns, from the present tokens, how the edge of a word sounds.

It is too small to memorise the cuts, and half of its inputs are dropped, so it keeps only what
they have in common. Its scores are better than the cuts that it learns from.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from acoustic.adam import Adam
from acoustic.parallel import map_pieces
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.lattice import stretches

_HIDDEN, _WIDTH, _DILATION = 64, 5, 2
_MARGIN = 2 * _DILATION * (_WIDTH // 2)  # frames that two layers see on either side
_EXCERPTS, _EXCERPT = 16, 64  # in a batch, and the frames of each
_RATE, _DROPOUT = 3e-3, 0.5
_MOST_PASSES = 10  # over a small corpus, which the network would otherwise learn by heart
_CHUNK = 10_000  # frames
_CHANGE = 5  # frames on either side


@dataclass(frozen=True)
class EdgeNetwork:
    """A time-delay network over 170 ms. `weights` are a matrix and a bias for each layer."""

    weights: tuple[np.ndarray, ...]

    @classmethod
    def learn(
        cls,
        sounds: Sounds,
        tokens: np.ndarray,
        steps: int,
        rng: np.random.Generator,
        device: torch.device | str = "cpu",
    ) -> "EdgeNetwork":
        """Train on the edges between the (tokens, 2) spans. Those beside a pause are too easy."""
        frames = int(sounds.starts[-1])
        target, counted = np.zeros(frames + 2, np.float32), np.zeros(frames + 2, np.float32)
        for shift, height in (-1, 0.7), (1, 0.7), (0, 1.0):
            target[tokens[:, 0] + shift] = height
        for first, end in stretches(tokens, sounds.starts).tolist():
            counted[first + 3 : max(end - 2, 0)] = 1
        weights = [weight.to(device).requires_grad_() for weight in _initial(sounds.width, rng)]
        optimiser = Adam(weights)
        offsets = np.arange(-_EXCERPT // 2 - _MARGIN, _EXCERPT // 2 + _MARGIN)
        steps = min(steps, 1 + _MOST_PASSES * frames // (_EXCERPTS * _EXCERPT))
        for step in range(steps):
            heard = (rng.choice(tokens[:, 1], (_EXCERPTS, 1)) + offsets).clip(0, frames - 1)
            kept = (rng.random((_EXCERPTS, 1, sounds.width)) > _DROPOUT) / (1 - _DROPOUT)
            logits = _forward(weights, sounds.standardised(heard) * kept.astype(np.float32))
            inner = heard[:, _MARGIN:-_MARGIN]
            wanted, weight = (torch.from_numpy(own[inner]).to(device) for own in (target, counted))
            loss = functional.binary_cross_entropy_with_logits(logits, wanted, weight)
            optimiser.step(loss, _RATE * min(1.0, 2 * (1 - step / steps)))
        return cls(tuple(weight.detach().cpu().numpy() for weight in weights))

    def scores(self, sounds: Sounds, device: torch.device | str = "cpu") -> np.ndarray:
        """(frames,) the log odds that a word starts at each frame."""
        weights = [torch.from_numpy(weight).to(device) for weight in self.weights]
        frames = int(sounds.starts[-1])

        def score(first: int) -> Tensor:
            heard = np.arange(first - _MARGIN, min(first + _CHUNK, frames) + _MARGIN)
            return _forward(weights, sounds.standardised(heard.clip(0, frames - 1)[None]))[0]

        return torch.cat(list(map_pieces(score, range(0, frames, _CHUNK)))).cpu().numpy()


def change(sounds: Sounds, embedder: Embedder) -> np.ndarray:
    """(frames,) the cosine distance between the 50 ms before each frame and the 50 ms from it on.

    In an encoder's states it peaks at the edges of words, with no training. In MFCCs it does not.
    """
    frames, distances = int(sounds.starts[-1]), []
    for first in range(0, frames, _CHUNK):
        heard = np.arange(first - _CHANGE - 1, min(first + _CHUNK, frames) + _CHANGE - 1)
        sums = embedder.frames(sounds, heard.clip(0, frames - 1)).cumsum(axis=0)
        windows = torch.from_numpy(sums[_CHANGE:] - sums[:-_CHANGE])
        distances.append(1 - functional.cosine_similarity(windows[:-_CHANGE], windows[_CHANGE:]))
    return torch.cat(distances).numpy()


def _initial(inputs: int, rng: np.random.Generator) -> list[Tensor]:
    shapes = (inputs, _HIDDEN), *2 * [(_WIDTH * _HIDDEN, _HIDDEN)], (_HIDDEN, 1)
    layers = [(rng.uniform(-1, 1, shape) / shape[0] ** 0.5, np.zeros(shape[1])) for shape in shapes]
    return [torch.tensor(w, dtype=torch.float32) for ws in layers for w in ws]


def _forward(weights: list[Tensor], inputs: np.ndarray) -> Tensor:
    """(excerpts, frames less both margins) from (excerpts, frames, inputs)."""
    hidden = torch.from_numpy(inputs).to(weights[0].device) @ weights[0] + weights[1]
    for layer in 2, 4:  # a matrix product over shifted copies is faster than a CPU's convolution
        length = hidden.shape[1] - _DILATION * (_WIDTH - 1)
        shifted = [hidden.narrow(1, tap * _DILATION, length) for tap in range(_WIDTH)]
        hidden = torch.relu(torch.cat(shifted, dim=2) @ weights[layer] + weights[layer + 1])
    return (hidden @ weights[6] + weights[7])[..., 0]
