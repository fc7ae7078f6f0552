"""A speech chain on disk, with all that is needed to continue it or to apply its model."""

import math
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.hmm.parameters import AcousticPrior, UnitHMMs
from acoustic.phone_loop.transform import Transform
from acoustic.segments import Factors, Segments
from grammars.adaptor.forest import Forest
from grammars.rules import BoundGrammar, Hyperprior, PitmanYor, Production
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import Analysis
from ppl_seg.infer.serialising import from_json, to_json
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.letters import LetterEmissions
from ppl_seg.models.speech import SpeechModel
from ppl_seg.models.tokens import TokenPrior
from ppl_seg.runs.state.consistency import check_consistent
from ppl_seg.runs.state.saved_state import SavedState
from ppl_seg.runs.state.stored import (
    MissingClass,
    token_prior_from_json,
    token_prior_to_json,
)
from ppl_seg.storage.archive import flattened, load_archive, members, save_archive

_KIND, _VERSION = "checkpoint of a speech run", 2  # version 1 had no `letters`


class Checkpoint(SavedState):
    """A saved state, and the ways between it, a chain and a file."""

    @classmethod
    def of(cls, chain: SpeechChain, transform: Transform | None) -> "Checkpoint":
        """A chain that has made no sweep."""
        state = (
            chain.model,
            deepcopy(chain.hmms),
            chain.segments,
            chain.forest,
            chain.width,
            chain.seed,
        )
        frames = chain.frames
        marks = frames.starts, np.flatnonzero(frames.landmark), frames.repeated
        return cls(*state, *marks, transform)

    def record(self, chain: SpeechChain, row: dict[str, float], samples: int) -> None:
        """Catch up with a chain that has made one more sweep."""
        self.hmms, self.segments = deepcopy(chain.hmms), chain.segments  # a sweep changes them
        self.forest, self.width = chain.forest, chain.width
        self.trace.append(row)
        self.samples = [*self.samples, chain.analysis()][-samples:]

    def chain(self, frames: Frames, device: torch.device | str = "cpu") -> SpeechChain:
        """The chain again, over the `frames` of its own corpus as `read_speech` gives them."""
        if not np.array_equal(self.starts, frames.starts):
            raise InputError(f"{self.source}: is not of these recordings")
        landmark = np.zeros_like(frames.landmark)
        landmark[self.landmarks] = True
        frames = replace(self.heard(frames), landmark=landmark, repeated=self.repeated)
        state = self.model, frames, deepcopy(self.hmms).to(device), self.segments, self.seed
        chain = SpeechChain(*state, forest=self.forest, width=self.width)
        chain.sweep = len(self.trace)
        self._refuse_rewritten_prior(chain)
        return chain

    def heard(self, frames: Frames) -> Frames:
        """`frames` as the HMMs model them."""
        unfit = InputError(f"{self.source}: is not of features of {frames.dimensions} dimensions")
        try:
            # In version 1, a run without the cue stored no transform.
            heard = (self.transform or Transform.of(frames, cue=0.0)).apply(frames)
        except (IndexError, ValueError) as error:
            raise unfit from error
        if heard.dimensions != self.hmms.dimensions:
            raise unfit
        return heard

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        lexicon = self.model.lexicon
        header: dict[str, Any] = {
            "acoustics": to_json(self.model.acoustics),
            "factors": to_json(self.model.factors),
            "tokens": token_prior_to_json(self.model.tokens),
            "letters": self.model.letters and to_json(self.model.letters),
            "hyperprior": lexicon.hyperprior and to_json(lexicon.hyperprior),
        }
        header |= {"grammar": _grammar_json(lexicon.grammar), "seed": self.seed}
        header |= {"trace": self.trace, "samples": len(self.samples)}
        save_archive(path, _KIND, _VERSION, header, self._arrays())

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        """Read what `save` wrote, and refuse whatever is not a state of its own model."""
        _, header, arrays = load_archive(path, _KIND, _VERSION)
        try:
            saved = cls._unpack(header, arrays, str(path))
            check_consistent(saved)
        except MissingClass as error:
            raise InputError(f"{path}: {error}") from None
        except (AttributeError, LookupError, TypeError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {_KIND}") from error
        except ValueError as error:
            raise InputError(f"{path}: damaged: {error}") from error
        return saved

    def _refuse_rewritten_prior(self, chain: SpeechChain) -> None:
        """Only the name of a user's class is stored, so see that it weighs the tokens as it did."""
        prior = self.model.tokens
        if prior is None or type(prior) is TokenPrior or not self.trace:
            return
        before, now = self.trace[-1]["log_tokens"], chain.log_joint()["tokens"]
        if not math.isclose(before, now, rel_tol=1e-4, abs_tol=0.01):  # features round by device
            raise InputError(
                f"{self.source}: cannot resume, as the code of {type(prior).__name__} has changed: "
                f"the tokens' log weight was {before:.6g} and is now {now:.6g}"
            )

    def _arrays(self) -> dict[str, np.ndarray]:
        tuples: dict[str, Any] = {"segments": self.segments, "forest": self.forest}
        tuples |= {"transform": self.transform} if self.transform else {}
        tuples |= {f"sample{i}": sample for i, sample in enumerate(self.samples)}
        groups = {"hmms": self.hmms.arrays()} | {name: t._asdict() for name, t in tuples.items()}
        arrays = flattened(groups) | {"channel": self.model.channel, "width": self.width}
        arrays |= {} if self.repeated is None else {"repeated": self.repeated}
        return arrays | {"starts": self.starts, "landmarks": self.landmarks}

    @classmethod
    def _unpack(
        cls, header: dict[str, Any], arrays: dict[str, np.ndarray], source: str
    ) -> "Checkpoint":
        group = partial(members, arrays)
        priors: dict[str, Any] = {
            "acoustics": from_json(AcousticPrior, header["acoustics"]),
            "factors": from_json(Factors, header["factors"]),
            "tokens": token_prior_from_json(header["tokens"]),
            "letters": from_json(LetterEmissions | None, header.get("letters")),
        }
        hyperprior = from_json(Hyperprior | None, header["hyperprior"])
        lexicon = AdaptorModel(_grammar_from_json(header["grammar"]), hyperprior)
        hmms = UnitHMMs.from_arrays(group("hmms"), priors["factors"])
        return cls(
            SpeechModel(lexicon, arrays["channel"], hmms.dimensions, hmms.components, **priors),
            hmms,
            Segments(**group("segments")),
            Forest(**group("forest")),
            arrays["width"],
            header["seed"],
            arrays["starts"],
            arrays["landmarks"],
            arrays.get("repeated"),
            Transform(**group("transform")) if group("transform") else None,
            header["trace"],
            [Analysis(**group(f"sample{i}")) for i in range(header["samples"])],
            source,
        )


def _grammar_json(grammar: BoundGrammar) -> dict[str, Any]:
    return {
        "categories": grammar.categories,
        "alphabet": grammar.alphabet,
        "productions": grammar.productions,
        "adaptors": [[c, a.discount, a.concentration] for c, a in grammar.adaptors.items()],
        "source": grammar.source,
        "shorthand": sorted(grammar.shorthand),
    }


def _grammar_from_json(stored: dict[str, Any]) -> BoundGrammar:
    return BoundGrammar(
        tuple(stored["categories"]),
        tuple(stored["alphabet"]),
        tuple(Production(p, tuple(children), w) for p, children, w in stored["productions"]),
        {category: PitmanYor(a, b) for category, a, b in stored["adaptors"]},
        stored["source"],
        frozenset(stored["shorthand"]),
    )
