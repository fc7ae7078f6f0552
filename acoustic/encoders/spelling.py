"""Whisper's decoder, made to write what it hears in plain letters of a language that it knows.

It decodes greedily. Speech in another language is improbable to it, so left alone it would stop
early, or repeat a phrase for ever.
"""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import regex
import torch
from torch import Tensor
from torch.nn import functional

from acoustic.audio.sound import SAMPLE_RATE
from acoustic.encoders.hub import CONFIG, Encoder, EncoderError
from acoustic.encoders.networks import hear, loading
from acoustic.encoders.whisper import Weights, Whisper
from acoustic.precision import fastest_float

LONGEST = 30 * SAMPLE_RATE
"""The samples that Whisper hears at once."""

_LATIN = regex.compile(r" ?\p{Latin}+")
_RECENT, _RECENT_PENALTY = 8, 1.0  # tokens, and the nats that each use among them costs
_LETTERS_A_SECOND = 6, 20  # the least and the most that are written


class Speller:
    """A multilingual Whisper model, whole."""

    def __init__(self, encoder: Encoder, device: torch.device) -> None:
        self._name, self._device, self._type = encoder.name, device, fastest_float(device)
        self._special, self._letters = _vocabulary(encoder.file("tokenizer.json"), encoder.name)
        folder = encoder.folder()
        with loading(encoder):
            config = json.loads((folder / CONFIG).read_bytes())
            self._encoder = Whisper(folder, [config["encoder_layers"]], device, encoder.int8)
            self._heard_norm = self._encoder.weights.norm("layer_norm")
            self._weights = weights = Weights(folder, "decoder", device)
            weights.update({name: value.to(self._type) for name, value in weights.items()})
            self._layers = [f"layers.{n}" for n in range(config["decoder_layers"])]
            self._heads = config["decoder_attention_heads"]
            for layer in self._layers:
                weights.fuse_attention(f"{layer}.self_attn")
            self._allowed = torch.tensor(
                [self._special["endoftext"], *self._letters], device=device
            )
            self._output = weights["embed_tokens.weight"][self._allowed]

    def prompt(self, language: str) -> list[int]:
        """The tokens that ask for a transcript in a language, such as `sw`."""
        return [self._special[name] for name in _prompt(self._name, self._special, language)]

    @torch.inference_mode()
    def spell(self, sounds: Sequence[np.ndarray], languages: Sequence[str]) -> list[list[str]]:
        """For each language, the text of each sound, in small letters."""
        padded = (np.pad(sound, (0, LONGEST - len(sound))) for sound in sounds)
        states = torch.stack([hear(self._encoder, [sound])[0] for sound in padded])
        states = self._heard_norm(states).to(self._type)
        heard = [
            [self._split(self._weights.linear(f"{n}.encoder_attn.{x}_proj")(states)) for x in "kv"]
            for n in self._layers
        ]
        seconds = [len(sound) / SAMPLE_RATE for sound in sounds]
        return [self._decode(heard, seconds, self.prompt(language)) for language in languages]

    def _decode(
        self, heard: list[list[Tensor]], seconds: Sequence[float], prompt: list[int]
    ) -> list[str]:
        texts, room = ["", *self._letters.values()], len(self._weights["embed_positions.weight"])
        past: list[list[Tensor]] = [[] for _ in self._layers]
        for position, token in enumerate(prompt):
            tokens = torch.full((len(seconds),), token, device=self._device)
            logits = self._step(tokens, position, past, heard)
        chosen, waiting = [list[int]() for _ in seconds], set(range(len(seconds)))
        for position in range(len(prompt), room):
            best = np.zeros(len(seconds), np.int64)
            for row in sorted(waiting):
                rate = sum(len(texts[n].strip()) for n in chosen[row]) / seconds[row]
                if rate < _LETTERS_A_SECOND[1]:
                    best[row] = _next(logits[row], chosen[row], rate >= _LETTERS_A_SECOND[0])
                chosen[row].append(int(best[row]))
            if not (waiting := {row for row in waiting if best[row]}):
                break
            logits = self._step(self._allowed[best], position, past, heard)
        return ["".join(texts[n] for n in own).strip().lower() for own in chosen]

    def _step(
        self, tokens: Tensor, position: int, past: list[list[Tensor]], heard: list[list[Tensor]]
    ) -> np.ndarray:
        """(sounds, allowed) the next token's logits. This one's keys and values join `past`."""
        linear, norm, weights = self._weights.linear, self._weights.norm, self._weights
        states = (
            weights["embed_tokens.weight"][tokens] + weights["embed_positions.weight"][position]
        )
        states = states[:, None]
        for name, own, sound in zip(self._layers, past, heard, strict=True):
            projected = linear(f"{name}.self_attn.qkv")(
                norm(f"{name}.self_attn_layer_norm")(states)
            )
            query, *new = map(self._split, projected.chunk(3, dim=2))
            own[:] = [torch.cat(pair, dim=2) for pair in zip(own, new, strict=True)] if own else new
            states = states + linear(f"{name}.self_attn.out_proj")(_attended(query, *own))
            asking = norm(f"{name}.encoder_attn_layer_norm")(states)
            query = self._split(linear(f"{name}.encoder_attn.q_proj")(asking))
            states = states + linear(f"{name}.encoder_attn.out_proj")(_attended(query, *sound))
            wide = linear(f"{name}.fc1")(norm(f"{name}.final_layer_norm")(states))
            states = states + linear(f"{name}.fc2")(functional.gelu(wide))
        return (norm("layer_norm")(states[:, 0]) @ self._output.T).float().cpu().numpy()

    def _split(self, states: Tensor) -> Tensor:
        """From (sounds, steps, width) to (sounds, heads, steps, width of a head)."""
        return states.unflatten(2, (self._heads, -1)).transpose(1, 2).contiguous()


