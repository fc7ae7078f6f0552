import io
import logging
import sys

import pytest

from ppl_seg.cli.main import main
from ppl_seg.segmenters import create_segmenter, split_words
from tests.segmenters.samples import BOUNDARIES, UTTERANCES


def spaced(utterances, boundaries):
    return "".join(" ".join(words) + "\n" for words in map(split_words, utterances, boundaries))


@pytest.fixture
def segment(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in a folder that holds `text`, `first` and `second`."""
    monkeypatch.chdir(tmp_path)
    for name, part in {
        "text": slice(None),
        "first": slice(100),
        "second": slice(100, None),
    }.items():
        (tmp_path / name).write_text(spaced(UTTERANCES[part], BOUNDARIES[part]))
    messages = logging.getLogger("ppl_seg")
    monkeypatch.setattr(messages, "propagate", messages.propagate)

    def run(arguments, stdin="", status=0):
        monkeypatch.setattr(messages, "handlers", [])
        monkeypatch.setattr(sys, "argv", ["ppl-seg", "segment", *arguments.split()])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stopped:
            main()
        captured = capsys.readouterr()
        assert stopped.value.code == status, captured.err
        return captured

    return run


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ("unigram --vowels aeiou --clusters", {"vowels": "aeiou", "clusters": True}),
        ("trigram --phonemes speech --search exact", {"phonemes": "speech", "search": "exact"}),
        ("mbdp1 --prior geometric --seed 1 --threads 2", {"prior": "geometric"}),
        ("ve --select mdl", {}),
        (
            "bve --window 4 --threshold 4 --local-max",
            {"window": 4, "threshold": 4, "local_max": True},
        ),
        ("ve --incremental --no-local-max", {"incremental": True, "local_max": False}),
        ("hybrid --order 2 --threshold 1.5", {"order": 2, "threshold": 1.5}),
    ],
)
def test_options_reach_the_model_and_the_files_spaces_do_not(segment, options, settings):
    found = create_segmenter(options.split()[0], **settings).fit_segment(UTTERANCES)
    assert segment(f"text --model {options}").out == spaced(UTTERANCES, found)


def test_a_pipe_keeps_its_blank_lines_and_its_symbols(segment):
    assert segment("- --model all-locations --units space", "t͡ʃ aa\n\nb\n").out == "t͡ʃ aa\n\nb\n"
    assert segment("- --model bve", "\n\n").out == "\n\n"


def test_an_incremental_learner_goes_on_learning_unless_frozen(segment):
    segmenter = create_segmenter("bigram").fit(UTTERANCES[:100])
    frozen = spaced(UTTERANCES[100:], segmenter.segment(UTTERANCES[100:]))
    learning = spaced(UTTERANCES[100:], segmenter.learn(UTTERANCES[100:]))
    assert frozen != learning
    segment("first --model bigram --save model")
    for start in ("--model bigram --train first", "--load model"):
        assert segment(f"second {start}").out == learning
        assert segment(f"second {start} --frozen").out == frozen


def test_a_batch_model_is_frozen_unless_told_to_keep_learning(segment):
    segmenter = create_segmenter("ve", window=5).fit(UTTERANCES[:100])
    frozen = spaced(UTTERANCES[100:], segmenter.segment(UTTERANCES[100:]))
    learning = spaced(UTTERANCES[100:], segmenter.learn(UTTERANCES[100:]))
    assert frozen != learning
    assert segment("second --model ve --window 5 --train first").out == frozen
    assert segment("second --model ve --window 5 --train first --keep-learning").out == learning


def test_segmented_training_teaches_words_and_new_symbols_still_work(segment, tmp_path):
    segment("second --model unigram --train-segmented first --save model -o words")
    assert (tmp_path / "words").read_text() == (tmp_path / "second").read_text()
    assert segment("- --load model", "thedogžžruns").out == "the dog žž runs\n"


def test_clusters_are_read_from_a_list(segment, tmp_path):
    (tmp_path / "lesson").write_text("an stra\nans tra\nans tra\n")
    (tmp_path / "onsets").write_text("str\nb d\n")
    (tmp_path / "codas").write_text("n\nns\n")
    command = "- --model unigram --train-segmented lesson --vowels a"
    assert segment(command, "anstra").out == "ans tra\n"
    assert segment(f"{command} --onsets onsets --codas codas", "anstra").out == "an stra\n"


def test_the_random_baseline_takes_the_number_of_words_from_the_text(segment):
    lines = segment("text --model random --seed 4").out.splitlines()
    assert [line.count(" ") for line in lines] == list(map(len, BOUNDARIES))
    assert lines != segment("text --model random --seed 5").out.splitlines()


def test_the_posterior_gives_a_draw_and_probabilities(segment, tmp_path):
    command = "- --model bigram --train-segmented text --frozen --sample --probabilities p --seed 7"
    segmenter = create_segmenter("bigram").fit(UTTERANCES, BOUNDARIES)
    draw = spaced(["itisnt"], segmenter.sample(["itisnt"], seed=7))
    assert segment(command, "\nitisnt").out == "\n" + draw
    header, *rows = (line.split("\t") for line in (tmp_path / "p").read_text().splitlines())
    assert header == ["line", "utterance", "position", "probability"]
    assert [row[:3] for row in rows] == [["2", "1", str(position)] for position in range(1, 6)]
    (expected,) = segmenter.boundary_probabilities(["itisnt"])
    assert [float(row[3]) for row in rows] == pytest.approx(expected, abs=1e-6)


def test_trie_nodes_are_reported(segment):
    assert (
        "successors 7, predecessors 7"
        in segment("- --model successor-count --trie-nodes", "abab").err
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("text --model unigram --window 3", "--window does not apply to --model unigram"),
        ("text --model hybrid --no-local-max", "--no-local-max does not apply to --model hybrid"),
        ("text --model ve --train-segmented first", "--train-segmented does not apply"),
        ("text --model mbdp1 --sample", "--sample does not apply"),
        ("text --model fourgram", "model must be one of"),
        ("text --model ve --window 1", "window must be a whole number from 2"),
        ("text --model unigram --frozen", "--frozen needs"),
        ("text --model unigram -o text", "text: is named twice"),
        ("text --model unigram --save nowhere/model", "its folder does not exist"),
        ("- --model unigram --train -", "only once"),
        ("text --model unigram --train -", "standard input: has no text to learn from"),
        ("text --load first", "first: damaged"),
        ("missing --model unigram", "missing"),
    ],
)
def test_bad_input_is_one_line(segment, arguments, message):
    captured = segment(arguments, status=2)
    assert message in captured.err
    assert (captured.out, captured.err.count("\n")) == ("", 1)


def test_a_loaded_model_is_not_changed_into_another(segment):
    segment("first --model hybrid --save model")
    assert "holds --model hybrid" in segment("text --load model --model ve", status=2).err
    assert "learnt with order = 3" in segment("text --load model --order 2", status=2).err


def test_too_long_a_line_is_named_by_its_number(segment):
    message = segment("- --model unigram", "a\n\n" + "a" * 2_000_001, status=2).err
    assert "standard input: line 3: has 2,000,001 symbols" in message
