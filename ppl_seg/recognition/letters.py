"""A run's letters, taught or rough, and the joint model's units that they become."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.phone_loop.decoding import decode
from acoustic.phone_loop.learning import Units
from acoustic.phone_loop.transform import Transform
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.errors import InputError
from ppl_seg.infer.letter_settings import LetterUnits
from ppl_seg.models.units import SILENCE_NAME
from ppl_seg.recognition.alphabet import Alphabet
from ppl_seg.recognition.network import LetterNetwork
from ppl_seg.recognition.recogniser import Listeners
from ppl_seg.storage.archive import flattened, load_archive, members, save_archive

_KIND, _VERSION = "letter model", 1
_FLOOR = 1e-5  # of a letter's probability
_CHUNK = 100_000  # frames


@dataclass(frozen=True)
class Letters:
    """Networks that hear letters.

    Attributes:
        bigram: (2 + letters, 1 + letters) P(letter | the one before). The pause is first, and the
            start of an utterance is the last row.
        reliable: Whether there was enough to learn from, and it fitted the sound.
        heard_as: The language in whose spelling they are, if they are rough.
        fit: The median fit of what they were learnt from.
        key: A digest of that.
    """

    alphabet: Alphabet
    listeners: Listeners
    bigram: np.ndarray
    reliable: bool
    heard_as: str
    fit: float
    key: str

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the units: silence, and then each letter."""
        return SILENCE_NAME, *self.alphabet.bases

    def frames(self, speech: Speech) -> Frames:
        """For each frame, log P(letter | frame) / P(letter), less the mean over the letters."""
        sounds = Sounds.of(speech)
        posteriors = self.listeners.posteriors(sounds)
        ratios = np.empty(posteriors.shape, np.float32)
        for first in range(0, len(ratios), _CHUNK):
            rows = np.log(
                (posteriors[first : first + _CHUNK].astype(float) + _FLOOR) / self.listeners.prior
            )
            ratios[first : first + _CHUNK] = rows - rows.mean(axis=1, keepdims=True)
        return replace(speech.frames, features=ratios, kind="letters", cepstra=sounds.mfcc)

    def units(self, speech: Speech, settings: LetterUnits, device: torch.device) -> Units:
        """The speech's best letters under the bigram, with HMMs that are never learnt."""
        frames = self.frames(speech)
        transform = Transform.of(frames, cue=0.0)
        frames = transform.apply(frames)
        hmms = settings.emissions.hmms(len(self.names), settings.factors).to(device)
        return Units(hmms, decode(hmms, frames, self.bigram**settings.bigram), frames, transform)

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        header = {name: getattr(self, name) for name in ("reliable", "heard_as", "fit", "key")}
        header |= {"bases": self.alphabet.bases, "marks": self.alphabet.marks}
        header |= {"networks": len(self.listeners.networks), "tuned": self.listeners.tuned_share}
        networks = {str(n): net.to_arrays() for n, net in enumerate(self.listeners.networks)}
        save_archive(path, _KIND, _VERSION, header, flattened(networks) | {"bigram": self.bigram})

    @classmethod
    def load(cls, path: Path) -> "Letters":
        """Read what `save` wrote."""
        _, header, arrays = load_archive(path, _KIND, _VERSION)
        try:
            stored = (members(arrays, str(number)) for number in range(header["networks"]))
            return cls(
                Alphabet(tuple(header["bases"]), tuple(header["marks"])),
                Listeners(list(map(LetterNetwork.from_arrays, stored)), header["tuned"]),
                arrays["bigram"],
                *(header[name] for name in ("reliable", "heard_as", "fit", "key")),
            )
        except (LookupError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {_KIND}") from error


def confusions(units: Units) -> np.ndarray:
    """(K, K) how much each letter's frames sound like each other letter."""
    features, (unit, edges) = units.frames.features, units.segments
    step = 1 + len(unit) // _CHUNK
    middles = torch.from_numpy(features[(edges[:-1] + edges[1:])[::step] // 2]).softmax(dim=1)
    shared = np.full((units.hmms.units,) * 2, 0.01)
    np.add.at(shared, unit[::step], middles.numpy())
    return shared / shared.sum(axis=1, keepdims=True)
