"""A tier of annotations, and what its name and its labels say that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, median
from typing import Literal

from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.tables import heading
from ppl_seg.errors import InputError

Level = Literal["words", "units", "utterances"]
Kind = Literal["words", "units", "utterances", "other"]
TierNames = str | Sequence[str] | None

# The names that aligners, Toolbox, FLEx and SayMore give, and their like in the languages that
# field notes are most often kept in, without accents. The first kind that a name has a word of
# wins: `word-gls` is a gloss, and `word-txt` holds words.
_NAMES: dict[Kind, str] = {
    "other": """translation translations translated transl free ft fte ftn fe fn lit literal tl
        traduction trad traduccion traducao ubersetzung terjemahan перевод english french spanish
        portuguese russian indonesian german anglais francais espanol ingles deutsch gloss glosses
        glose glosa gls gl ge gn pos ps msa morph morphs morpheme morphemes mb lemma cf kan mas
        syllable syllables syl syll tone tones note notes nt comment comments com ref segnum title
        gesture gestures gaze noise noises event events confidence score""",
    "words": "words word wrd wd ort mots palabra palabras palavra palavras wort worter слова",
    "units": "units unit phones phone phonemes phoneme phn ph mau segments fonemas",
    "utterances": """utterances utterance utt transcription transcriptions transcript trs trn tx
        txt text texte texto phrase phrases sentence sentences orthography orthographic ortho ipu
        speech transcripcion transcricao transkription enonce""",
}
_KINDS = {kind: frozenset(names.split()) for kind, names in _NAMES.items()}

# A word tier has the odd `au lait`; a transcription has many a lone `yes`.
_PHRASE_WORDS = 1.5  # words a label, on average
_PHRASE_SECONDS = 2.0  # a median above this is no word's, even in a script with no spaces
_PHONE_SECONDS = 0.15  # the median phone lasts about 0.08 s, and the median word 0.25 s
_PHONE_LETTERS = 3  # as in ARPAbet's AH0


@dataclass(frozen=True, eq=False)
class Tier:
    """The labelled annotations of one tier, in order of time.

    Attributes:
        name: Empty in a file that has no tiers.
        annotations: One that has no times of its own has those of the stretch that it is part of.
        untimed: The first label that has no times of its own, if there is one.
        participant, type, depth: ELAN's speaker, tier type, and number of tiers above this one.
        media: The name, without its extension, of the sound file that an ELAN file links to.
        bare_counts: The file states no unit of time, and its times may well not be seconds.
    """

    name: str
    annotations: Sequence[Interval]
    untimed: str | None = None
    participant: str = ""
    type: str = ""
    depth: int = 0
    media: str = ""
    bare_counts: bool = False

    @property
    def labels(self) -> list[str]:
        """The labels, which need no times."""
        return [annotation.label for annotation in self.annotations]

    @property
    def timed(self) -> bool:
        """Whether every annotation has times of its own."""
        return self.untimed is None

    def intervals(self, file: str = "") -> list[Interval]:
        """The annotations, if each has its own times. `file` is for the message."""
        if self.untimed is not None:
            raise InputError(
                f"{file}: tier {self.name!r}, {self.untimed[:30]!r}: has no times of its own; "
                "align it in ELAN, or choose another tier with --tier"
            )
        return list(self.annotations)

    @property
    def speaker(self) -> str:
        """Who speaks, if the file says: ELAN's participant, `Mary - words` or `words@Mary`."""
        return self.participant or split_name(self.name)[1]

    @cached_property
    def named_kind(self) -> Kind | None:
        """What the tier's name, or else its type's, says that it holds."""
        kind = kind_of_name(self.name) or kind_of_name(self.type)
        return "other" if kind in (None, "utterances") and self._is_numbering else kind

    @cached_property
    def kind(self) -> Kind:
        """What the tier holds: by its name if that tells, and else by its labels."""
        speech = [annotation for annotation in self.annotations if is_speech(annotation.label)]
        if self.named_kind or not speech:
            return self.named_kind or "other"
        if not self.timed or self.bare_counts:
            return "utterances" if has_spaces(speech) else "words"
        if holds_phrases(speech):
            return "utterances"
        return "units" if holds_phones(speech) else "words"

    @property
    def _is_numbering(self) -> bool:
        """Whether most labels are distinct, and such as `12` or `story.012`."""
        numbered = [label for label in self.labels if re.fullmatch(r"[\d.,]+|\S*\d\d+\w?", label)]
        return 2 * len(set(numbered)) > len(self.annotations)


def split_name(name: str) -> tuple[str, str]:
    """What a tier is called apart from its speaker, in small letters, and the speaker."""
    if "@" in name:
        role, _, speaker = name.partition("@")
    else:
        speaker, _, role = name.rpartition(" - ")
    if not _kind_of_words(role) and _kind_of_words(speaker):
        role, speaker = speaker, role
    return role.strip().lower(), speaker.strip()


def kind_of_name(name: str) -> Kind | None:
    """What a tier with this name usually holds."""
    role, speaker = split_name(name)
    return _kind_of_words(role if speaker else name)


def is_usual_name(name: str) -> bool:
    """Whether a name is just its kind's, with or without a speaker: `words`, not `old words`."""
    role = split_name(name)[0]
    return role == "ort-mau" or any(role in names for names in _KINDS.values())


def has_spaces(speech: Sequence[Interval]) -> bool:
    """Whether the labels hold several words each, on the whole."""
    return sum(len(interval.label.split()) for interval in speech) > _PHRASE_WORDS * len(speech)


def holds_phrases(speech: Sequence[Interval]) -> bool:
    """Whether intervals of speech are, on the whole, longer than words."""
    lengths = [interval.offset - interval.onset for interval in speech]
    return bool(speech) and (has_spaces(speech) or median(lengths) > _PHRASE_SECONDS)


def holds_phones(speech: Sequence[Interval]) -> bool:
    """Whether intervals of speech are, on the whole, as brief as phones and as short to write."""
    lengths = [interval.offset - interval.onset for interval in speech]
    letters = [len(interval.label) for interval in speech]
    return bool(speech) and median(lengths) < _PHONE_SECONDS and fmean(letters) <= _PHONE_LETTERS


def _kind_of_words(name: str) -> Kind | None:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    words = set(re.findall(r"[^\W\d]+", heading(unaccented)))
    return next((kind for kind, names in _KINDS.items() if words & names), None)
