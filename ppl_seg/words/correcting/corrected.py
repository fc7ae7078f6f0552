"""A lexicon with a listener's corrections carried out to the letter, and nothing inferred."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.matching import some
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.timeline import frames_at
from ppl_seg.lexicon.corrections import corrected_by, id_of_key
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import NO_ENTRY, Token
from ppl_seg.supervision.corrections.rows import Correction, Span, standing
from ppl_seg.supervision.corrections.rules import Corrected, Spoken, Word, merge_spelt_alike
from ppl_seg.words.editing import on_frames, overlaid

logger = logging.getLogger(__name__)


class Listened(NamedTuple):
    """A lexicon on the frames, and what the listener has said of it.

    Attributes:
        heard: The entries that the listener has spelt, merged, or confirmed a token of.
        rejected: By entry, the (tokens, 2) frames that were heard not to be it.
    """

    lexicon: Lexicon
    heard: set[str]
    rejected: dict[str, np.ndarray]


def correct(speech: Speech, lexicon: Lexicon, rows: Iterable[Correction]) -> Listened:
    """Merge, spell, confirm, reject and move. A rejected token is left with no entry.

    The tokens must have their places. A word that is new has a stand-in name.
    """
    rows = standing(rows)
    corrected = corrected_by(lexicon, rows)
    said = (row for row in rows if row.kind in ("spelling", "merge", "confirm"))
    touched = {word: None for row in said if (word := corrected.word(row.word))}
    # An entry that the run had spelt lends its name and its id to those that join it.
    in_turn = sorted(corrected.words, key=lambda word: word.name not in lexicon.spellings)
    if grown := merge_spelt_alike(in_turn, touched):
        note = "entries that are spelt alike, and not glossed apart, are now one: %s"
        logger.info(note, some([word.text("spelling") for word in grown]))
    heads = [word for word in corrected.words if word.head is word]
    names = {word: word.name or f"new {word.keys[0]}" for word in heads}

    rejected = defaultdict(list)
    for token in (*corrected.tokens, *corrected.unheard.values()):
        for word, row in token.verdicts.items():
            if row.kind == "reject" and row.place:
                rejected[names[word]].append(_place(row.place._replace(recording=token.place[0])))
    lexicon = replace(
        lexicon,
        tokens=_tokens(speech, lexicon, corrected, names),
        spellings={names[word]: word.text("spelling") for word in heads},
        glosses={names[word]: word.text("gloss") for word in heads},
        ids={names[word]: id_of_key(word.keys[0]) for word in heads},
        aliases={key: names[word.head] for word in corrected.words for key in word.keys},
    )
    heard = {names[word.head] for word in touched}
    return Listened(lexicon, heard, {e: frames_at(speech, own) for e, own in rejected.items()})


def _tokens(
    speech: Speech, lexicon: Lexicon, corrected: Corrected, names: Mapping[Word, str]
) -> list[Token]:
    """A person's tokens, laid over the others. Those that were pushed aside give way as ever."""
    durations = {recording.name: recording.duration for recording in speech.recordings}
    claims, others = [], []
    for spoken in corrected.tokens:
        token = Token(0, 0, NO_ENTRY) if spoken.number is None else lexicon.tokens[spoken.number]
        entry = names[spoken.entry] if spoken.entry and spoken.verdict != "reject" else NO_ENTRY
        if spoken.verdict == "reject" or (spoken.verdict and entry != token.entry and token.fixed):
            token = token._replace(source="model")
        if spoken.verdict == "confirm" and token.source != "given":
            token = token._replace(source="confirmed")
        if not (spoken.held or token.fixed or _is_new(spoken)):
            others.append(token._replace(entry=entry))
        elif spoken.number is not None and spoken.place == spoken.found:
            claims.append(token._replace(entry=entry))
        else:
            if spoken.number is not None:  # what it leaves goes to a neighbour, or stands alone
                others.append(token._replace(entry=NO_ENTRY, source="model"))
            name, onset, offset = _place(spoken.place)
            place = Place(name, onset, min(offset, durations[name]))
            claims += [token._replace(entry=entry, place=place, confidence=1.0)] * (
                onset < place[2]
            )
    framed = zip(on_frames(speech, claims), claims, strict=True)
    claims = [token._replace(place=exact.place) for token, exact in framed]
    return overlaid(speech, on_frames(speech, others), claims)


def _is_new(token: Spoken) -> bool:
    return token.number is None or bool(token.word and not token.word.name)


def _place(span: Span) -> Place:
    return Place(span.recording, span.onset / 1000, span.offset / 1000)
