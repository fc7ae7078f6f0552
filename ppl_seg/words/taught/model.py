"""What a taught run has learnt, which is all that it needs to label new speech."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.errors import InputError
from ppl_seg.infer.serialising import from_json, to_json
from ppl_seg.infer.word_settings import Naming
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import NO_ENTRY, Token, spans_of
from ppl_seg.recognition.decoding import Recognised
from ppl_seg.recognition.recogniser import Recogniser
from ppl_seg.storage.archive import load_archive, save_archive
from ppl_seg.words.embedding import Embed, Embedder, letter_embedding, side_by_side
from ppl_seg.words.entries import Entries

_KIND, _VERSION = "taught model", 2  # version 1 had one network, a word bigram and no settings


@dataclass(frozen=True)
class TaughtModel:
    """A recogniser, and the entries that its words and their sounds stand for.

    Attributes:
        mean_letters: (letters,) the mean of the recogniser's `letter_frames` in the run's speech.
        entry_of: The entry of each word that is one's spelling or guess.
    """

    recogniser: Recogniser
    embedder: Embedder
    mean_letters: np.ndarray
    entries: Entries
    entry_of: Mapping[str, str]
    naming: Naming = field(default_factory=Naming)

    def embedding(self, sounds: Sounds, letters: np.ndarray | None = None) -> Embed:
        """Embeds spans of `sounds` by their frames and their `letter_frames`, if already known."""
        letters = self.recogniser.letter_frames(sounds) if letters is None else letters
        read, share = (
            letter_embedding(letters, self.mean_letters, sounds.starts),
            self.naming.letters,
        )
        return lambda spans: side_by_side(self.embedder.embed(sounds, spans), read(spans), share)

    def with_lexicon(
        self, lexicon: Lexicon, embed: Embed, spelling: Callable[[str], str] = str
    ) -> "TaughtModel":
        """The same recogniser, with these tokens and entries of the speech that it learnt from.

        Args:
            spelling: From a word as it is written to the form in which it is recognised.
        """
        tokens = [token for token in lexicon.tokens if token.is_evidence]
        entries = Entries.of(embed(spans_of(tokens)), [token.entry for token in tokens])
        by_size = [entries.names[row] for row in np.argsort(entries.counts, kind="stable")]
        entry_of = {
            spelling(texts[entry]): entry
            for texts in (lexicon.guesses, lexicon.spellings)
            for entry in by_size
            if texts.get(entry)
        }
        return replace(self, entries=entries, entry_of=entry_of)

    def label(self, sounds: Sounds, found: Sequence[Recognised]) -> Lexicon:
        """Give entries to the words `found` in new speech. One that is like none has `NO_ENTRY`."""
        if not found:
            return Lexicon([])
        vectors = self.embedding(sounds)(np.array([token[:2] for token in found]))
        labels, scores = self._likeliest(found, vectors)
        fits = self.entries.fit(vectors, labels, members=False).tolist()
        tokens = [
            Token(token.first, token.end, label, token.confidence, fit)
            if score >= self.naming.least_score
            else Token(token.first, token.end, NO_ENTRY, token.confidence, 0.0)
            for token, label, score, fit in zip(found, labels, scores, fits, strict=True)
        ]
        return Lexicon(tokens, similar=self.entries.similar())

    def _likeliest(
        self, found: Sequence[Recognised], vectors: np.ndarray
    ) -> tuple[list[str], list[float]]:
        """Each token's best entry, of the nearest and those of its words, and that one's score."""
        names, means = self.entries.names, self.entries.sums / self.entries.counts[:, None]
        row_of = {name: row for row, name in enumerate(names)}
        nearest, _ = self.entries.nearest(vectors)
        labels, scores = [], []
        for token, vector, near in zip(found, vectors, nearest.tolist(), strict=True):
            shares = {near: 0.0}
            for word, share in token.shares.items():
                if word in self.entry_of:
                    row = row_of[self.entry_of[word]]
                    shares[row] = shares.get(row, 0.0) + share
            weight = self.naming.word_weight
            score, row = max((means[r] @ vector + weight * s, r) for r, s in shares.items())
            labels.append(names[row])
            scores.append(float(score))
        return labels, scores

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        header, arrays = self.recogniser.stored()
        header |= {"parts": self.embedder.parts, "entry_of": dict(self.entry_of)}
        header |= {"entries": list(self.entries.names), "naming": to_json(self.naming)}
        arrays |= {"mean": self.embedder.mean, "projection": self.embedder.projection}
        arrays |= {"sums": self.entries.sums, "counts": self.entries.counts}
        save_archive(path, _KIND, _VERSION, header, arrays | {"letters": self.mean_letters})

    @classmethod
    def load(cls, path: Path) -> "TaughtModel":
        """Read what `save` wrote."""
        _, header, arrays = load_archive(path, _KIND, _VERSION)
        try:
            return cls(
                Recogniser.restored(header, arrays),
                Embedder(arrays["mean"], arrays["projection"], header["parts"]),
                arrays["letters"],
                Entries(header["entries"], arrays["sums"], arrays["counts"]),
                header["entry_of"],
                from_json(Naming, header.get("naming", {})),
            )
        except (LookupError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {_KIND}") from error
