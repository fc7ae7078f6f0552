"""The page's corrections in files and in the browser's storage."""

import hashlib

from playwright.sync_api import expect

from ppl_seg.corpus.spreadsheets import write_workbook
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.supervision.corrections.file import read_corrections, write_corrections
from ppl_seg.supervision.corrections.rows import Correction, Span, standing
from tests.report.pages import box, column, load, press, save, saved
from tests.report.retyped import STORED, retyped
from tests.report.tables import DISCOVERED, ENTRIES, ODD, STRAY, shown

ENTRY = ENTRIES["discovered"]
AWKWARD = ["-PL", "=3SG", "'=x", "007", "1/2", 'ŋmá, "to find"; it', "</script><b>x", "'a"]


def glosses(corrected):
    return {word.name: word.text("gloss") for word in corrected.words if word.text("gloss")}


def would_warn(page):
    return page.evaluate("!dispatchEvent(new Event('beforeunload', { cancelable: true }))")


def first_version(gloss):
    header = STORED[1].read_text("utf-8").splitlines()[0]
    _, onset, offset = Span.of(*DISCOVERED[-1][:3])
    return f"{header}\n1\tword\t\t{gloss}\n1\texample\t\t\t{ENTRY}\t{ODD}\t{onset}\t{offset}\n"


def test_text_is_kept_saved_and_loaded_as_it_was_typed(reported, visit, tmp_path):
    page = visit(reported.folder)
    typed = {f"w{number}": text for number, text in enumerate(AWKWARD, 1)}
    assert not would_warn(page)
    for entry, text in typed.items():
        box(page, f"Gloss of {entry}").fill(text)
    page.reload()
    assert would_warn(page)
    assert glosses(saved(page, reported, tmp_path)) == typed
    assert not would_warn(page)
    page.evaluate("localStorage.clear()")
    page.reload()
    expect(box(page, "Gloss of w1")).to_have_value("")
    assert "adds 8 corrections" in load(page, tmp_path / "corrections.tsv")
    assert {entry: box(page, f"Gloss of {entry}").input_value() for entry in typed} == typed
    page.get_by_label("Search the lexicon").fill("ŋma")
    assert column(page, "entry") == ["w6"]


def test_what_was_saved_is_undone_by_a_row_so_that_both_files_can_be_given(
    reported, visit, tmp_path
):
    page = visit(reported.folder, f"lexicon/{ENTRY}")
    press(page, "g", "Tab", "n")
    older = read_corrections(save(page, tmp_path / "older.tsv")).rows
    press(page, "Control+z")
    assert would_warn(page)
    newer = read_corrections(save(page, tmp_path / "newer.tsv")).rows
    assert {row.kind for row in standing(older + newer)} == {"example"}
    assert "adds 0 corrections" in load(page, tmp_path / "older.tsv")
    expect(page.locator("[data-decider=rejected]")).to_have_count(0)


def test_a_colleagues_file_adds_up_and_only_real_conflicts_are_listed(reported, visit, tmp_path):
    ids, earlier = read_lexicon(reported.folder).ids, "2020-01-01T00:00:00.000Z"
    theirs = {"w1": "cat", "w2": "same", "w3": "only theirs"}
    rows = [Correction(earlier, "gloss", ids[entry], text) for entry, text in theirs.items()]
    write_corrections(tmp_path / "theirs.tsv", [*rows, Correction("", "gloss", ids["w3"], "slip")])
    page = visit(reported.folder)
    for entry, text in {"w1": "dog", "w2": "same", "w4": "only ours"}.items():
        box(page, f"Gloss of {entry}").fill(text)
    load(page, tmp_path / "theirs.tsv")
    expect(page.locator("dialog bdi")).to_have_text(["w1 means ‘dog’", "w1 means ‘cat’"])
    expect(box(page, "Gloss of w1")).to_have_value("dog")
    page.get_by_role("button", name="Keep this instead").click()
    page.get_by_role("button", name="Done").click()
    assert glosses(saved(page, reported, tmp_path)) == theirs | {"w4": "only ours"}


