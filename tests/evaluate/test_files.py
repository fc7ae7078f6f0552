import pytest

from ppl_seg.corpus.text.reading import TextFormat
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import evaluate_text, evaluate_units, evaluate_words
from tests.corpus.annotations.files import write_elan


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
    paths = files("a 0 1 w\na 0 1 w\nc 0 1 w", "a 0 1 don't\nb 0 1 go", "Don’t\nflux")
    assert evaluate_words(*paths)["coverage"] == 1
    for note in ("missed: 'b'", "not scored: 'c'", "1 of the 2 targets: 'flux'", "repeats 1"):
        assert note in caplog.text


def test_a_reference_without_speech_is_named(files):
    with pytest.raises(InputError, match="true: has no interval of speech"):
        evaluate_words(*files("a 0 1 w", "a 0 1 SIL"))


def test_standard_input_serves_one_file():
    with pytest.raises(InputError, match="only one"):
        evaluate_text("-", "-")


@pytest.mark.parametrize(("onset", "warned"), [(0.1, False), (30.1, True)])
def test_a_reference_that_hardly_overlaps_is_pointed_out(files, caplog, onset, warned):
    evaluate_words(*files("a 0 0.5 w\na 0.5 9 v", f"a {onset} {onset + 0.4} go"))
    assert ("true: hardly overlaps the hypothesis" in caplog.text) == warned


@pytest.fixture
def taught(tmp_path):
    """A run and its reference. `seen` is the known recording, in which the run is wrong."""
    said = ["ng'á", "wó-bé", "ng'á", "adí"]
    true = [f"{name} {i} {i + 1} {word}" for name in ("seen", "new") for i, word in enumerate(said)]
    (tmp_path / "true").write_text("\n".join(true), encoding="utf-8")
    run = tmp_path / "run"
    run.mkdir()
    (run / "run.json").write_text("{}")
    (run / "words.tsv").write_text("seen 0 4 w9\nnew 0 1 w1\nnew 1 2 w1\nnew 2 3 w1\nnew 3 4 w2\n")
    (run / "lexicon.tsv").write_text("entry\tspelling\nw1\tng'á\nw2\t\nw9\t\n", encoding="utf-8")
    return run, tmp_path / "true"


@pytest.mark.parametrize(
    "known",
    [
        "seen 0 1 Ng'á\nseen 1 2 wó-bé\nseen 2 3 SIL",
        "recording\tonset\toffset\tlabel\nseen.wav\t0\t3\t“Ng'á, wó-bé!” [adí]",
    ],
)
def test_known_recordings_are_left_out_and_their_words_are_scored_by_name(taught, caplog, known):
    run, true = taught
    (run.parent / "known").write_text(known, encoding="utf-8")
    for hypothesis in run, run / "words.tsv":
        scores = evaluate_words(hypothesis, true, known=run.parent / "known")
        # Two of the three spelt tokens are right, and the given words are spoken three times.
        assert (scores["token_f"], scores["named_f"]) == (100, pytest.approx(100 * 4 / 6))
    assert not caplog.text
    assert "named_f" not in evaluate_words(run, true)


def test_a_released_lexicon_spells_nothing(taught):
    run, true = taught
    (run / "lexicon.tsv").write_text("entry\ttokens\nw1\t3\n")
    (run.parent / "known").write_text("seen 0 1 adí", encoding="utf-8")
    assert evaluate_words(run, true, known=run.parent / "known")["named_f"] == 0


def test_known_words_that_leave_all_or_nothing_to_score_are_pointed_out(taught, caplog):
    run, true = taught
    with pytest.raises(InputError, match="none is left to score"):
        evaluate_words(run, true, known=true)
    (run.parent / "known").write_text("elsewhere 0 1 a")
    evaluate_words(run, true, known=run.parent / "known")
    assert "known: names none of the recordings" in caplog.text


@pytest.mark.parametrize(
    ("name", "linked"),
    [("Talk.eaf", "x.wav"), ("talk.wav.annotations.eaf", "x.wav"), ("checked.eaf", "talk.wav")],
)
def test_a_reference_finds_its_recording_by_its_name_or_its_link(files, caplog, name, linked):
    [found] = files("day1/talk 1 1.5 w\n")
    media = [(linked, "audio/x-wav", 0)]
    true = write_elan(found.parent / name, {"words": [(1, 1.5, "ba")]}, media=media)
    assert evaluate_words(found, true)["token_f"] == 100
    assert not caplog.text
