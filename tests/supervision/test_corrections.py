"""The corrections file, and the rules by which its rows apply to a run."""

import csv
import random
from dataclasses import replace
from itertools import pairwise

import pandas as pd
import pytest

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.errors import InputError
from ppl_seg.lexicon.corrections import changed_cells, corrected_by, id_of_key
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token
from ppl_seg.supervision.corrections.file import read_corrections, write_corrections
from ppl_seg.supervision.corrections.rows import Correction, Span
from ppl_seg.supervision.corrections.rules import merge_spelt_alike
from tests.report.agreement import outcome, random_case
from tests.report.retyped import DAMAGED, RETYPED, STORED, retyped

HEADER_1 = (
    "word,kind,spelling,gloss,entry,recording,onset_ms,offset_ms,new_onset_ms,new_offset_ms\n"
)


def at(second, recording="007"):
    return Span(recording, 1000 * second, 1000 * second + 500)


def lexicon_of(labels, recording="007", **known):
    """A token of half a second at each whole second. An entry's id is its name in capitals."""
    tokens = [Token(0, 0, e, place=Place(recording, i, i + 0.5)) for i, e in enumerate(labels)]
    return Lexicon(tokens, ids={label: label.upper() for label in labels}, **known)


def date(second):
    return f"2026-03-01T09:30:{second:02}.000Z"


def row(kind, word="", text="", **cells):
    return Correction("", kind, word, text, **cells)


def in_turn(*rows):
    return [row._replace(said=date(second)) for second, row in enumerate(rows)]


def examples(key, *seconds, entry="old"):
    return [row("example", key, entry=entry, place=at(second)) for second in seconds]


def entries(corrected):
    """Each token's entry: a name, a new word's key, or `-` if it was rejected or has none."""
    return " ".join(
        "-"
        if not token.entry or token.verdict == "reject"
        else token.entry.name or token.entry.keys[0]
        for token in corrected.tokens
    )


def edges(corrected):
    return [token.place[1:] for token in corrected.tokens]


def spellings(corrected):
    heads = (word for word in corrected.words if word.head is word)
    return {word.name: word.text("spelling") for word in heads if word.text("spelling")}


@pytest.mark.parametrize("version", STORED)
def test_each_version_of_the_file_says_what_it_said(version):
    corrected = corrected_by(lexicon_of("aabacd"), read_corrections(STORED[version]).rows)
    head = corrected.tokens[0].entry
    assert (head.name, head.text("spelling"), head.text("gloss")) == ("a", "ngá", "-PL")
    assert entries(corrected) == {1: "a a a a c d", 2: "a a a a c d -"}[version]
    assert [token.verdict for token in corrected.tokens[2:4]] == ["", "confirm"]
    assert edges(corrected)[3] == (2900, 3500) and not corrected.lost
    assert edges(corrected)[5:] == {1: [(5100, 5620)], 2: [(5000, 5250), (5250, 5500)]}[version]


def test_the_file_is_written_as_it_is_stored(tmp_path):
    write_corrections(tmp_path / "c.tsv", read_corrections(STORED[2]).rows[::-1])
    assert (tmp_path / "c.tsv").read_bytes() == STORED[2].read_bytes()


@pytest.mark.parametrize(
    "text",
    [
        *("-PL", "=3SG", "'=x", "@a", "1/2", "'1/2", "007", "true", "mar-3", "-1", "1e5", "(1)"),
        *('say "a", b; c', "''", "'a", "3SG", "?q?a", "a??a"),
    ],
)
def test_text_comes_back_as_typed_and_is_no_value_to_a_spreadsheet(tmp_path, text, caplog):
    rows = [*examples("k", 0), row("gloss", "k", text), row("spelling", "k", text)]
    write_corrections(tmp_path / "c.tsv", rows)
    assert read_corrections(tmp_path / "c.tsv").rows == rows and not caplog.records
    lines = (tmp_path / "c.tsv").read_text("utf-8-sig").splitlines()
    example, gloss, _ = csv.DictReader(lines, delimiter="\t")
    is_plain = text[:3] in ("say", "''", "'a", "3SG") or "?" in text
    assert (gloss["text"], example["recording"]) == (text if is_plain else f"'{text}", "'007")