def check_languages(encoder: Encoder, languages: Sequence[str]) -> None:
    """Refuse a model that cannot be told to write these languages."""
    special, _ = _vocabulary(encoder.file("tokenizer.json"), encoder.name)
    for language in languages:
        _prompt(encoder.name, special, language)


def _prompt(model: str, special: dict[str, int], language: str) -> list[str]:
    names = ["startoftranscript", language, "transcribe", "notimestamps"]
    if model.endswith(".en") or not all(name in special for name in (*names, "endoftext")):
        raise EncoderError(f"{model}: cannot write the language {language!r}")
    return names


def _attended(query: Tensor, keys: Tensor, values: Tensor) -> Tensor:
    return functional.scaled_dot_product_attention(query, keys, values).transpose(1, 2).flatten(2)


def _next(logits: np.ndarray, before: list[int], may_end: bool) -> int:
    """The best token that completes no trigram of those `before`. Token 0 ends the text."""
    np.subtract.at(logits, np.array(before[-_RECENT:], np.int64), _RECENT_PENALTY)
    repeats = [before[n + 2] for n in range(len(before) - 2) if before[n : n + 2] == before[-2:]]
    logits[repeats + [0] * (not may_end)] = -np.inf
    return int(logits.argmax())


def _vocabulary(path: Path, model: str) -> tuple[dict[str, int], dict[int, str]]:
    """The special tokens by their bare names, and the text of each token of Latin letters."""
    printable = [*range(33, 127), *range(161, 173), *range(174, 256)]
    others = [byte for byte in range(256) if byte not in printable]
    byte_of = {chr(b): b for b in printable} | {chr(256 + n): b for n, b in enumerate(others)}
    try:
        stored = json.loads(path.read_bytes())
        special = {own["content"].strip("<|>"): own["id"] for own in stored["added_tokens"]}
        texts = {
            number: bytes(byte_of[sign] for sign in token).decode(errors="replace")
            for token, number in stored["model"]["vocab"].items()
        }
    except (AttributeError, KeyError, TypeError, ValueError):
        raise EncoderError(f"{model}: its {path.name} is damaged, or not Whisper's") from None
    return special, {number: text for number, text in texts.items() if _LATIN.fullmatch(text)}
