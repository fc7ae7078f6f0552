"""What the word stage learnt, which is all that it needs to label new speech."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.errors import InputError
from ppl_seg.infer.word_settings import WordStage
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import spans_of
from ppl_seg.storage.archive import flattened, load_archive, members, save_archive
from ppl_seg.words.cutting import Scale
from ppl_seg.words.edges import EdgeNetwork
from ppl_seg.words.embedding import Embedder

_KIND, _VERSION = "word model", 2  # version 1 had no `memory`


class Memory(NamedTuple):
    """The tokens against which a run's last cut was made, so that new speech is cut the same.

    Attributes:
        reference: Coarse embeddings of the tokens before that cut.
        pieces: Those of the tokens that it gave, in order, before any were joined.
        reference_owners, piece_owners: Each one's utterance, by `Sounds.fingerprints`. No span is
            compared with its own utterance.
        whole: Embeddings of the long words that were not cut.
        least_whole: The cosine to one of them from which a long token is not cut either.
        lonely: The cosine to its nearest token below which one is like no other.
    """

    reference: np.ndarray
    reference_owners: np.ndarray
    pieces: np.ndarray
    piece_owners: np.ndarray
    whole: np.ndarray
    least_whole: np.ndarray
    lonely: np.ndarray


@dataclass(frozen=True)
class WordModel:
    """How a run cuts speech, and its tokens.

    Attributes:
        mean_length: In frames, that towards which the cuts were steered.
        penalty: The word insertion penalty.
        vectors: (tokens, dimensions) float16 embeddings.
        entries: Each token's entry.
    """

    settings: WordStage
    embedder: Embedder
    edges: EdgeNetwork
    scale: Scale
    mean_length: float
    penalty: float
    vectors: np.ndarray
    entries: Sequence[str]
    memory: Memory | None = None

    def with_tokens(self, sounds: Sounds, words: Lexicon) -> "WordModel":
        """The same way to cut, with other tokens and entries of the same speech."""
        tokens = [token for token in words.tokens if token.is_evidence]
        vectors = self.embedder.embed(sounds, spans_of(tokens)).astype(np.float16)
        return replace(self, vectors=vectors, entries=[token.entry for token in tokens])

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        header = {"settings": asdict(self.settings), "penalty": self.penalty}
        header |= {"parts": self.embedder.parts, "mean_length": self.mean_length}
        arrays: dict[str, Any] = {"vectors": self.vectors, "entries": np.array(self.entries, str)}
        arrays |= {"mean": self.embedder.mean, "projection": self.embedder.projection}
        arrays |= {f"edges{layer}": array for layer, array in enumerate(self.edges.weights)}
        arrays |= flattened({"memory": self.memory._asdict()} if self.memory else {})
        save_archive(path, _KIND, _VERSION, header, arrays | asdict(self.scale))

    @classmethod
    def load(cls, path: Path) -> "WordModel":
        """Read what `save` wrote."""
        _, header, arrays = load_archive(path, _KIND, _VERSION)
        try:
            settings = WordStage(**header["settings"])
            return cls(
                settings,
                Embedder(arrays["mean"], arrays["projection"], int(header["parts"])),
                EdgeNetwork(tuple(a for name, a in arrays.items() if name.startswith("edges"))),
                Scale(arrays["by_length"], arrays["of_edges"]),
                float(header["mean_length"]),
                float(header["penalty"]),
                arrays["vectors"],
                arrays["entries"].tolist(),
                Memory(**memory) if (memory := members(arrays, "memory")) else None,
            )
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {_KIND}") from error
