from pathlib import Path

import pytest

from ppl_seg import InputError
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.lexicon.entries import Entry, Lexicon, find_entries
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.lexicon.tokens import Token

RELEASED = Path(__file__).parents[1] / "fixtures" / "run-1" / "run"


def tokens(entry, count=4, seconds=0.4, fit=0.8):
    return [Token(0, 0, entry, fit=fit, place=Place("a", 0, seconds))] * count


def order(found):
    return [entry.name for entry in Lexicon(found).entries]


@pytest.mark.parametrize("worse", [{"count": 3}, {"seconds": 0.2}, {"fit": 0.6}])
def test_recurrence_length_and_fit_each_raise_an_entry(worse):
    assert order(tokens("worse", **worse) + tokens("better")) == ["better", "worse"]


def test_a_frequent_word_comes_before_a_perfect_pair_of_long_phrases():
    assert order(tokens("pair", 2, 1.5, 1.0) + tokens("word", 12, 0.35, 0.7)) == ["word", "pair"]


def test_tokens_of_one_length_come_before_as_many_of_mixed_lengths():
    mixed = tokens("mixed", 2, 0.3) + tokens("mixed", 2, 0.9)
    assert order(mixed + tokens("even", 4, 0.4)) == ["even", "mixed"]


def test_a_short_word_comes_first_once_it_is_spelt():
    found = tokens("short", 9, 0.1) + tokens("long", 4, 0.4)
    assert order(found) == ["long", "short"]
    assert Lexicon(found, {"short": "wa"}).entries[0].name == "short"


def test_tokens_alone_are_a_lexicon(tmp_path):
    rows = "recording\tonset\toffset\tlabel\tconfidence\na\t0\t1\tw1\t0.5\na\t1\t2\tw1\t0.7\n"
    (tmp_path / "tokens.tsv").write_text(rows)
    [entry] = read_lexicon(tmp_path).entries
    assert [(token.onset, token.fit) for token in entry.tokens] == [(1, 0.7), (0, 0.5)]
    (tmp_path / "guesses.tsv").write_text("name\tguess\nw1\tx\n")
    with pytest.raises(InputError, match=r"guesses\.tsv: damaged"):
        read_lexicon(tmp_path)


def test_a_released_run_takes_its_fit_from_its_edits():
    tokens = [token for entry in read_lexicon(RELEASED).entries for token in entry.tokens]
    assert len(tokens) == 33
    for token in tokens:
        assert (token.fit == 1) == (token.top.replace("[", "").replace("]", "") == token.bottom)


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        ("w2", ["w2"]),
        ("nga\u0301", ["w1", "w3"]),
        ("Ngá", ["w2"]),
        ("NGÁ", ["w1", "w2", "w3"]),
        ("nga", ["w4"]),
        ("l’a ", ["w5"]),
        ("", []),
    ],
)
def test_an_entry_is_found_by_name_then_spelling_then_guess(wanted, names):
    spellings = {"w1": "ngá", "w2": "Ngá", "w3": "ngá", "w5": "l'a", "w6": "w2"}
    entries = [Entry(name, (), spelling) for name, spelling in spellings.items()]
    entries += [Entry("w4", (), guess="nga"), Entry("w7", (), guess="ngá")]
    assert [entry.name for entry in find_entries(entries, wanted)] == names
