"""The settings of Venkataraman's learners and of MBDP-1."""

from collections.abc import Sequence
from dataclasses import dataclass

from grammars.counts.ngrams.options import PHONEMES, SPELLINGS
from ppl_seg.errors import InputError
from ppl_seg.validation import check_choice, check_range

PRIORS = ("inverse-square", "geometric")


@dataclass(frozen=True)
class NGramSettings:
    """How words are spelt, constrained and searched for.

    Attributes:
        phonemes: What spellings are learnt from: each entry of the `lexicon`, each token of
            `speech`, or nothing (`uniform`).
        spelling: A symbol of a new word depends on no other (`phone`), on the one before it
            (`biphone`) or on two (`triphone`).
        search: The `paper` keeps one best path to each position; `exact` is Viterbi's search.
        vowels: Symbols of which each word must have one.
        require_vowel: If false, `vowels` serves only to tell where clusters end.
        clusters: Whether words may begin and end only with the consonant clusters that
            utterances have begun and ended with.
        onsets: The clusters that may begin a word, in place of those seen. Turns `clusters` on.
        codas: The same for the end of a word.
        max_word_length: The most symbols in a word that is found.
        alphabet: Symbols known from the start. Others join when `fit` or `learn` is given them.
    """

    phonemes: str = "lexicon"
    spelling: str = "phone"
    search: str = "paper"
    vowels: Sequence[str] = ()
    require_vowel: bool = True
    clusters: bool = False
    onsets: Sequence[Sequence[str]] | None = None
    codas: Sequence[Sequence[str]] | None = None
    max_word_length: int = 100
    alphabet: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_choice("phonemes", self.phonemes, PHONEMES)
        check_choice("spelling", self.spelling, SPELLINGS)
        check_choice("search", self.search, ("paper", "exact"))
        check_range("max_word_length", self.max_word_length, 1, 1000)
        if self.phonemes == "uniform" and self.spelling != "phone":
            raise InputError(f"uniform phonemes leave nothing for {self.spelling}s to learn")
        for name in ("vowels", "alphabet"):
            object.__setattr__(self, name, tuple(sorted(set(getattr(self, name)))))
        for name in ("onsets", "codas"):
            if (listed := getattr(self, name)) is not None:
                object.__setattr__(self, name, tuple(sorted(set(map(tuple, listed)))))
                object.__setattr__(self, "clusters", True)
        if self.clusters and not self.vowels:
            raise InputError("the cluster constraint needs the vowels")
        for cluster in (*(self.onsets or ()), *(self.codas or ())):
            if set(cluster) & set(self.vowels):
                raise InputError(f"the cluster {''.join(cluster)!r} has a vowel")


@dataclass(frozen=True)
class MBDPSettings(NGramSettings):
    """Adds the `prior` over integers i: 6/(π² i²) (`inverse-square`) or 2^-i (`geometric`)."""

    prior: str = "inverse-square"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("prior", self.prior, PRIORS)
