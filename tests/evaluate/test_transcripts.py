import pytest

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import evaluate_words
from ppl_seg.evaluate.transcript_files import evaluate_transcripts
from ppl_seg.evaluate.transcripts import Errors, count_errors, pair_utterances, score_transcripts
from tests.corpus.annotations.files import write_elan


def rows(*spans):
    return [Interval("a", *span) for span in spans]


@pytest.mark.parametrize(
    ("found", "true", "expected"),
    [
        ("ari kunan", "¿Ari, KUNAN?", Errors(0, 2, 0, 8)),
        ("wa ámi", "wá a\u0301mi", Errors(1, 2, 0, 5)),
        ("arikunan", "ari kunan", Errors(2, 2, 0, 8)),
        ("", "ari", Errors(1, 1, 3, 3)),
        ("ng’a x y", "ng'a", Errors(2, 1, 2, 3)),
    ],
)
def test_words_keep_their_marks_and_letters_lose_marks_and_spaces(found, true, expected):
    assert count_errors(found, true) == expected


def test_rates_are_pooled_and_a_missing_recording_is_all_errors():
    true = [*rows((0, 1, "ab cd ef")), Interval("b", 0, 1, "gh")]
    found = [*rows((0, 1, "ab cx ef")), Interval("c", 0, 1, "not scored")]
    assert score_transcripts(found, true) == {"wer": 50, "ler": 37.5}


def test_a_row_counts_where_its_middle_is():
    true = rows((0, 2, "a b"), (2, 4, "c"))
    found = rows((0, 1, "a"), (1, 2.29, "b"), (2.29, 4, "c"), (5, 6, "x"))
    assert pair_utterances(found, true) == ([("a b", "a b"), ("c", "c")], found[-1:])


def test_utterances_that_share_a_row_are_scored_as_one():
    true = rows((0, 1, "a"), (3, 4, "b"), (4, 5, "c"), (6, 7, "d"))
    found = rows((0.7, 3.3, "a"), (3.5, 5, "b c"), (6, 7, "d"))
    assert pair_utterances(found, true) == ([("a b c", "a b c"), ("d", "d")], [])


def test_given_utterances_are_left_out_but_not_what_another_says_meanwhile():
    true = rows((0, 5, "a b"), (1, 2, "hm"), (6, 7, "c"), (8, 9, "d"))
    found = rows((0, 5, "a b"), (1, 2, "ha"), (6, 7, "c"), (8, 9, "e"))
    given = rows((0, 5, "a b"), (5.8, 6.9, "c"))
    assert pair_utterances(found, true, given).texts == [("ha", "hm"), ("e", "d")]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "run.json").write_text("{}")
    (tmp_path / "transcripts.tsv").write_text(
        "recording\tonset\toffset\tlabel\tsource\tconfidence\n"
        "a\t0\t2\tAri, kunan.\tgiven\t1\na\t2\t4\tmana kan\tdraft\t0.5\na\t4\t6\t\tdraft\t0\n"
    )
    (tmp_path / "true.tsv").write_text(
        "recording\tonset\toffset\tlabel\n"
        "a.wav\t0\t2\tAri, kunan.\na.wav\t2\t4\tMana kani.\na.wav\t4\t6\tna ka\n"
    )
    return tmp_path, tmp_path / "true.tsv"


def test_a_run_leaves_out_what_it_was_given(files):
    run, true = files
    expected = {"wer": 75, "ler": pytest.approx(100 * 5 / 12)}
    assert evaluate_transcripts(run, true) == expected
    assert evaluate_transcripts(run / "transcripts.tsv", true) == expected
    with pytest.raises(InputError, match=r"true\.tsv: has no word that was not given"):
        evaluate_transcripts(run, true, known=true)


def test_a_run_without_drafts_is_refused(files):
    (files[0] / "transcripts.tsv").unlink()
    with pytest.raises(InputError, match="has no drafts"):
        evaluate_transcripts(*files)


def test_scoring_phrases_as_words_points_to_the_error_rates(files, caplog):
    evaluate_words(files[1], files[1])
    assert "ppl-seg evaluate transcripts" in caplog.text


def test_a_reference_is_read_as_a_run_reads_transcripts(tmp_path):
    said = [(1.0, 3.0, "ANN: Ta:mi ke: &lt;&lt;all> ?olo>."), (4.0, 6.0, "≈ sima")]
    tiers = {"Ann": said, "Linguist": [(7.0, 9.0, "once more")]}
    (tmp_path / "found.tsv").write_text("talk\t1\t3\tta:mi ke ?olo\ntalk\t4\t6\tba\n")
    files = tmp_path / "found.tsv", write_elan(tmp_path / "talk.eaf", tiers)
    assert evaluate_transcripts(*files) == pytest.approx({"wer": 100 / 3, "ler": 0})
    assert evaluate_transcripts(*files, letters="")["wer"] == 0


def test_exported_drafts_are_scored_against_a_file_for_each_clip(tmp_path):
    for folder in "found", "true":
        (tmp_path / folder).mkdir()
    for clip, found in ("a", "typed by a person"), ("b", "≈ sima ba"):
        write_elan(tmp_path / f"found/{clip}.eaf", {"tx": [(0.5, 2.0, found)]})
        (tmp_path / f"true/{clip}.lab").write_text("Sima tolo.")
    assert evaluate_transcripts(tmp_path / "found", tmp_path / "true")["wer"] == 50
