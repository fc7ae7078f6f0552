"""The sentence in which each token is said, for the concordance and the dictionary's examples."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.lexicon.entries import Entry, Lexicon
from ppl_seg.lexicon.tokens import Token
from ppl_seg.lexicon.utterances import Utterance, read_utterances
from ppl_seg.report.tiers import Stretch, find_utterances
from ppl_seg.supervision.record import DRAFT_MARK


class Sentences:
    """A run's utterances, with one more for each run of tokens that lies in none of them.

    Attributes:
        utterances: In order of recording and time.
        entries: The lexicon's, by name.
    """

    def __init__(self, folder: Path, lexicon: Lexicon) -> None:
        self.entries = {entry.name: entry for entry in lexicon.entries}
        self._tokens = lexicon.tokens
        self._token_index = PlaceIndex(token.interval for token in lexicon.tokens)
        known = read_utterances(folder)
        index = PlaceIndex(utterance.place for utterance in known)
        outside = (Stretch.of(t) for t in lexicon.tokens if not index.holding(t.interval))
        between_pauses = [
            Utterance(Place(recording, first / FRAME_RATE, end / FRAME_RATE))
            for recording, first, end in find_utterances(outside)
        ]
        self._others = PlaceIndex(utterance.place for utterance in between_pauses)
        self._known, self._index, self._between_pauses = known, index, between_pauses
        self.utterances = sorted([*known, *between_pauses], key=lambda utterance: utterance.place)

    def at(self, place: Place | Interval) -> Utterance | None:
        """The utterance that holds the middle of a place. Of two, the one that fits it better."""
        holding = [self._known[number] for number in self._index.holding(place)]
        holding = holding or [self._between_pauses[n] for n in self._others.holding(place)]

        def misfit(utterance: Utterance) -> tuple[float, float]:
            _, onset, offset = utterance.place
            return max(onset - place.onset, 0) + max(place.offset - offset, 0), offset - onset

        return min(holding, key=misfit, default=None)

    def is_transcribed(self, place: Place | Interval) -> bool:
        """Whether a person's transcript holds the middle of a place."""
        return any(self._known[n].source == "given" for n in self._index.holding(place))

    def tokens_in(self, place: Place | Interval) -> list[Token]:
        """The tokens that share with a place over half of the shorter of the two, in order."""
        shared = ((self._tokens[n], seconds) for n, seconds in self._token_index.sharing(place))
        length = place.offset - place.onset
        return [t for t, seconds in shared if 2 * seconds > min(length, t.offset - t.onset)]

    def entries_in(self, place: Place | Interval) -> list[Entry]:
        """The entry of each of the tokens in a place."""
        return [self.entries[token.entry] for token in self.tokens_in(place)]

    def wording(self, utterance: Utterance) -> str:
        """An utterance's text, marked unless a person wrote it.

        With no transcript and no draft, its tokens stand in, if any of them can be read.
        """
        if utterance.text:
            return marked_text(utterance)
        entries = self.entries_in(utterance.place)
        if not any(entry.spelling or entry.guess for entry in entries):
            return ""
        return marked(" ".join(map(written_form, entries)))


def written_form(entry: Entry) -> str:
    """An entry's spelling, or else its guessed spelling, or else its name."""
    return entry.spelling or entry.guess or entry.name


def marked(guess: str) -> str:
    """Text that no person wrote, with the mark that says so. Empty text stays empty."""
    return guess and f"{DRAFT_MARK}{guess}"


def marked_text(utterance: Utterance) -> str:
    """A transcript as it was typed, or a draft with its mark."""
    return utterance.text if utterance.source == "given" else marked(utterance.text)


def rough_language(manifest: Mapping[str, Any]) -> str:
    """The language in whose spelling a run's drafts and guesses are rough, if they are."""
    return (manifest.get("letters") or {}).get("heard_as") or ""
