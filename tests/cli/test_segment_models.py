"""`segment` for comparing and changing models: perplexity, the noisy channel, and word length."""

import math
import re
import shutil
from pathlib import Path

import pytest

from ppl_seg.corpus.tables import read_table
from tests.cli.test_segment import segment  # noqa: F401
from tests.cli.test_segment_chains import RUN, STORED, results

# ruff: noqa: F811


@pytest.mark.parametrize("model", ["bigram", "dpseg --sweeps 4", "ag --sweeps 4 --base length"])
def test_perplexity_is_that_of_the_lines_that_are_possible(segment, model):
    arguments = f"- --train first --model {model} --perplexity --log-probabilities p"
    message = segment(arguments, "the dog\n\nxyz\nacat\n").err
    rows = read_table("p")
    assert [(row["line"], row["symbols"]) for row in rows] == [("1", "6"), ("3", "3"), ("4", "4")]
    first, impossible, last = (float(row["log_probability"]) for row in rows)
    reported = float(re.search(r"perplexity: ([\d.]+)", message)[1])
    assert reported == pytest.approx(math.exp(-(first + last) / 12), abs=1e-3)
    assert impossible == -math.inf and "probability 0 left out: 1" in message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--perplexity", "need --load, --train"),
        ("--train first --model tp --perplexity", "does not apply to --model tp"),
        ("--edits e", "need --noisy-channel"),
        ("--model dpseg --noisy-channel", "does not apply to --model dpseg"),
        ("--word-length 3 --level Word", "only one of the two"),
        ("--word-length 0.5", "word_length must be"),
        ("--base zipf", "phone, uniform, length"),
    ],
)
def test_options_that_cannot_work_are_refused(segment, arguments, message):
    assert message in segment(f"text {arguments}", status=2).err


def test_the_channel_keeps_the_symbols_and_writes_forms_and_edits(segment):
    text = "thedog, runs\n\nacat\n" * 60 + "thedok, runs\nacut\n"
    options = "--noisy-channel --sweeps 60 --chains 1 --punctuation --edits e --underlying u"
    written = segment(f"- --grammar unigram {options}", text).out.splitlines()
    underlying = Path("u").read_text().splitlines()
    assert [line.replace(" ", "") for line in written] == text.replace(" ", "").splitlines()
    assert underlying == [*written[:-2], written[0], written[2]]
    edits = {(row["underlying"], row["written"], row["tokens"]) for row in read_table("e")}
    assert edits == {("g", "k", "1"), ("a", "u", "1")}


def test_an_extended_run_with_the_channel_is_the_unbroken_run(segment):
    segment(RUN.format("whole") + " --noisy-channel --sweeps 11")
    for sweeps in 8, 11:
        segment(RUN.format("parts") + f" --noisy-channel --sweeps {sweeps} --resume")
    assert results("parts") == results("whole")
    assert "had --noisy-channel" in segment(RUN.format("parts") + " --resume", status=2).err


@pytest.mark.parametrize(("version", "options"), [(2, ""), (3, "--noisy-channel")])
def test_a_stored_checkpoint_of_the_default_grammar_still_resumes(segment, version, options):
    shutil.copy(STORED / f"ag-{version}.checkpoint", "kept")
    arguments = f"- --vowels aeo --checkpoint kept --resume --sweeps 6 {options}"
    captured = segment(arguments, "thedog\nadog\nthecat\n")
    assert "resuming after sweep 4" in captured.err
    assert captured.out.replace(" ", "") == "thedog\nadog\nthecat\n"


@pytest.mark.parametrize("grammar", ["--vowels aeiou", "--grammar colloc-subword"])
def test_a_finished_run_is_read_again_at_each_word_length(segment, grammar):
    for length in 3.5, 5:
        options = f"{grammar} --sweeps 12 --chains 2 --no-join --resume --word-length {length}"
        message = segment(f"text -o words {options}").err
        words = Path("words").read_text().split()
        assert len("".join(words)) / len(words) == pytest.approx(length, rel=0.15)
    assert "resuming after sweep 12" in message and "for words of 5.0 symbols" in message
