"""What is not language stays out of the symbols, and what is stays in."""

import pytest

from ppl_seg.corpus.text.reading import Text, TextFormat, read_text
from ppl_seg.corpus.text.size import SizeLimits
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import evaluate_text
from tests.corpus.annotations.files import write_elan, write_textgrid

PROSE = TextFormat(punctuation=True)
TIERS = {
    "tx@A": [(0, 1, "the dog runs"), (4, 5, "it is big")],
    "tx@B": [(2, 3, "a cat sees it")],
    "translation": [(0, 1, "le chien court")],
}


def own_lines(text):
    return text.render(text.boundaries)


@pytest.mark.parametrize(
    ("tier", "words"),
    [
        ("put ⌈2 it down ⌉2 .", "put it down"),
        ("⌊no⌋ way .", "no way"),
        ("it is \x02\x01so\x02\x02 hot .", "it is so hot"),
        ("a fly$n !", "a fly"),
        ("°come° ∆here∆ ⇗", "come here"),
        ("↫b-b↫ba:ll rhi^no .", "ball rhino"),
        ("‹that one› ‡ ˈMummy „ yes ?", "that one Mummy yes"),
        ("+< “stop” +/.", "stop"),
    ],
)
def test_chats_marks_are_not_symbols(tier, words):
    assert own_lines(Text.from_lines(["@Begin", f"*MOT:\t{tier}", "@End"])) == [words]


@pytest.mark.parametrize(("write", "name"), [(write_textgrid, "a.TextGrid"), (write_elan, "a.eaf")])
def test_a_file_of_tiers_gives_every_speakers_transcription(tmp_path, write, name):
    path = write(tmp_path / name, TIERS)
    assert own_lines(read_text(path)) == ["the dog runs", "a cat sees it", "it is big"]
    assert own_lines(read_text(path, TextFormat(tier="translation"))) == ["le chien court"]
    renamed = path.rename(tmp_path / "a.txt")
    assert len(read_text(renamed).utterances) == 3


@pytest.mark.parametrize("opening", ['<?xml version="1.0"?>', "{\\rtf1", "WEBVTT", "\\_sh v3.0"])
def test_other_markup_is_refused_unless_it_is_called_plain(opening):
    with pytest.raises(InputError, match=r"the text: is .*--format plain"):
        Text.from_lines([opening, "a dog"])
    assert len(Text.from_lines([opening, "a dog"], TextFormat(markup="plain")).utterances) == 2


@pytest.mark.parametrize(
    "symbols",
    [("ကျော", "င်း"), ("ပါ", "တာ"), ("कि", "ता", "ब"), ("ᨠᩣ", "ᨠᩡ"), ("ទៅ", "ណា")],
    ids=["Burmese tone", "Burmese aa", "Devanagari", "Tai Tham", "Khmer"],
)
def test_a_spacing_vowel_sign_stays_with_its_letter(symbols):
    assert Text.from_lines(["".join(symbols)]).utterances == [symbols]


@pytest.mark.parametrize("mark", "‘’'ʻ‛′")
def test_a_glottal_stop_typed_as_a_quotation_mark_is_a_letter(mark):
    line = f"ka {mark}ōlelo hawai{mark}i"
    text = Text.from_lines([line + "."], PROSE)
    assert text.utterances == [tuple(line.replace(" ", ""))]


def test_a_quotation_is_still_punctuation_beside_glottal_stops():
    text = Text.from_lines(["he said ‘go on’", "pu‘u"], PROSE)
    assert list(map("".join, text.utterances)) == ["hesaid", "goon’", "pu‘u"]


def test_a_segmentation_that_cuts_beside_a_glottal_stop_can_be_scored(tmp_path):
    (tmp_path / "true").write_text("pu‘u nui\n", encoding="utf-8")
    (tmp_path / "found").write_text("pu ‘ u nui\n", encoding="utf-8")
    scores = evaluate_text(tmp_path / "found", tmp_path / "true", PROSE)
    assert (scores["token_precision"], scores["token_recall"]) == (25, 50)


@pytest.mark.parametrize(
    ("lines", "units", "message"),
    [
        (["a", "é" * 200], "char", "line 2: has at least 200 symbols"),
        (["ab " * 200], "space", "line 1: has at least 101 symbols"),
        (["abcd"] * 400, "char", "has at least 1,600 symbols in all"),
    ],
)
def test_a_text_far_past_a_limit_is_refused_before_it_is_cut_up(monkeypatch, lines, units, message):
    monkeypatch.delattr("ppl_seg.corpus.text.reading.clean")
    with pytest.raises(InputError, match=message):
        Text.from_lines(lines, TextFormat(units=units), limits=SizeLimits("it", 100, 1000))


@pytest.mark.parametrize("symbol", ["t͡ʃ", "kʰː", "क्षि", "ǫ̈́", "\u1112\u1161\u11ab"])
def test_symbols_of_several_characters_count_once_against_a_limit(symbol):
    limits = SizeLimits("it", 100, 100)
    text = Text.from_lines([symbol * 100], TextFormat(ipa=True), limits=limits)
    assert len(text.utterances[0]) == 100


def test_marks_that_are_called_letters_are_no_punctuation():
    text = Text.from_lines(["?ata:mi,lo:"], TextFormat(punctuation=True, letters=":?"))
    assert list(map("".join, text.utterances)) == ["?ata:mi", "lo:"]


def test_turkish_capitals_fold_to_their_own_small_letters():
    text = Text.from_lines(["İnceIlıkılık"], TextFormat(fold_case=True))
    assert "".join(text.utterances[0]) == "inceılıkılık"
