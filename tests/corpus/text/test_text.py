import dataclasses
import json
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg.corpus.text.reading import Text, TextFormat, read_text, split_symbols
from ppl_seg.corpus.text.symbols import clean
from ppl_seg.errors import InputError
from ppl_seg.evaluate.text import score_text

TAGGED = ["hh ax ;esyll l ow ;esyll ;eword y uw ;esyll ;eword", "", "n ow ;esyll ;eword"]
TRANSCRIPT = """@UTF8
@Begin
@Participants:\tCHI Target_Child, MOT Mother,
\tFAT Father
*CHI:\tmore cookie . [+ IMP]
%mor:\tqn|more n|cookie
\t.
*MOT:\t&-uh <you want> [/] you want (.) ice+cream , &=laughs
\tdo:n't you ? \x15100_200\x15
*CHI:\txxx .
*MOT:\t(be)cause ↑doggie@c gonna [: going to] eat as_well +...
@End"""
CHAT = TRANSCRIPT.splitlines()


def read(*lines, **settings):
    return Text.from_lines(lines, TextFormat(**settings))


def own_words(text):
    return text.render(text.boundaries)


def test_spaces_are_the_texts_own_boundaries_and_blank_lines_keep_their_place():
    text = read("ab\tc", " ", " d\u00a0e\u3000f\u200bg ")
    assert text.utterances == [("a", "b", "c"), ("d", "e", "f", "g")]
    assert text.boundaries == [(2,), (1, 2, 3)]
    assert text.line_numbers == [1, 3]
    assert text.render([(1,), ()]) == ["a bc", "", "defg"]


@pytest.mark.parametrize(
    ("line", "settings", "symbols"),
    [
        ("e\u0301ω\u0301é", {}, "é ώ é"),
        ("ɛ̃́ka", {}, "ɛ̃́ k a"),
        ("#*%(&_$;<", {}, "# * % ( & _ $ ; <"),
        ("a\u00adb\u200ec", {}, "a b c"),
        ("t͡ʃaːkʰ", {}, "t͡ ʃ a ː k ʰ"),
        ("t͡ʃʰaːkʷʼə˞", {"ipa": True}, "t͡ʃʰ aː kʷʼ ə˞"),
        ("ⁿdaˈpa˥˩ ˈᵐba", {"ipa": True}, "ⁿd a ˈ p a˥˩ ˈ ᵐb a"),
        ("tschach", {"multigraphs": "ch,tsch,ts"}, "tsch a ch"),
        ("aaá", {"multigraphs": ["aa"]}, "aa á"),
        ("tsʰa", {"multigraphs": ["ts"], "ipa": True}, "tsʰ a"),
        ("CHe", {"multigraphs": ["Ch"], "fold_case": True}, "ch e"),
        ("Daß ΟΣ ος", {"fold_case": True}, "d a ß ο σ ο σ"),
        ("hh ax  l", {"units": "space"}, "hh ax l"),
    ],
)
def test_symbols(line, settings, symbols):
    assert read(line, **settings).utterances == [tuple(symbols.split())]
    assert split_symbols(line, TextFormat(**settings)) == tuple(symbols.split())


def test_thousands_of_symbols_are_kept_apart():
    line = "".join(map(chr, [*range(0x4E00, 0x6E00), *range(0x20000, 0x20100)]))
    assert len(set(read(line).utterances[0])) == len(line)


def test_punctuation_parts_a_line_into_utterances_and_is_written_back():
    text = read("“Don't go, my dear...” she said", "?!", punctuation=True, fold_case=True)
    assert ["".join(symbols) for symbols in text.utterances] == ["don'tgo", "mydear", "shesaid"]
    assert text.line_numbers == [1, 1, 1]
    assert text.boundaries == [(5,), (2,), (3,)]
    assert text.render([(), (2,), ()]) == ["“ don'tgo , my dear ... ” shesaid", "? !"]


def test_tagged_lines_give_phones_or_syllables():
    phones, syllables = read(*TAGGED), read(*TAGGED, units="syllable")
    assert phones.utterances[0] == ("hh", "ax", "l", "ow", "y", "uw")
    assert syllables.utterances == [("hhax", "low", "yuw"), ("now",)]
    assert (phones.boundaries, syllables.boundaries) == ([(4,), ()], [(2,), ()])
    assert own_words(phones) == own_words(syllables) == ["hhaxlow yuw", "", "now"]


def test_tags_may_be_the_users_own():
    text = read("hh_ax/l_ow y_uw", word_tag=" ", syllable_tag="/", phone_tag="_")
    assert (text.utterances, text.boundaries) == (read(TAGGED[0]).utterances, [(4,)])


