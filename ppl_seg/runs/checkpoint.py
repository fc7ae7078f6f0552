"""A speech chain on disk, with all that is needed to continue it or to apply its model."""

from dataclasses import asdict, dataclass, field, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.hmm.parameters import UnitHMMs
from acoustic.phone_loop.transform import Transform
from acoustic.segments import Segments
from grammars.adaptor.forest import Forest
from grammars.rules import BoundGrammar, Hyperprior, PitmanYor, Production
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import Analysis
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.speech import SpeechModel
from ppl_seg.runs.consistency import check_consistent
from ppl_seg.storage.archive import flattened, load_archive, members, save_archive

_KIND, _VERSION = "checkpoint of a speech run", 1
_PRIORS = "acoustics", "factors", "tokens"  # the model's fields that are dataclasses


@dataclass
class Checkpoint:
    """Everything but the features.

    Attributes:
        starts: The frame where each utterance starts.
        landmarks: The frames where a unit may start.
        repeated: `Frames.repeated`, which was found with the first units.
        transform: What the features go through before the HMMs, if anything.
        trace: A row for each sweep so far.
        samples: The last few sweeps' analyses, oldest first.
        source: What messages call it.
    """

    model: SpeechModel
    hmms: UnitHMMs
    segments: Segments
    forest: Forest
    width: np.ndarray
    seed: int
    starts: np.ndarray
    landmarks: np.ndarray
    repeated: np.ndarray | None
    transform: Transform | None
    trace: list[dict[str, float]] = field(default_factory=list)
    samples: list[Analysis] = field(default_factory=list)
    source: str = "checkpoint"

    @classmethod
    def of(cls, chain: SpeechChain, transform: Transform | None) -> "Checkpoint":
        """A chain that has made no sweep."""
        state = chain.model, chain.hmms, chain.segments, chain.forest, chain.width, chain.seed
        frames = chain.frames
        marks = frames.starts, np.flatnonzero(frames.landmark), frames.repeated
        return cls(*state, *marks, transform)

    def record(self, chain: SpeechChain, row: dict[str, float], samples: int) -> None:
        """Catch up with a chain that has made one more sweep."""
        self.hmms, self.segments = chain.hmms, chain.segments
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
        state = self.model, frames, self.hmms.to(device), self.segments, self.seed
        chain = SpeechChain(*state, forest=self.forest, width=self.width)
        chain.sweep = len(self.trace)
        return chain

    def heard(self, frames: Frames) -> Frames:
        """`frames` as the HMMs model them."""
        unfit = InputError(f"{self.source}: is not of features of {frames.dimensions} dimensions")
        try:
            heard = self.transform.apply(frames) if self.transform else frames
        except (IndexError, ValueError) as error:
            raise unfit from error
        if heard.dimensions != self.hmms.dimensions:
            raise unfit
        return heard

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        lexicon = self.model.lexicon
        priors = {name: getattr(self.model, name) for name in _PRIORS}
        priors["hyperprior"] = lexicon.hyperprior
        header = {name: prior and asdict(prior) for name, prior in priors.items()}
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
        except (AttributeError, LookupError, TypeError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {_KIND}") from error
        except ValueError as error:
            raise InputError(f"{path}: damaged: {error}") from error
        return saved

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
        hints = get_type_hints(SpeechModel)
        priors = {name: from_json(hints[name], header[name]) for name in _PRIORS}
        hyperprior = from_json(Hyperprior, header["hyperprior"])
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


def from_json(hint: Any, value: Any) -> Any:
    """The inverse of `asdict`, for a value whose type is a dataclass, perhaps optional."""
    kind = next((kind for kind in (hint, *get_args(hint)) if is_dataclass(kind)), None)
    if not isinstance(kind, type) or value is None:
        return tuple(value) if isinstance(value, list) else value
    hints = get_type_hints(kind)
    return kind(**{name: from_json(hints[name], part) for name, part in value.items()})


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