@pytest.mark.parametrize("version", STORED)
@pytest.mark.parametrize(
    ("sep", "encoding"), [(";", "utf-8-sig"), (",", "utf-8"), ("\t", "utf-16"), ("xlsx", None)]
)
def test_a_spreadsheet_may_sort_it_and_save_it_its_own_way(tmp_path, version, sep, encoding):
    table = pd.read_csv(STORED[version], sep="\t").assign(notes="")
    table = table.sort_values("kind", kind="stable")[table.columns[::-1]]
    if encoding:
        table.to_csv(path := tmp_path / "c.csv", sep=sep, encoding=encoding, index=False)
    else:
        table.to_excel(path := tmp_path / "c.xlsx", index=False)
    assert read_corrections(path) == read_corrections(STORED[version])


@pytest.mark.parametrize("edit", RETYPED)
def test_titles_headings_numbers_and_dates_may_be_in_a_spreadsheets_style(tmp_path, edit):
    assert read_corrections(retyped(tmp_path, *edit)) == read_corrections(STORED[edit[0]])


@pytest.mark.parametrize(("version", "old", "new", "cause"), DAMAGED)
def test_a_damaged_file_is_refused(tmp_path, version, old, new, cause):
    with pytest.raises(InputError, match=f"retyped-0.tsv: .*{cause}"):
        read_corrections(retyped(tmp_path, version, old, new))


def test_a_glottal_stop_in_a_plain_file_is_kept_with_a_warning(tmp_path, caplog):
    (tmp_path / "c.csv").write_text("entry,spelling\nw1,?ama?\n")
    assert read_corrections(tmp_path / "c.csv").listed[-1].text == "?ama?"
    assert "if '?ama?' has lost letters" in caplog.text


def test_pasted_files_add_up(tmp_path):
    (tmp_path / "c.tsv").write_bytes(b"".join(STORED[n].read_bytes() for n in (1, 2, 1)))
    both = {row for path in STORED.values() for row in read_corrections(path).rows}
    assert set(read_corrections(tmp_path / "c.tsv").rows) == both


def test_a_first_version_word_that_only_has_confirmed_tokens_keeps_its_spelling(tmp_path):
    (tmp_path / "c.csv").write_text(f"{HEADER_1}1,word,ba\n1,confirm,,,,'007,1000,1500\n")
    corrected = corrected_by(lexicon_of("aa"), read_corrections(tmp_path / "c.csv").rows)
    assert [token.entry.text("spelling") for token in corrected.tokens] == ["", "ba"]


@pytest.mark.parametrize("seed", range(40))
def test_rows_add_up_in_any_order_and_tokens_never_overlap(seed):
    tokens, rows = random_case(seed)
    found = outcome(tokens, rows)
    assert outcome(tokens, random.Random(seed).sample(rows * 2, 2 * len(rows))) == found
    places = [Span(*token[0]) for token in found["tokens"] if token[2] is not None]
    for one, other in pairwise(places):
        assert one.length > 0 and (one.recording != other.recording or one.offset <= other.onset)


def test_the_later_word_wins_and_a_row_with_no_date_is_the_oldest():
    rows = [
        *in_turn(row("spelling", "A", "z"), row("spelling", "A", "b")),
        row("spelling", "A", "zz"),
    ]
    corrected = corrected_by(lexicon_of("a"), rows)
    assert spellings(corrected) == {"a": "b"}
    assert [(lost.text, won.text) for lost, won in corrected.overruled] == [("zz", "b"), ("z", "b")]


