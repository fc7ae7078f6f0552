"""Mel spectra and MFCCs, as batched tensor operations on any device."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import torch
from torch import Tensor, nn

from acoustic.audio.sound import SAMPLE_RATE
from acoustic.builds import matching_builds
from acoustic.frames import FRAME_RATE
from acoustic.frontend.bands import BANDS, CEPSTRA, LOWEST_HZ

with matching_builds():
    from torchaudio.functional import compute_deltas, create_dct, melscale_fbanks

HOP = SAMPLE_RATE // FRAME_RATE
WINDOW = 400
DIMENSIONS = 3 * CEPSTRA
CONTEXT = 4
"""Frames on each side that a frame's delta-deltas depend on."""

_FFT = 512
_EMPHASIS = 0.97
_FLOOR = 1e-6  # of the speech level; digital silence and a quiet room then look alike
_SPAN = 3  # hops that hold a window


class MelSpectra(nn.Module):
    """(hops, HOP) samples to (hops - 2, BANDS) powers: a frame for each three hops in a row."""

    context = 1
    window: Tensor
    filters: Tensor

    def __init__(self, bandwidth: float) -> None:
        super().__init__()
        filters = melscale_fbanks(_FFT // 2 + 1, LOWEST_HZ, bandwidth, BANDS, SAMPLE_RATE)
        angles = torch.linspace(0, torch.pi, _FFT // 2 + 1)
        emphasis = 1 + _EMPHASIS**2 - 2 * _EMPHASIS * angles.cos()  # |1 - a exp(-iω)|²
        self.register_buffer("window", torch.hann_window(WINDOW, dtype=torch.float32))
        self.register_buffer("filters", (filters * emphasis[:, None]).float())

    def forward(self, hops: Tensor) -> Tensor:
        spare = (_SPAN * HOP - WINDOW) // 2
        frames = hops.flatten()[spare:-spare].unfold(0, WINDOW, HOP)
        frames = frames - frames[:, :1]  # exact, so that a constant gives no power at all
        frames = (frames - frames.mean(dim=1, keepdim=True)) * self.window
        spectra = torch.fft.rfft(frames, _FFT)
        return (spectra.real.square() + spectra.imag.square()) @ self.filters


class Cepstra(nn.Module):
    """(frames, BANDS) powers, relative to the speech level, to (frames - 8, 39) features."""

    context = CONTEXT
    dct: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("dct", create_dct(CEPSTRA, BANDS, "ortho").float())

    def forward(self, powers: Tensor) -> Tensor:
        cepstra = ((powers + _FLOOR).log() @ self.dct).T
        deltas = compute_deltas(cepstra)
        return torch.cat([cepstra, deltas, compute_deltas(deltas)]).T[CONTEXT:-CONTEXT]


def hop_blocks(sound: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Overlapping input for `MelSpectra`, such that frame t is centred on sample t × HOP.

    There is a frame for each centre that lies within the sound, whose ends are mirrored.
    """
    lead = _SPAN * HOP // 2
    held, started = np.zeros(0, np.float32), False
    for block in sound:
        held = np.concatenate([held, block])
        if len(held) < (_SPAN + 1) * HOP:
            continue
        if not started:
            held, started = np.pad(held, (lead, 0), "reflect"), True
        hops = len(held) // HOP
        yield held[: hops * HOP].reshape(hops, HOP)
        held = held[(hops - _SPAN + 1) * HOP :]
    if len(held):
        before = 0 if started else lead
        frames = -(-(before + len(held) - lead) // HOP)
        after = (frames + _SPAN - 1) * HOP - before - len(held)
        yield np.pad(held, (before, after), "reflect").reshape(-1, HOP)


class Batcher:
    """Runs a sliding transform over many blocks at once, laid end to end.

    Each block carries its own context rows, so nothing is padded and no block sees another.
    """

    def __init__(
        self, transform: MelSpectra | Cepstra, device: torch.device | str, rows: int | None = None
    ) -> None:
        self.device = torch.device(device)
        self.transform = transform.to(self.device)
        self.rows = rows or (2_000 if self.device.type == "cpu" else 100_000)  # a CPU's cache
        self._waiting: list[tuple[np.ndarray, Callable[[np.ndarray], None]]] = []
        self._size = 0

    def add(self, block: np.ndarray, deliver: Callable[[np.ndarray], None]) -> None:
        """Queue a block. `deliver` gets its result, at the latest on `flush`."""
        self._waiting.append((block, deliver))
        self._size += len(block)
        if self._size >= self.rows:
            self.flush()

    def flush(self) -> None:
        """Transform and deliver all that is waiting, in order."""
        waiting, self._waiting, self._size = self._waiting, [], 0
        if not waiting:
            return
        result = self._run(np.concatenate([block for block, _ in waiting]))
        start = 0
        for block, deliver in waiting:
            deliver(result[start : start + len(block) - 2 * self.transform.context])
            start += len(block)

    def _run(self, rows: np.ndarray) -> np.ndarray:
        overlap = 2 * self.transform.context
        parts, start = [], 0
        while start < len(rows) - overlap:
            batch = torch.from_numpy(rows[start : start + self.rows + overlap])
            try:
                parts.append(self.transform(batch.to(self.device)).cpu().numpy())
            except torch.OutOfMemoryError:
                if self.rows == 1:
                    raise
                self.rows = max(1, min(self.rows, len(batch)) // 2)
            else:
                start += len(parts[-1])
        return np.concatenate(parts)