def test_plain_switches_the_detection_of_tags_off():
    assert read("a ;eword", markup="plain").utterances == [tuple("a;eword")]


def test_chat_gives_each_utterances_words_without_codes():
    text = read(*CHAT)
    assert own_words(text) == [
        "more cookie",
        "you want ice cream don't you",
        "",
        "because doggie going to eat as well",
    ]
    assert text.line_numbers == [5, 8, 11]


@pytest.mark.parametrize("choice", [{"speakers": "mot,FAT"}, {"exclude_speakers": ["CHI"]}])
def test_chat_speakers_can_be_chosen(choice):
    assert read(*CHAT, **choice).line_numbers == [8, 11]


def test_a_chat_excerpt_needs_no_header_and_phonemes_are_not_taken_for_one():
    assert own_words(read("*MOT:\thi there .", "%com:\twaves")) == ["hi there"]
    assert own_words(read("*Iz %n", "@t")) == ["*Iz %n", "@t"]


@pytest.mark.parametrize(
    ("lines", "settings", "message"),
    [
        (CHAT, {"speakers": "SIS"}, "no speaker SIS; its speakers are CHI, FAT, MOT"),
        ([*CHAT[:5], "MOT: hello ."], {}, "line 6: a CHAT line"),
        ([*CHAT[:5], "*MOT:\ta [=! b ."], {}, "line 6: its square brackets"),
        (["a b"], {"speakers": "MOT"}, "not a CHAT transcript"),
        ([*TAGGED, "a b"], {}, "line 4: a tagged line has no ;eword"),
        (["a b ;eword"], {"units": "syllable"}, "line 1: a tagged line has no ;esyll"),
        (["a b"], {"units": "syllable"}, "--units space"),
        (["a b"], {"units": "letters"}, "not one of char"),
    ],
)
def test_a_refusal_names_its_cause(lines, settings, message):
    with pytest.raises(InputError, match=message):
        read(*lines, **settings)


@pytest.mark.parametrize("boundaries", [[(0,)], [(3,)], [(2, 1)], [(1, 1)], []])
def test_impossible_boundaries_are_not_rendered(boundaries):
    with pytest.raises(ValueError):
        read("abc").render(boundaries)


def test_a_format_survives_json():
    format = TextFormat(multigraphs=("ch", ","), speakers=("MOT",), ipa=True)
    assert TextFormat(**json.loads(json.dumps(dataclasses.asdict(format)))) == format


@given(
    st.lists(st.text(st.sampled_from("abAΣ \t.,'’ʰːˈ\u0301\u0361\u200b中ᄀ") | st.characters())),
    st.builds(
        TextFormat,
        units=st.sampled_from(["char", "space"]),
        ipa=st.booleans(),
        multigraphs=st.sampled_from([(), ("ab", "a.")]),
        fold_case=st.booleans(),
        punctuation=st.booleans(),
        markup=st.just("plain"),
    ),
    st.randoms(),
)
def test_a_segmentation_concatenates_back_to_its_input(lines, format, random):
    def unspaced(line):
        return unicodedata.normalize("NFD", "".join(line.split()))

    text = Text.from_lines(lines, format)
    assert all(symbols and all(symbols) for symbols in text.utterances)
    cuts = [[i for i in range(1, len(u)) if random.random() < 0.5] for u in text.utterances]
    written = text.render(cuts)
    assert list(map(unspaced, written)) == [unspaced(clean(line, format)) for line in lines]
    assert all(line == " ".join(line.split()) for line in written)


@given(st.lists(st.text("ab .,'’“\u0301"), min_size=1), st.booleans())
def test_what_is_written_can_be_scored_against_what_was_read(lines, punctuation):
    reference = read("a", *lines, punctuation=punctuation)
    written = reference.render([()] * len(reference.utterances))
    scores = score_text(read(*written, punctuation=punctuation), reference)
    assert scores["boundary_all_precision"] == 100


def test_the_real_corpora_have_their_published_sizes(data):
    brent = read_text(data / "text/brent.txt")
    assert len(brent.utterances) == 9790
    assert sum(len(cuts) + 1 for cuts in brent.boundaries) == 33399
    eve = data / "text/eve.cha"
    mother = read_text(eve, TextFormat(speakers=("MOT",)))
    assert len(mother.layout) == eve.read_text(encoding="utf-8").count("\n*MOT:")
    assert all(s.isalpha() or s in "'-" for symbols in mother.utterances for s in symbols)
