import csv
from pathlib import Path

import pandas as pd
import pytest

from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.errors import InputError
from ppl_seg.supervision.corrections.file import read_corrections, write_corrections
from ppl_seg.supervision.corrections.rules import (
    Corrections,
    EntryExamples,
    Located,
    Move,
    Word,
    resolve,
)
from tests.report.retyped import RETYPED

STORED = Path(__file__).parents[2] / "report" / "stored"


def at(onset, offset=None, recording="007"):
    return Place(recording, onset, onset + 0.5 if offset is None else offset)


def tokens_of(*labels):
    return [Interval("007", i, i + 0.5, label) for i, label in enumerate(labels)]


def named(*onsets, name="old"):
    return EntryExamples(name, tuple(map(at, onsets)))


EVERYTHING = Corrections(
    (
        Word((named(0, 1, name="w1"), named(2, name="w7")), "ngá", "-PL", (at(3),), (at(4),)),
        Word((named(5, name="w2"),), "'a", "=3SG"),
    ),
    (Move(at(3), onset=2.9), Move(at(5), 5.1, 5.62)),
)


def test_the_first_version_of_the_file_is_read_and_written(tmp_path):
    assert read_corrections(STORED / "corrections-1.tsv") == EVERYTHING
    write_corrections(tmp_path / "c.tsv", EVERYTHING)
    assert read_corrections(tmp_path / "c.tsv") == EVERYTHING


@pytest.mark.parametrize(
    "text",
    [
        "-PL",
        "=3SG",
        "'=x",
        "@a",
        "1/2",
        "'1/2",
        "007",
        "true",
        "mar-3",
        "-1",
        "1e5",
        'say "a", b; c',
        "''",
        "'a",
        "3SG",
        "(1)",
    ],
)
def test_text_comes_back_as_typed_and_is_no_value_to_a_spreadsheet(tmp_path, text):
    corrections = Corrections((Word((named(0),), text, text),))
    write_corrections(tmp_path / "c.tsv", corrections)
    assert read_corrections(tmp_path / "c.tsv") == corrections
    rows = list(csv.DictReader((tmp_path / "c.tsv").open(), delimiter="\t"))
    assert rows[0]["gloss"] == (text if text[:3] in ("say", "''", "'a", "3SG") else f"'{text}")
    assert rows[1]["recording"] == "'007"


@pytest.mark.parametrize(
    ("sep", "encoding"), [(";", "utf-8-sig"), (",", "utf-8"), ("\t", "utf-16")]
)
def test_a_spreadsheet_may_sort_it_and_save_it_its_own_way(tmp_path, sep, encoding):
    table = pd.read_csv(STORED / "corrections-1.tsv", sep="\t").assign(notes="")
    table = table.sort_values("kind", kind="stable")[table.columns[::-1]]
    table.to_csv(tmp_path / "c.csv", sep=sep, encoding=encoding, index=False, lineterminator="\r\n")
    assert read_corrections(tmp_path / "c.csv") == EVERYTHING


@pytest.mark.parametrize(("old", "new"), RETYPED)
def test_titles_headings_and_numbers_may_be_in_a_spreadsheets_style(tmp_path, old, new):
    text = (STORED / "corrections-1.tsv").read_text("utf-8")
    (tmp_path / "c.tsv").write_text(text.replace(old, new, 1), "utf-8")
    assert old in text and read_corrections(tmp_path / "c.tsv") == EVERYTHING


def test_a_word_list_may_have_only_spellings(tmp_path):
    (tmp_path / "list.csv").write_text("Entry;Spelling\nw3;ngá\n", "utf-8")
    assert read_corrections(tmp_path / "list.csv").words == (Word((EntryExamples("w3"),), "ngá"),)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("corrections 1", "corrections 2", "needs a newer ppl-seg"),
        ("\tonset_ms", "\tstart", "lost its column onset_ms"),
        ("confirm", "conform", "line 6: the kind 'conform'"),
        ("\t2900", "\t2.9", "not whole milliseconds"),
        ("\t2900", "\t3900", "no token lies from 3.9 s to 3.5 s"),
        ("4000\t4500", "3000\t3500", "both confirmed and rejected"),
        ("2\tword", "#REF!\tword", "line 8: word is '#REF!', not a word's number"),
        ("2\tword", "1\tword", "word 1 already has the spelling ngá"),
        ("\t", " ", "is not a file of corrections"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, cause):
    text = (STORED / "corrections-1.tsv").read_text("utf-8")
    (tmp_path / "c.tsv").write_text(text.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=cause):
        read_corrections(tmp_path / "c.tsv")


def test_glosses_follow_their_first_token_or_else_their_entry_s_name(tmp_path):
    header = "entry\tgloss\ttokens\tmean_duration\tunits\trecording\tonset\toffset\n"
    rows = (
        "w1\t'-PL\t2\t0.5\t[u1]\t007\t1\t1.5\nw3\tdog\nw8\tcat\nw2\t\t1\t0.5\t[u2]\t007\t0\t0.5\n"
    )
    (tmp_path / "glosses.tsv").write_text(header + rows)
    resolved = resolve(read_corrections(tmp_path / "glosses.tsv"), tokens_of("w1", "w2", "w3"))
    found = [(word.gloss, word.entries) for word in resolved.words]
    assert found == [("-PL", ("w2",)), ("dog", ("w3",)), ("cat", ())]
    assert resolved.corrections.words[1].entries == (named(2, name="w3"),)


def test_examples_vote_for_the_entry_of_a_new_run():
    words = Word((named(0, 1, 2, 9), named(3))), Word((named(4, 5),)), Word((named(6),))
    resolved = resolve(Corrections(words), tokens_of("a", "a", "b", "c", "d", "e", "a"))
    # A tie names no entry, and the word with more examples in `a` has it.
    assert [word.entries for word in resolved.words] == [("a", "c"), (), ()]


def test_a_place_is_a_token_only_if_they_share_most_of_the_longer():
    places = at(0.1, 0.55), at(1.0, 1.2), at(1.0, 2.5), at(2, recording="elsewhere")
    resolved = resolve(Corrections((Word(confirmed=places),)), tokens_of("a", "b", "c")[::-1])
    assert [located.token for located in resolved.words[0].confirmed] == [2, None, None]
    assert resolved.unknown_recordings == ("elsewhere",)


@pytest.mark.parametrize("offset", [0.5, 1.4])
def test_a_moved_token_is_found_before_and_after_the_move(offset):
    corrections = Corrections((Word(confirmed=(at(0),)),), (Move(at(0), offset=1.4),))
    resolved = resolve(corrections, [Interval("007", 0, offset, "a")])
    assert resolved.words[0].confirmed == (Located(at(0, 1.4), 0),)
    assert resolved.moves[0].token == 0
