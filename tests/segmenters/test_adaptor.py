import logging
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grammars.notation import library_names, parse_grammar
from ppl_seg.errors import InputError
from ppl_seg.segmenters import AdaptorGrammar, load_segmenter, split_words
from tests.segmenters.samples import BOUNDARIES, UTTERANCES

STORED = Path(__file__).parent / "stored"
WORDS = ["badu", "kito", "pem", "sola", "nu", "tiger", "mako", "dep", "rusi", "gol", "bena", "ki"]


def boundary_f(found, true):
    hits = sum(len(set(one) & set(other)) for one, other in zip(found, true, strict=True))
    return 2 * hits / sum(map(len, [*found, *true]))


def test_the_default_chooses_syllables_and_finds_words(caplog):
    caplog.set_level(logging.INFO, "ppl_seg")
    lines = ["".join(words) for words in np.random.default_rng(0).choice(WORDS, (150, 3))]
    found = AdaptorGrammar(sweeps=40).fit_segment(lines)
    assert "grammar: colloc3-syll-func" in caplog.text
    assert "sets them): a e i o u\n" in caplog.text
    words = [word for line in map(split_words, lines, found) for word in line]
    assert np.isin(words, WORDS).mean() > 0.9


def test_a_script_with_no_vowels_gets_no_syllables(caplog):
    caplog.set_level(logging.INFO, "ppl_seg")
    AdaptorGrammar(sweeps=2).fit([[chr(0x4E00 + i + j) for j in range(9)] for i in range(3000)])
    assert "grammar: colloc\n" in caplog.text


@settings(max_examples=25)
@given(
    st.lists(st.text("ab#(é", max_size=8), max_size=4), st.sampled_from([None, *library_names()])
)
def test_words_join_up_to_the_input(lines, grammar):
    found = AdaptorGrammar(grammar=grammar, sweeps=2, chains=1).fit_segment(lines)
    assert ["".join(words) for words in map(split_words, lines, found)] == lines


def test_the_seed_decides_the_result_and_the_threads_do_not():
    def probabilities(**settings):
        segmenter = AdaptorGrammar(grammar="colloc", sweeps=6, chains=3, anneal=2, **settings)
        return np.concatenate(segmenter.fit(UTTERANCES).boundary_probabilities(UTTERANCES)).tolist()

    assert probabilities(threads=1) == probabilities(threads=3) != probabilities(seed=1)


def test_a_boundary_falls_at_both_edges_of_each_level():
    rules = "1 1 S --> x A y B B z\n1 1 A --> a a\n1 1 B --> b"
    for level, expected in {"A": (1, 3), "B": (4, 5, 6), "A,B": (1, 3, 4, 5, 6)}.items():
        segmenter = AdaptorGrammar(grammar=parse_grammar(rules), level=level, sweeps=1)
        assert segmenter.fit_segment(["xaaybbz"]) == [expected]


def test_a_line_longer_than_the_parser_takes_is_segmented_in_pieces():
    words = np.random.default_rng(0).choice(WORDS, 4000)
    segmenter = AdaptorGrammar(grammar="colloc", sweeps=30, chains=1)
    found = segmenter.fit_segment([line := "".join(words)])
    assert boundary_f(found, [np.cumsum(list(map(len, words[:-1])))]) > 0.9
    assert "".join(leaf for tree in segmenter.trees([line])[0] for leaf in tree.leaves()) == line


@pytest.mark.parametrize("grammar", ["colloc", "colloc3-syll-func"])
def test_given_boundaries_are_the_words_learnt(grammar):
    segmenter = AdaptorGrammar(grammar=grammar, vowels="aeiouh", sweeps=10)
    segmenter.fit(UTTERANCES[:150], BOUNDARIES[:150])
    words = {w for line in map(split_words, UTTERANCES[:150], BOUNDARIES[:150]) for w in line}
    level = ("Word", "FuncWord1", "FuncWord2", "FuncWord3")
    assert {entry.entry for entry in segmenter.entries() if entry.category in level} == words
    assert boundary_f(segmenter.segment(UTTERANCES[150:]), BOUNDARIES[150:]) > 0.97


def test_a_loaded_model_segments_alike_and_takes_unseen_symbols(tmp_path):
    segmenter = AdaptorGrammar(grammar="colloc3-syll", vowels="aeiou", sweeps=10)
    segmenter.fit(UTTERANCES).save(tmp_path / "model")
    lines, entries = ["thedogжruns", "жж", "", "thédog", "thedog" * 40], segmenter.entries()
    assert load_segmenter(tmp_path / "model").segment(lines) == segmenter.segment(lines)
    assert segmenter.entries() == entries
    assert segmenter.trees(["é"])[0][0].words("Nucleus") == ["é"]


def test_learning_more_keeps_the_earlier_text():
    segmenter = AdaptorGrammar(grammar="1 1 S --> Word\nWord --> <any>+", sweeps=2)
    segmenter.fit(["ab", "ab"]).learn(["c", "ab"])
    assert [entry[1:3] for entry in segmenter.entries()] == [("ab", 3), ("c", 1)]


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_model_still_loads(version):
    (found,) = load_segmenter(STORED / f"ag-{version}.model").segment(["thedogruns"])
    assert split_words("thedogruns", found) == ["the", "dog", "runs"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sweeps": 0}, "sweeps must be"),
        ({"anneal": 150}, "anneal.* from 0 to 100"),
        ({"temperature": float("nan")}, "temperature must be"),
        ({"grammar": "colloc4"}, "colloc4: no such file"),
        ({"grammar": "colloc", "level": "word"}, "no category word .* Sentence, Colloc, Word"),
        ({"grammar": "A --> B\nB --> <any>+"}, "--level must name"),
        ({"vowels": "y"}, "none of the vowels"),
        ({"grammar": "Word --> a b"}, "utterance 3: grammar cannot derive it: .* symbol 'c'"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        AdaptorGrammar(**settings).fit(["ab", "", "ac"])
