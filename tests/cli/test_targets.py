import pytest

from ppl_seg.corpus.annotations.words import read_targets


@pytest.fixture
def transcripts(tmp_path):
    (tmp_path / "a").write_text("The flux, the Flux and the sphère.\n", "utf-8")
    (tmp_path / "b").write_text("x 0 1 the\nx 1 2 and\nx 2 3 matrix\n")
    return tmp_path / "a", tmp_path / "b"


def test_targets_are_printed_one_a_line_even_if_the_others_include_the_transcript(cli, transcripts):
    done = cli("targets", transcripts[0], *transcripts)
    assert done.stdout == "flux\nsphère\n"
    assert "only 2" in done.stderr


def test_targets_with_scores_are_read_back(cli, transcripts, tmp_path):
    cli("targets", *transcripts, "--scores", "--count", 1, "-o", tmp_path / "out")
    assert (tmp_path / "out").read_text() == "word\ttf_idf\nflux\t1.386\n"
    assert read_targets(tmp_path / "out") == ["flux"]


def test_a_transcript_alone_has_no_tf_idf(cli, transcripts):
    done = cli("targets", transcripts[0], transcripts[0])
    assert done.returncode == 2 and "at least one other transcript" in done.stderr


def test_a_transcript_is_never_overwritten(cli, transcripts):
    assert cli("targets", *transcripts, "-o", transcripts[1]).returncode == 2
    assert "matrix" in transcripts[1].read_text()