def test_verdicts_merges_and_edges_can_conflict_too():
    pairs = [
        (row("confirm", "A", place=at(0)), row("reject", "A", place=at(0))),
        (row("confirm", "A", place=at(0)), row("confirm", "B", place=at(0))),
        (row("merge", "A", other="B"), row("split", "B")),
        (row("move", place=at(0), edges=(None, 400)), row("move", place=at(0), edges=(None, 450))),
    ]
    for pair in pairs:
        assert corrected_by(lexicon_of("ab"), in_turn(*pair)).overruled == [tuple(in_turn(*pair))]


def test_taking_back_is_a_row_that_can_itself_be_taken_back():
    rows = in_turn(row("reject", "A", place=at(0)), *(row("undo", other=date(n)) for n in (0, 1)))
    assert [entries(corrected_by(lexicon_of("a"), rows[:n])) for n in (1, 2, 3)] == ["-", "a", "-"]


def test_a_merge_keeps_the_name_it_was_given_and_a_split_takes_its_spelling_along():
    rows = in_turn(row("spelling", "A", "ba"), row("merge", "B", other="A"), row("split", "A"))
    assert spellings(corrected_by(lexicon_of("aab"), rows[:2])) == {"b": "ba"}
    assert spellings(corrected_by(lexicon_of("aab"), rows)) == {"a": "ba"}


def test_only_the_very_same_spelling_merges_and_glosses_keep_words_apart():
    texts = {"A": "tsa", "B": "tSa", "C": "tsa", "D": "tsa"}
    rows = [row("spelling", *pair) for pair in texts.items()]
    corrected = corrected_by(
        lexicon_of("abcd"), [*rows, row("gloss", "A", "x"), row("gloss", "D", "y")]
    )
    merge_spelt_alike(corrected.words, dict.fromkeys(corrected.words))
    assert entries(corrected) == "a b a d"


def test_the_end_of_a_token_can_be_moved_after_that_of_the_next():
    first = row("move", place=at(1), edges=(None, 1200))
    second = row("move", place=at(0), edges=(None, 1100))
    assert edges(corrected_by(lexicon_of("ab"), in_turn(first, second))) == [
        (0, 1100),
        (1100, 1200),
    ]


def test_a_token_is_cut_either_way_joined_and_sent():
    def after(*rows):
        corrected = corrected_by(lexicon_of("ab"), in_turn(*rows))
        return entries(corrected), edges(corrected)

    halves = [(0, 200), (200, 500), (1000, 1500)]
    keep_first = row("cut", "A", place=at(0), edges=(None, 200))
    assert after(keep_first) == ("a - b", halves)
    assert after(keep_first._replace(edges=(200, None))) == ("- a b", halves)
    assert after(keep_first, row("confirm", "B", place=Span("007", 200, 500))) == ("a b b", halves)
    assert after(row("move", "A", place=at(0), edges=(None, 1500))) == ("a", [(0, 1500)])
    assert after(row("confirm", "new", place=at(0)))[0] == "new b"


def test_a_verdict_on_a_token_that_only_a_revision_has_can_be_changed():
    confirm, reject, unmark = (
        row(kind, "A", place=Span("007", 400, 900)) for kind in ("confirm", "reject", "unmark")
    )
    confirmed = corrected_by(lexicon_of("ab"), in_turn(reject, confirm))
    assert entries(confirmed) == "a a b" and not confirmed.unheard
    assert edges(corrected_by(lexicon_of("ab"), in_turn(confirm, unmark))) == [
        (0, 500),
        (1000, 1500),
    ]


@pytest.mark.parametrize("recording", [" 007", "007 "])
def test_spaces_around_a_recordings_name_lose_no_row(tmp_path, recording):
    write_corrections(tmp_path / "c.tsv", [row("reject", "A", place=at(0, recording))])
    rows = read_corrections(tmp_path / "c.tsv").rows
    assert entries(corrected_by(lexicon_of("aa", recording), rows)) == "- a"


def test_examples_vote_for_the_entry_of_a_new_run():
    rows = [*examples("k", 0, 1, 2, 9), *examples("tied", 4, 5), *examples("late", 6)]
    rows += in_turn(*(row("spelling", key, key) for key in ("k", "tied", "late")))
    # A word with no entry, or whose entry is taken, is just its examples.
    assert entries(corrected_by(lexicon_of("aabcdea"), rows)) == "a a b c tied tied late"


