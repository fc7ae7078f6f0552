import pytest

from ppl_seg.corpus.text.reading import TextFormat
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import evaluate_text, evaluate_units, evaluate_words


@pytest.fixture
def files(tmp_path):
    def write(*texts, encodings=("utf-8",) * 3):
        paths = [tmp_path / name for name in ("found", "true", "targets")][: len(texts)]
        for path, text, encoding in zip(paths, texts, encodings, strict=False):
            path.write_bytes(text.encode(encoding))
        return paths

    return write


@pytest.mark.parametrize(
    ("found", "true", "settings"),
    [
        ("hhax low", "hhax low", {"units": "space"}),
        ("hhax low", "hh ax ;esyll ;eword l ow ;esyll ;eword", {"units": "syllable"}),
        ("hhax low", "hh_ax/ l_ow/", {"word_tag": " ", "syllable_tag": "/", "phone_tag": "_"}),
        ("hi you", "@Begin\n*CHI:\tno .\n*MOT:\thi you .", {"speakers": "MOT"}),
        ("oh , hi you !", "Oh, hi you!", {"punctuation": True, "fold_case": True}),
    ],
)
def test_a_result_is_scored_with_the_settings_that_it_was_made_with(files, found, true, settings):
    scores = evaluate_text(*files(found, true), TextFormat(**settings))
    assert set(scores.values()) == {100}


def test_our_own_output_is_scored_against_a_legacy_reference(files):
    paths = files("да нет", "да нет", encodings=("utf-8", "cp1251"))
    assert evaluate_text(*paths, TextFormat(encoding="cp1251"))["token_f"] == 100


def test_an_aligners_pause_is_pointed_out_and_can_be_made_silence(files, caplog):
    paths = files("a 0 1 u\na 2 3 v", "a 0 1 p\na 1 2 sp\na 2 3 q")
    assert evaluate_units(*paths, silence=["sp"])["token_f"] == 100
    assert not caplog.text
    assert evaluate_units(*paths)["token_f"] == 80
    assert "--silence sp" in caplog.text


def test_files_that_fit_badly_are_pointed_out(files, caplog):
    paths = files("a 0 1 w\na 0 1 w\nb.wav 0 1 w", "a 0 1 don't\nb 0 1 go", "Don’t\nflux")
    assert evaluate_words(*paths)["coverage"] == 1
    for note in ("missed: 'b'", "not scored: 'b.wav'", "1 of the 2 targets: 'flux'", "repeats 1"):
        assert note in caplog.text


def test_a_reference_without_speech_is_named(files):
    with pytest.raises(InputError, match="true: has no interval of speech"):
        evaluate_words(*files("a 0 1 w", "a 0 1 SIL"))


def test_standard_input_serves_one_file():
    with pytest.raises(InputError, match="only one"):
        evaluate_text("-", "-")