def test_corrections_outlive_their_run(taught, visit, tmp_path):
    shifted = [Span.of(word.recording, word.onset + 0.04, word.offset) for word in DISCOVERED]
    rows = [Correction("", "example", "k", entry="w1", place=place) for place in shifted[2:]]
    rows += [
        Correction("", "spelling", "k", "ŋá"),
        Correction("", "confirm", "k", place=shifted[0]),
    ]
    rows += [Correction("", "reject", "k", place=Span("elsewhere", 1, 2))]
    write_corrections(tmp_path / "old.tsv", rows)
    page = visit(taught.folder, f"lexicon/{ENTRY}")
    load(page, tmp_path / "old.tsv")
    expect(page.locator(".detail h2")).to_have_text(f"ŋá {ENTRY}")
    expect(page.locator("figure.token")).to_have_count(len(DISCOVERED) - 1)
    expect(page.locator("footer")).to_contain_text("1 correction fits nothing")
    assert set(rows) < set(read_corrections(save(page, tmp_path / "new.tsv")).rows)


def test_a_workbook_adds_only_the_cells_that_were_changed(taught, visit, tmp_path):
    ids, exported = read_lexicon(taught.folder).ids, "2026-03-01T09:30:00.000Z"
    rows = [
        ("w1", "ngá", "-PL", "", ids["w1"], exported),
        (STRAY, "", "-ŋa", "x", ids[STRAY], exported),
    ]
    write_workbook(
        tmp_path / "list.xlsx", ["entry", "spelling", "gloss", "guess", "id", "exported"], rows
    )
    page = visit(taught.folder, "lexicon")
    assert "adds 1 correction." in load(page, tmp_path / "list.xlsx")
    expect(box(page, f"Gloss of {STRAY}")).to_have_value("-ŋa")


def test_what_earlier_releases_left_in_files_and_in_the_browser_opens(reported, visit, tmp_path):
    page = visit(reported.folder)
    identity = shown(reported.folder / "report.html")["identity"]
    key = f"ppl-seg/1/{identity}/" + " ".join(f"u{ord(c) - 96}" for c in "pineapple")
    page.evaluate("(key) => localStorage.setItem(key, 'fruit')", key)
    page.reload()
    recording, onset, offset, _ = DISCOVERED[0]
    (tmp_path / "glosses.tsv").write_text(
        "entry\tgloss\ttokens\tmean_duration\tunits\trecording\tonset\toffset\n"
        f"w999\t'-PL\t2\t0.5\t[u1]\t{recording}\t{onset}\t{offset}\nw1\t\t1\t1\t[u2]\tplain\t1\t2\n"
    )
    load(page, tmp_path / "glosses.tsv")
    assert glosses(saved(page, reported, tmp_path)) == {ENTRIES["pineapple"]: "fruit", ENTRY: "-PL"}


def test_unsaved_work_on_a_released_revision_outranks_what_it_had_learnt(copy, visit, tmp_path):
    (copy.folder / "learnt-corrections.tsv").write_bytes(
        (learnt := first_version("zebra")).encode()
    )
    page = visit(copy.report().parent, "lexicon")
    identity = shown(copy.folder / "report.html")["identity"]
    key = f"ppl-seg/2/{identity}/{hashlib.sha256(learnt.encode()).hexdigest()[:16]}"
    value = {"text": first_version("ant"), "saved": learnt}
    page.evaluate(
        "([key, value]) => localStorage.setItem(key, JSON.stringify(value))", [key, value]
    )
    page.reload()
    expect(box(page, f"Gloss of {ENTRY}")).to_have_value("ant")
    assert would_warn(page) and glosses(saved(page, copy, tmp_path)) == {ENTRY: "ant"}


def test_a_bad_file_changes_nothing(reported, visit, tmp_path):
    page = visit(reported.folder)
    load(page, STORED[1])
    assert "has lost its letters" in load(page, retyped(tmp_path, 2, "ngá", "?g?"))
    (tmp_path / "ansi.tsv").write_bytes(STORED[2].read_text("utf-8-sig").encode("cp1252"))
    assert "is not Unicode text" in load(page, tmp_path / "ansi.tsv")
    assert read_corrections(save(page, tmp_path / "same.tsv")) == read_corrections(STORED[1])