def test_rejecting_one_token_does_not_make_a_word_of_unchecked_examples():
    rows = [*examples("tied", 0, 1), row("reject", "tied", place=at(2))]
    assert entries(corrected_by(lexicon_of("abc"), rows)) == "a b c"


def test_a_place_is_a_token_only_if_they_share_most_of_the_longer():
    places = Span("007", 100, 550), Span("007", 1000, 1200), Span("007", 1900, 3000), at(3, "other")
    corrected = corrected_by(lexicon_of("aaaa"), [row("reject", "A", place=p) for p in places])
    assert entries(corrected) == "- a a a" and [row.place for row in corrected.lost] == [places[3]]


def changes(tmp_path, lexicon, lines, first_ids=None):
    header = "entry,spelling,gloss,guess,id,exported,recording,onset,offset\n"
    (tmp_path / "list.csv").write_text(header + lines, "utf-8")
    listed = read_corrections(tmp_path / "list.csv").listed
    return changed_cells(lexicon, first_ids or lexicon.ids.values(), listed)


def test_only_the_changed_cells_of_a_word_list_are_corrections(tmp_path):
    lexicon = lexicon_of("abc", spellings={"a": "nga\u0301", "b": "-la"})
    lines = (
        f"a,ngá,dog,,A,{date(5)},'007,0,0.5\nb,'-la,,,B,{date(5)},'007,1,1.5\nc,,,ka,C\nz,,cat\n"
    )
    rows, lacking = changes(tmp_path, lexicon, lines)
    assert rows == [*examples("A", 0, entry="a"), Correction(date(5), "gloss", "A", "dog")]
    assert lacking == ["z"]


def test_a_cell_that_equals_its_exported_copy_says_nothing_though_the_run_has_moved_on(tmp_path):
    lines = "entry,spelling,gloss,exported_spelling,exported_gloss\na,old,dog,old\nb,ba,,ba,cat\n"
    (tmp_path / "list.csv").write_text(lines)
    lexicon = lexicon_of("ab", spellings={"a": "new"}, glosses={"b": "cat"})
    rows, _ = changed_cells(lexicon, "AB", read_corrections(tmp_path / "list.csv").listed)
    assert [row[1:4] for row in rows if not row.place] == [
        ("gloss", "A", "dog"),
        ("gloss", "B", ""),
    ]


def test_a_listed_entry_is_found_by_its_token_before_its_name(tmp_path):
    rows, _ = changes(tmp_path, lexicon_of("abc"), "a,,dog,,,,'007,1,1.5\nc,,cat\n")
    assert {row.word: row.text for row in rows if row.text} == {"B": "dog", "C": "cat"}


def test_respelling_an_entry_that_was_merged_for_its_spelling_respells_all_of_it(tmp_path):
    learnt = in_turn(row("spelling", "A", "ba"), row("spelling", "B", "ba"))
    shown = lexicon_of("aa", spellings={"a": "ba"}, aliases={"B": "a"})
    rows, _ = changes(tmp_path, shown, f"a,pa,,,A,{date(9)}\n")
    assert spellings(corrected_by(lexicon_of("ab"), learnt + rows)) == {"a": "pa", "b": "pa"}


def test_glossing_an_entry_that_a_revision_made_moves_no_token(tmp_path):
    learnt = [*examples("tied", 0, 1), row("spelling", "tied", "ba")]
    shown = replace(
        lexicon_of("nnb"), ids={"n": id_of_key("tied"), "b": "B"}, aliases={"tied": "n"}
    )
    rows, _ = changes(tmp_path, shown, f"n,,dog,,{id_of_key('tied')},{date(9)}\n", ["A", "B"])
    corrected = corrected_by(lexicon_of("abb"), learnt + rows)
    assert entries(corrected) == "tied tied b" and corrected.word("tied").text("gloss") == "dog"
