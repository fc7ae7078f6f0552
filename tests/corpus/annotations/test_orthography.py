import pytest

from ppl_seg.corpus.annotations.orthography import Letter, Orthography, letters_of, transcript_words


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


def read(*lines, **options):
    """The words of a corpus, in the orthography that it shows."""
    orthography = Orthography.of(lines, **options)
    return " ".join(word for line in lines for word in orthography.words(line))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["Wa:li te: mo.", "Sana ke:, nu:"], "wa:li te: mo sana ke: nu:"),
        (["ne· kwa·ta si·."], "ne· kwa·ta si·"),
        (["bali ke: sona tu:", "mu: rapa ni:"], "bali ke: sona tu: mu: rapa ni:"),
        (["?ita ma?u ?o", "ka? lemi"], "?ita ma?u ?o ka? lemi"),
        (
            ["?Ita ma?u ka? lemi.", "Sona ka?", "Sona lemi?"],
            "?ita ma?u ka? lemi sona ka? sona lemi",
        ),
        (["?ita lemi ka??", "Sona ka? ma?u."], "?ita lemi ka? sona ka? ma?u"),
        (["tida? ada bapa? di ruma", "ana? itu masu?"], "tida? ada bapa? di ruma ana? itu masu?"),
        (["ˈka.ta.mi ˈlo.su.", "na ˈpe.ri"], "ˈka.ta.mi ˈlo.su na ˈpe.ri"),
        (["|gam ||ari ta|ob | ≠hanu !nona!", "/ui //ae"], "|gam ||ari ta|ob ≠hanu !nona /ui //ae"),
        (["Ilık İzmir ılık. İnce ince"], "ılık izmir ılık ince ince"),
        ([r"\ngo\swma t\ef\:f caf\e' \?ga"], "ŋoəma tɛː café ʔa"),
        (["a~ba ka↓lo bo~ *ba"], "a~ba ka↓lo bo~ ba"),
        (["s@mi t@ @la"], "s@mi t@ @la"),
    ],
)
def test_signs_that_a_corpus_uses_as_letters_stay_in_its_words(lines, words):
    assert read(*lines) == words


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["She said: go. Why? Nobody knows!"], "she said go why nobody knows"),
        (["what? no", "is it?", "where is he?"], "what no is it where is he"),
        (
            ["It is.Then we go. We do. So.", "Mr. Oki came."],
            "it is then we go we do so mr oki came",
        ),
        (["/kata/ *loud* word | word"], "kata loud word word"),
        (["ήρθε· έφυγε·"], "ήρθε έφυγε"),
        (["I saw İzmir"], "i saw izmir"),
    ],
)
def test_punctuation_stays_punctuation(lines, words):
    assert Orthography.of(lines).signs == ""
    assert read(*lines) == words


def test_a_user_can_say_which_signs_are_letters_and_that_case_matters():
    assert read("Te: mo? k{t", letters=":?{") == "te: mo? k{t"
    assert read("Wa:li te: ?a", letters="") == "wa:li te a"
    assert read("taNa Tana tana.", keep_case=True) == "taNa Tana tana"
    assert read(r"r\at", letters="\\") == r"r\at"


def test_a_word_is_spelt_as_it_would_be_in_a_transcript():
    orthography = Orthography.of(["Wa:li te: mo."])
    spellings = ["Te:,", "Mo?", "«Ice cream»", "<<fm>Radio>", "-PL", "%"]
    assert list(map(orthography.spelling, spellings)) == [
        "te:",
        "mo",
        "ice cream",
        "radio",
        "-pl",
        "%",
    ]


def test_a_spelling_keeps_its_signs_where_no_corpus_shows_them_to_be_punctuation():
    assert Orthography().spelling("Ma?") == "ma?"


def test_signs_that_were_kept_are_letters_or_marks():
    assert letters_of("?a:.≠|") == (Letter("?"), Letter("a", ":"), Letter("≠"), Letter("|"))


@pytest.mark.parametrize(
    ("transcript", "words", "is_partial"),
    [
        ("sima xxx tolo", "sima tolo", True),
        ("sima XXXX, (???) tolo www .", "sima tolo", True),
        ("sima ??? tolo", "sima tolo", True),
        ("sima [unintelligible] (( )) tolo", "sima tolo", True),
        ("sima <<ui>> <unk> tolo", "sima tolo", True),
        ("sima [quelque chose encore] tolo", "sima tolo", True),
        ("sima [kemu] tolo", "sima tolo", True),
        ("sima [naurua] [naurua] [naurua] [MUSIK] °hh to⌈lo⌉", "sima tolo", False),
        ("0.", "", True),
        ("%ignore%", "", True),
        ("sima <<dim> ba <<f> nuké> welo> tolo", "sima ba nuké welo tolo", False),
        ("<<p> sima> ba <<fm>radio>", "sima ba radio", False),
        ("sima [3 kemu pari 3] ⌈tolo⌉", "sima kemu pari tolo", False),
        ("sima [ba nuké] (welo) to[lo]", "sima ba nuké welo tolo", False),
        ("sima <Q kemu Q> (.) (1.5) ((nods twice)) [they laugh]", "sima kemu", False),
        ("<ba nuké> [/] &-um ba &=laughs kemu@s:eng [: kem] 0is +...", "ba nuké um ba kemu", False),
        ("sima 0 taxxi", "sima 0 taxxi", False),
    ],
)
def test_markup_gives_no_word_and_hides_none(transcript, words, is_partial):
    orthography = Orthography.of(["Sima ba nuké.", "Welo tolo?", transcript])
    assert orthography.words(transcript) == words.split()
    assert orthography.is_partial(transcript) == is_partial


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["Ann: sima tolo", "Bob Oki: welo", "ba nuké"], "sima tolo welo ba nuké"),
        (["ANN: si:ma tolo:", "welo", "ba", "Speaker 2: nuké"], "si:ma tolo: welo ba nuké"),
        (["Old man: sima - BOB: ba", "Old man: welo", "BOB: tolo"], "sima ba welo tolo"),
        (["ann: sima", "bob: welo"], "sima welo"),
        (["A: si:ma tolo:", "B: welo"], "si:ma tolo: welo"),
        (["Te: si:ma te:", "Welo ba"], "te: si:ma te: welo ba"),
        (["Te: si:ma ba:"], "te: si:ma ba:"),
        (["Look: a boat", "it sank", "we swam"], "look a boat it sank we swam"),
        (["sil sima sp tolo sil", "sil welo sil"], "sima tolo welo"),
        (["onu sil lütfen", "sonra gel"], "onu sil lütfen sonra gel"),
        (["onu sil", "ua pau", "sonra gel", "ua pau"], "onu sil ua pau sonra gel ua pau"),
    ],
)
def test_speakers_names_and_aligners_pauses_are_told_from_words(lines, words):
    assert read(*lines) == words
