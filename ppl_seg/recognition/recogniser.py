"""A recogniser for one language: letter networks, HMMs and a language model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import torch

from acoustic.parallel import map_pieces
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.infer.recogniser_settings import Recognition
from ppl_seg.infer.serialising import from_json, to_json
from ppl_seg.lexicon.tokens import Token
from ppl_seg.progress import Progress, silent
from ppl_seg.recognition.alphabet import STATES, Alphabet
from ppl_seg.recognition.confidence import UNCALIBRATED, Calibration, drafted, signs
from ppl_seg.recognition.decoding import Decoded, Decoder
from ppl_seg.recognition.language import Language, Text
from ppl_seg.recognition.network import Evidence, LetterNetwork, evidence_of
from ppl_seg.storage.archive import flattened, members

_SHORTEST = 4  # frames of a stretch that could hold a word
_BLOCK = 64  # stretches whose evidence is held at once


class Stretch(NamedTuple):
    """Frames of one of the corpus's utterances that are read as one.

    Attributes:
        sentence: The number of the transcript or the draft that it is part of.
    """

    first: int
    end: int
    sentence: int


def stretches_of(sounds: Sounds, sentences: np.ndarray, free: np.ndarray) -> list[Stretch]:
    """The `free` frames of the (sentences, 2) spans. The first of two that overlap has them."""
    owner = np.full(len(free), -1)
    for number in reversed(range(len(sentences))):
        owner[slice(*sentences[number])] = number
    owner[~free] = -1
    cuts = np.union1d(np.flatnonzero(np.diff(owner)) + 1, sounds.starts).tolist()
    pieces = (Stretch(a, b, int(owner[a])) for a, b in pairwise(cuts))
    return [p for p in pieces if p.sentence >= 0 and p.end - p.first >= _SHORTEST]


def read(
    decoder: Decoder,
    stretches: Sequence[Stretch],
    evidence: Iterable[Evidence],
    hints: Sequence[Mapping[str, float]],
    seed: int,
    progress: Progress = silent,
) -> Iterator[Decoded]:
    """Decode each stretch. Its draws depend on its own length and the seed, not on the others."""

    def decode(piece: tuple[Stretch, Evidence]) -> Decoded:
        (first, end, sentence), heard = piece
        rng = np.random.default_rng([seed, end - first])
        return decoder.decode(heard, first, hints[sentence] if hints else {}, rng)

    evidence = iter(evidence)
    for at in progress(range(0, len(stretches), _BLOCK), desc="recognising"):
        yield from map_pieces(
            decode, list(zip(stretches[at : at + _BLOCK], evidence, strict=False))
        )


@dataclass(frozen=True)
class Listeners:
    """The acoustic model: networks whose evidence is averaged.

    Attributes:
        tuned_share: The weight of the fine-tuned encoder's evidence, which `Sounds` carries.
    """

    networks: Sequence[LetterNetwork]
    tuned_share: float = 0.0

    def evidence(self, sounds: Sounds, stretches: Sequence[Stretch]) -> Iterator[Evidence]:
        """Compute the evidence of each stretch. They must be in order."""
        holders = sounds.utterance_of(np.array([stretch.first for stretch in stretches], np.int64))
        utterances, last = evidence_of(self.networks, sounds, np.unique(holders)), None
        for (first, end, _), holder in zip(stretches, holders.tolist(), strict=True):
            if holder != last:
                whole, last = next(utterances), holder
            heard = whole.within(first - sounds.starts[holder], end - sounds.starts[holder])
            if self.tuned_share:
                assert sounds.tuned is not None, "the tuned encoder has not heard this speech"
                rows, states = sounds.tuned[first:end].astype(np.float32), heard.state.shape[1]
                tuned = Evidence(
                    rows[:, :states], rows[:, states:-1], rows[:, -1], heard.marks_prior
                )
                heard = Evidence.mean([heard, tuned], [1 - self.tuned_share, self.tuned_share])
            yield heard

    def to(self, device: torch.device) -> None:
        """Move the networks."""
        for network in self.networks:
            network.to(device)

    @property
    def prior(self) -> np.ndarray:
        """(1 + letters,) the share of the labelled frames that the pause and each letter had."""
        states = self.networks[0].state_prior.exp().cpu().numpy()
        return np.add.reduceat(states, np.r_[0, 1 : len(states) : STATES])

    def posteriors(self, sounds: Sounds) -> np.ndarray:
        """(frames, 1 + letters) float16: the probability of the pause, and of each letter."""
        prior = self.networks[0].state_prior.cpu().numpy()
        letters = np.empty((len(sounds.mfcc), 1 + len(prior) // STATES), np.float16)
        whole = [Stretch(a, b, 0) for a, b in pairwise(sounds.starts)]
        for (first, end, _), heard in zip(whole, self.evidence(sounds, whole), strict=True):
            states = np.exp(heard.state + prior)
            states /= states.sum(axis=1, keepdims=True)
            letters[first:end] = np.add.reduceat(states, np.r_[0, 1 : len(prior) : STATES], axis=1)
        return letters


@dataclass(frozen=True)
class Recogniser:
    """A hybrid recogniser with letters for phones, and an open vocabulary.

    Attributes:
        stay: (states,) the probability that a state lasts another frame.
        text: All that its language model counts: transcripts, texts, headwords and found words.
        settings: With the weights that were chosen on held-out transcripts.
    """

    alphabet: Alphabet
    listeners: Listeners
    stay: np.ndarray
    text: Text
    settings: Recognition
    calibration: Calibration = UNCALIBRATED

    @cached_property
    def decoder(self) -> Decoder:
        """Its language model, counted."""
        language = Language(self.text, self.alphabet, self.settings)
        ngrams = language.ngrams(self.text.weights)
        familiar = language.familiar(language.counts, self.settings.familiar)
        return Decoder(self.alphabet, self.stay, language, ngrams, familiar, self.settings.decoding)

    def read(
        self,
        sounds: Sounds,
        stretches: Sequence[Stretch],
        hints: Sequence[Mapping[str, float]] = (),
        progress: Progress = silent,
    ) -> Iterator[Decoded]:
        """The words of each stretch. `hints` has the weights of some words, for each sentence."""
        evidence = self.listeners.evidence(sounds, stretches)
        return read(self.decoder, stretches, evidence, hints, 0, progress)

    def drafts(self, stretches: Iterable[Decoded]) -> list[Token]:
        """Make tokens of the likeliest words, each with the probability that it is right."""
        counts, least_apart = self.decoder.language.counts, self.settings.decoding.least_apart
        return [
            word
            for found, _ in stretches
            for word in drafted(found, self.calibration.of(signs(found, counts)), least_apart)
        ]

    def letter_frames(self, sounds: Sounds) -> np.ndarray:
        """(frames, letters) the square roots of each letter's probability."""
        return np.sqrt(self.listeners.posteriors(sounds)[:, 1:])

    def stored(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """A header and arrays for an archive."""
        header = {
            "bases": self.alphabet.bases,
            "marks": self.alphabet.marks,
            "stay": self.stay.tolist(),
            "lines": list(self.text.lines),
            "weights": list(self.text.weights),
            "settings": to_json(self.settings),
            "calibration": list(self.calibration.weights),
            "networks": len(self.listeners.networks),
            "tuned_share": self.listeners.tuned_share,
        }
        networks = enumerate(self.listeners.networks)
        return header, flattened({f"network{n or ''}": net.to_arrays() for n, net in networks})

    @classmethod
    def restored(cls, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> "Recogniser":
        """The recogniser that was `stored`."""
        header = _from_word_counts(header) if "pairs" in header else header
        names = (f"network{n or ''}" for n in range(header["networks"]))
        networks = [LetterNetwork.from_arrays(members(arrays, name)) for name in names]
        return cls(
            Alphabet(tuple(header["bases"]), tuple(header["marks"])),
            Listeners(networks, header["tuned_share"]),
            np.array(header["stay"]),
            Text(header["lines"], header["weights"]),
            from_json(Recognition, header["settings"]),
            Calibration(tuple(header["calibration"])),
        )


def _from_word_counts(header: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 kept counts of words and of pairs. Each becomes a line; a token is in three."""
    pairs = [(f"{before} {word}".strip(), count / 3) for before, word, count in header["pairs"]]
    given = [(word, max(count / 3, 1)) for word, count in header["given"].items()]
    rows = [row for row in (*pairs, *given, *header["found"].items()) if row[0]]
    text = {"lines": [line for line, _ in rows], "weights": [weight for _, weight in rows]}
    rest = {"settings": {}, "calibration": UNCALIBRATED.weights, "networks": 1, "tuned_share": 0.0}
    return {**header, **text, **rest}
