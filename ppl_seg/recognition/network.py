"""The acoustic model of the recogniser: a small time-delay network over the frozen frames.

For each frame it gives the state of a letter, that letter's marks, and whether a word starts or
ends. It has minutes of speech to learn from, so each excerpt is stretched in time, mixed with
another and partly hidden.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from acoustic.adam import Adam
from acoustic.precision import fastest_float
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.infer.recogniser_settings import Training
from ppl_seg.progress import Progress, silent

UNKNOWN = -1
"""In place of the state or the marks of a frame that nobody has labelled."""

_GAPS = 1, 2, 3  # each hidden layer's dilation, in steps
_EDGE_WEIGHT = 3.0  # in the loss, beside 1 for the states and for the marks
_PRIOR_FRAMES = 10.0  # added to each state's count
_REACH = 16  # frames that the network sees on either side
_BLOCK = 4096  # frames that are scored at once


class Labels(NamedTuple):
    """What is known of each frame of the corpus.

    Attributes:
        state: (frames,) its state, or UNKNOWN.
        marks: (frames,) its letter's marks, or UNKNOWN.
        edge: (frames,) from 0 to 1: a word starts or ends here. Negative if unknown.
    """

    state: np.ndarray
    marks: np.ndarray
    edge: np.ndarray


class Evidence(NamedTuple):
    """Log likelihood ratios of some frames: (frames, states), (frames, marks) and (frames,).

    Attributes:
        marks_prior: (states, marks) the log probability of each mark on each state.
    """

    state: np.ndarray
    marks: np.ndarray
    edge: np.ndarray
    marks_prior: np.ndarray

    def within(self, first: int, end: int) -> "Evidence":
        """That of some of its frames."""
        return Evidence(self.state[first:end], self.marks[first:end], self.edge[first:end], self[3])

    @classmethod
    def mean(cls, several: Sequence["Evidence"], weights: Sequence[float]) -> "Evidence":
        """What several networks say together."""
        parts = zip(*several, strict=True)
        return cls(*(np.average(part, 0, np.array(weights, np.float32)) for part in parts))


class LetterNetwork(nn.Module):
    """Hears two frames at a step, and scores both."""

    scale: Tensor
    state_prior: Tensor
    marks_prior: Tensor
    edge_prior: Tensor

    def __init__(self, mfccs: int, components: int, width: int, states: int, marks: int) -> None:
        super().__init__()
        self.shape = mfccs, components, width, states, marks
        self.first = nn.Linear(2 * mfccs + components, width)
        self.hidden = nn.ModuleList(nn.Linear(3 * width, width) for _ in _GAPS)
        self.last = nn.Linear(width, 2 * (states + marks + 1))
        self.register_buffer("scale", torch.ones(mfccs + components))
        self.register_buffer("state_prior", torch.zeros(states))
        self.register_buffer("marks_prior", torch.zeros(states, marks))
        self.register_buffer("edge_prior", torch.zeros(()))

    def forward(self, inputs: Tensor, kept: Iterator[Tensor] | None = None) -> list[Tensor]:
        """From (excerpts, steps, channels) to logits of states, marks and edges, for each frame.

        The priors are not in them. In training, `kept` gives a dropout mask for each layer.
        """
        hidden = self.first(inputs)
        for layer, gap in zip(self.hidden, _GAPS, strict=True):
            active = hidden.relu() if kept is None else hidden.relu() * next(kept)
            hidden = hidden + layer(
                torch.cat([active.roll(gap, 1), active, active.roll(-gap, 1)], 2)
            )
        logits = self.last(hidden.relu() if kept is None else hidden.relu() * next(kept)).float()
        return list(
            logits.reshape(len(inputs), 2 * inputs.shape[1], -1).split([*self.shape[3:], 1], 2)
        )

    def heard(self, inputs: Tensor) -> Evidence:
        """The evidence of a run of frames, from their (frames, MFCCs + components) inputs."""
        scaled = inputs.to(self.scale.device) * self.scale
        return self.heard_steps(_paired(scaled, self.shape[0]))

    @torch.inference_mode()
    def heard_steps(self, steps: Tensor) -> Evidence:
        """The evidence of twice as many frames as there are (steps, channels)."""
        state, marks, edge = (logits[0] for logits in self(steps[None]))
        state = (state + self.state_prior).log_softmax(dim=1) - self.state_prior
        return Evidence(*(x.cpu().numpy() for x in (state, marks, edge[:, 0], self.marks_prior)))

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All that `from_arrays` needs."""
        weights = {name: value.cpu().numpy() for name, value in self.state_dict().items()}
        return {"shape": np.array(self.shape), **weights}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "LetterNetwork":
        """The network that gave these arrays."""
        with torch.random.fork_rng([]):
            network = cls(*arrays["shape"].tolist())
        network.load_state_dict({name: torch.tensor(arrays[name]) for name in network.state_dict()})
        return network


