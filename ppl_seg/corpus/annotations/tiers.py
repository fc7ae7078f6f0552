"""A tier of annotations, and what its name and its labels say that it holds."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from statistics import fmean, median
from typing import Any, Literal

from ppl_seg.corpus.annotations.interval import TO_THE_END, Interval, is_blank, is_speech
from ppl_seg.corpus.decoding import normalise
from ppl_seg.corpus.tables import heading
from ppl_seg.errors import InputError

Level = Literal["words", "units", "utterances"]
Kind = Literal["words", "units", "utterances", "other"]
TierNames = str | Sequence[str] | None

# The names that aligners, Toolbox, FLEx and SayMore give, and their like in the languages that
# field notes are most often kept in, without accents.
_TRANSLATIONS = """translation translations translated transl free ft fte ftn fe fn tl traduction
    traductions trad traduccion traducao traduzione ubersetzung vertaling terjemahan перевод
    翻译"""
_CONTACT_LANGUAGES = """english french spanish portuguese russian indonesian german anglais francais
    frances espanol espagnol castellano portugues ingles deutsch englisch русский"""
_RESEARCHERS = """linguist linguiste linguista interviewer intervieweur entrevistador entrevistadora
    researcher investigator investigador investigadora pesquisador pesquisadora chercheur
    chercheuse enqueteur enquetrice fieldworker experimenter elicitor elicitator лингвист интервьюер
    собиратель"""
_PROMPTS = "prompt prompts stimulus stimuli contact metalanguage"
# The first kind that a name has a word of wins: `word-gls` is a gloss, and `word-txt` holds words.
_NAMES: dict[Kind, str] = {
    "other": f"""{_TRANSLATIONS} {_CONTACT_LANGUAGES} lit literal gloss glosses
        glose glosa gls gl ge gn pos ps msa morph morphs morpheme morphemes mb lemma cf kan mas
        syllable syllables syl syll tone tones note notes nt comment comments com ref segnum title
        gesture gestures gaze noise noises event events confidence score notas comentarios
        commentaire commentaires remarks silences""",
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
        empty: The annotations that no person has written: blank ones, and drafts.
        ids: ELAN's id of each annotation, or a TextGrid's number of it, by its onset and offset.
        gapless: Pauses are empty annotations too, as in a TextGrid.
        parent, language: The tier above this one, and the code of its language, in ELAN.
        untimed: The first label that has no times of its own, if there is one.
        participant, type, depth: ELAN's speaker, tier type, and number of tiers above this one.
        media: For a recording, the name of the sound file that is linked, less its extension.
        bare_counts: The file states no unit of time, and its times may well not be seconds.
    """

    name: str
    annotations: Sequence[Interval]
    untimed: str | None = None
    participant: str = ""
    type: str = ""
    depth: int = 0
    media: Mapping[str, str] = field(default_factory=dict)
    bare_counts: bool = False
    empty: Sequence[Interval] = ()
    ids: Mapping[tuple[float, float], str] = field(default_factory=dict)
    gapless: bool = False
    parent: str = ""
    language: str = ""

    def __post_init__(self) -> None:
        """Set the blank annotations aside, so that no reader can take a draft for a person's."""
        if blank := [one for one in self.annotations if is_blank(one.label)]:
            written = [one for one in self.annotations if not is_blank(one.label)]
            object.__setattr__(self, "annotations", written)
            object.__setattr__(self, "empty", [*self.empty, *blank])

    @property
    def drafts(self) -> list[Interval]:
        """The annotations that still open with the mark of a draft."""
        return [annotation for annotation in self.empty if annotation.label]

    @cached_property
    def extent(self) -> list[Interval]:
        """The stretches that the tier marks as speech, whether or not it has their words."""
        speech = [annotation for annotation in self.annotations if is_speech(annotation.label)]
        return speech + (self.drafts if self.gapless else list(self.empty))

    def id_of(self, annotation: Interval) -> str:
        """An annotation's id in its file, if the format has ids."""
        return self.ids.get((annotation.onset, annotation.offset), "")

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
        if self.untimed is not None and self.annotations[0].offset == TO_THE_END:
            raise InputError(
                f"{file}: has no times for {self.untimed[:30]!r}; intervals are rows of "
                "`recording onset offset label`, and a whole clip's text is for --transcripts"
            )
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
        if self.named_kind:
            return self.named_kind
        if not speech:  # a tier that is cut into utterances, and waits for their transcripts
            is_cut = self.drafts or len(self.empty) > self.gapless
            return "utterances" if is_cut and not self.annotations else "other"
        if not self.timed or self.bare_counts:
            return "utterances" if has_spaces(speech) else "words"
        if holds_phrases(speech):
            return "utterances"
        return "units" if holds_phones(speech) else "words"

    @property
    def is_named_for_its_kind(self) -> bool:
        """Whether the name is no more than `words` or `phrase-txt`, and so is nobody's."""
        words = _words_of(self.name)
        return all(any(word in names for names in _KINDS.values()) for word in words)

    @property
    def is_named_translation(self) -> bool:
        """Whether the tier's name or type says `translation`, or FLEx's `phrase-gls`."""
        words = _words_of(split_name(self.name)[0]) | _words_of(self.type)
        return bool(words.intersection(_TRANSLATIONS.split())) or words >= {"phrase", "gls"}

    @property
    def is_named_language(self) -> bool:
        """Whether the tier is called after a language of wider use, such as `French`."""
        words = _words_of(self.name)
        others = _KINDS["other"].difference(_CONTACT_LANGUAGES.split())
        return words.isdisjoint(others) and not words.isdisjoint(_CONTACT_LANGUAGES.split())

    @property
    def is_researchers(self) -> bool:
        """Whether the tier's name, participant or type says that it is the linguist who speaks."""
        words = _words_of(f"{self.name} {self.participant} {self.type}")
        return not words.isdisjoint(_RESEARCHERS.split()) or self.is_prompts

    @property
    def is_prompts(self) -> bool:
        """Whether the tier's name or type says that it holds prompts, or the contact language."""
        return not _words_of(f"{self.name} {self.type}").isdisjoint(_PROMPTS.split())

    @property
    def _is_numbering(self) -> bool:
        """Whether most labels are distinct, and such as `12` or `story.012`."""
        numbered = [label for label in self.labels if re.fullmatch(r"[\d.,]+|\S*\d\d+\w?", label)]
        return 2 * len(set(numbered)) > len(self.annotations)


def untimed_tier(name: str, texts: Sequence[Interval], **details: Any) -> Tier:
    """A tier of transcripts that each last from the start of a recording `TO_THE_END`."""
    written = [text for text in texts if not is_blank(text.label)]
    transcribed = {text.recording for text in written}
    blank = {text.recording: text for text in texts if text.recording not in transcribed}
    untimed = written[0].label if written else None
    return Tier(name, written, untimed, type="transcription", empty=[*blank.values()], **details)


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
    words = _words_of(name)
    return next((kind for kind, names in _KINDS.items() if words & names), None)


@lru_cache(maxsize=1 << 12)
def _words_of(name: str) -> frozenset[str]:
    """The words of a name, in small letters. Latin ones lose their accents."""
    unaccented = re.sub("(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", name))
    return frozenset(re.findall(r"[^\W\d]+", heading(normalise(unaccented))))
