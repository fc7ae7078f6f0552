import pytest

from ppl_seg.corpus.annotations.orthography import Letter, letters_of, transcript_words


@pytest.mark.parametrize(
    ("transcript", "words"),
    [
        ("Wó, adí la... Lekyέrí?!", "wó adí la lekyέrí"),
        ("wo\u0301 «bé» “ta”", "wó bé ta"),
        ("a [laughs (twice)] b (in French) c {cough}d<noise>e SIL", "a b c d e"),
        ("prob(ab)ly (be)cause", "probly cause"),
        ("'a'ole ng' k'ab' ʻāina ‘ofa", "'a'ole ng' k'ab' ʻāina ‘ofa"),
        ("he said ‘don’t go’ twice", "he said don’t go twice"),
        ("he said 'don't go,' twice", "he said don't go twice"),
        ("ba-ntu -ile ku- a=b - c--d — e", "ba-ntu -ile ku- a=b c d e"),
        ("ta:ta ma55 !xóõ 3.5 ta˥˩", "ta:ta ma55 !xóõ 3.5 ta˥˩"),
        ("नमस्ते दुनिया।", "नमस्ते दुनिया"),
        ("ሰላም፡ዓለም። ภาษา\u200bไทย", "ሰላም ዓለም ภาษา ไทย"),
        ("Привет, мир / שָׁלוֹם", "привет мир שָׁלוֹם"),
        ("[music] ... ' - ^", ""),
    ],
)
def test_a_transcript_gives_its_words(transcript, words):
    assert transcript_words(transcript) == words.split()


@pytest.mark.parametrize(
    ("word", "bases"),
    [("Ng'á-mi", "Ngami"), ("ma55", "ma"), ("tʰaː", "ta"), ("1984", "1984"), ("स्ते", "सते")],
)
def test_marks_and_signs_are_not_letters_but_vowel_signs_are(word, bases):
    assert "".join(letter.base for letter in letters_of(word)) == bases


def test_a_letter_keeps_its_marks():
    assert letters_of("tʰá") == (Letter("t", "ʰ"), Letter("a", "\u0301"))


def test_a_hangul_syllable_is_its_letters():
    assert len(letters_of("한글")) == 6