def evidence_of(
    networks: Sequence[LetterNetwork], sounds: Sounds, utterances: np.ndarray
) -> Iterator[Evidence]:
    """What the networks together say of each utterance, which does not depend on the others.

    The last network has learnt the most, and counts as much as the others together.
    """
    weights = [1] * (len(networks) - 1) + [max(len(networks) - 1, 1)]
    lengths = np.diff(sounds.starts)[utterances]
    blocks = np.flatnonzero(np.diff(np.cumsum(lengths) // _BLOCK)) + 1
    for block in np.split(utterances, blocks) if len(utterances) else ():
        frames, places = _spaced(sounds, block)
        inputs = torch.from_numpy(_inputs(sounds, frames, networks[0].shape[1]))
        heard = Evidence.mean([net.heard(inputs) for net in networks], weights)
        yield from (heard.within(first, end) for first, end in places)


def train(
    sounds: Sounds,
    labels: Labels,
    states: int,
    marks: int,
    rng: np.random.Generator,
    settings: Training,
    progress: Progress = silent,
    device: torch.device | str = "cpu",
) -> LetterNetwork:
    """A network fitted to the labelled frames."""
    labelled = np.flatnonzero(labels.state != UNKNOWN)
    frames, _ = _spaced(sounds, np.unique(sounds.utterance_of(labelled)))
    inputs = torch.from_numpy(_inputs(sounds, frames, settings.components))
    targets = [torch.from_numpy(np.where(frames < 0, UNKNOWN, known[frames])) for known in labels]
    centres = np.flatnonzero(targets[0].numpy() != UNKNOWN)
    mfccs = sounds.mfcc.shape[1]
    network = untrained(
        (mfccs, inputs.shape[1] - mfccs, settings.width, states, marks), labels, rng
    )
    if inputs.shape[1] > mfccs:
        sample = inputs[centres[:: 1 + len(centres) // 4000], mfccs:]
        network.scale[mfccs:] = (sample.square().mean() + 1e-6).rsqrt()
    device = torch.device(device)
    precision = fastest_float(device)
    inputs = (inputs * network.scale).to(device, precision)
    network, targets = network.to(device), [target.to(device) for target in targets]

    wanted = settings.epochs * len(labelled) / (settings.batch * settings.excerpt)
    steps = int(np.clip(wanted, *settings.steps))
    optimiser = Adam(network.parameters(), settings.decay)
    shape = settings.batch, settings.excerpt // 2, settings.width
    masks = _dropout_masks(shape, settings, inputs, rng)
    for step in progress(range(steps), desc="letters"):
        warming, cooling = 10 * (step + 1) / steps, 1 - step / steps
        places = _excerpts(centres, len(frames), rng, settings).to(device)
        heard = _paired(functional.embedding(places, inputs), mfccs)
        share = torch.from_numpy(rng.beta(settings.mixing, settings.mixing, (len(heard), 1))).to(
            device, torch.float32
        )
        heard = torch.lerp(heard.roll(1, 0), heard, share[..., None].to(precision))
        kept = rng.random((len(heard), 1, heard.shape[2])) >= settings.input_dropout
        heard *= (torch.from_numpy(kept) / (1 - settings.input_dropout)).to(inputs)
        with torch.autocast(device.type, torch.bfloat16, enabled=precision == torch.bfloat16):
            logits = network(heard, masks)
        loss = letter_loss(network, logits, [target[places] for target in targets], share)
        optimiser.step(loss, settings.rate * min(warming, cooling))
    return network


def untrained(
    shape: tuple[int, int, int, int, int], labels: Labels, rng: np.random.Generator
) -> LetterNetwork:
    """A network of this `shape` that knows only the frequencies of the labels."""
    with torch.random.fork_rng([]):
        torch.manual_seed(int(rng.integers(2**31)))
        network, (states, marks) = LetterNetwork(*shape), shape[3:]
    state_counts = (
        np.bincount(labels.state[labels.state != UNKNOWN], minlength=states) + _PRIOR_FRAMES
    )
    marked = labels.marks != UNKNOWN
    counts = np.ones((states, marks))
    np.add.at(counts, (labels.state[marked], labels.marks[marked]), 1)
    edges = np.clip(labels.edge[labels.edge >= 0].mean(), 0.01, 0.5)
    network.state_prior[:] = torch.from_numpy(np.log(state_counts / state_counts.sum()))
    network.marks_prior[:] = torch.from_numpy(np.log(counts / counts.sum(axis=1, keepdims=True)))
    network.edge_prior.fill_(float(np.log(edges / (1 - edges))))
    return network


def letter_loss(
    network: LetterNetwork, logits: list[Tensor], targets: list[Tensor], share: Tensor
) -> Tensor:
    """The cross entropy with an excerpt's own labels, and with those of the one mixed into it."""
    state, marks, edge = (torch.stack([target, target.roll(1, 0)], dim=2) for target in targets)
    weight = torch.stack([share, 1 - share], dim=2)
    of_state = (logits[0] + network.state_prior).log_softmax(dim=2).gather(2, state.clamp(min=0))
    marked = logits[1][:, :, None] + functional.embedding(state.clamp(min=0), network.marks_prior)
    of_marks = marked.gather(3, marks.clamp(min=0)[..., None])[..., 0] - marked.logsumexp(dim=3)
    odds = logits[2] + network.edge_prior
    of_edge = edge * odds - functional.softplus(odds)
    right = of_state * (state >= 0) + of_marks * (marks >= 0) + _EDGE_WEIGHT * of_edge * (edge >= 0)
    return -2 * (weight * right).mean()


def _spaced(sounds: Sounds, utterances: np.ndarray) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """The utterances' frames with gaps of -1, so that none hears the next, and where each lies."""
    parts, places, size = [np.full(_REACH, -1)], [], _REACH
    for utterance in utterances:
        frames = np.arange(*sounds.starts[utterance : utterance + 2])
        parts += [frames, np.full(_REACH + len(frames) % 2, -1)]
        places.append((size, size + len(frames)))
        size += len(frames) + len(parts[-1])
    return np.concatenate(parts), places


def _inputs(sounds: Sounds, frames: np.ndarray, components: int) -> np.ndarray:
    """(frames, MFCCs + components), with zeros in the gaps."""
    inputs = sounds.at(np.maximum(frames, 0), components)
    inputs[frames < 0] = 0
    return inputs


def _paired(inputs: Tensor, mfccs: int) -> Tensor:
    """A step for each two frames: the MFCCs of both, and the encoder's frame at the second."""
    return torch.cat([inputs[..., ::2, :mfccs], inputs[..., 1::2, :]], dim=-1)


def _excerpts(
    centres: np.ndarray, size: int, rng: np.random.Generator, settings: Training
) -> Tensor:
    """(batch, excerpt) places around some of the `centres`, each excerpt at its own tempo."""
    tempo = np.exp(rng.uniform(-settings.stretch, settings.stretch, (settings.batch, 1)))
    offsets = np.rint(tempo * (np.arange(settings.excerpt) - settings.excerpt / 2)).astype(np.int64)
    return torch.from_numpy((rng.choice(centres, (settings.batch, 1)) + offsets).clip(0, size - 1))


def _dropout_masks(
    shape: tuple[int, int, int],
    settings: Training,
    like: Tensor,
    rng: np.random.Generator,
) -> Iterator[Tensor]:
    """Windows on one long random mask. Drawing each afresh would cost more than the layer does."""
    size = int(np.prod(shape))
    kept = torch.from_numpy(rng.random(2 * size) >= settings.dropout) / (1 - settings.dropout)
    kept = kept.to(like)
    while True:
        first = rng.integers(size)
        yield kept[first : first + size].view(shape)
