"""Correcting a run on its page. What it saves goes through the reader and rules of `revise`."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ppl_seg import Run
from ppl_seg.lexicon.files import read_lexicon, write_lexicon
from ppl_seg.supervision.corrections.file import read_corrections, write_corrections
from ppl_seg.supervision.corrections.rows import Correction, Span
from tests.acoustic.sounds import similarity
from tests.report.pages import box, column, heard, original, press, saved, word_named
from tests.report.tables import DISCOVERED, ENTRIES, STRAY, WORDS

ENTRY = ENTRIES["discovered"]
SPANS = [Span.of(*word[:3]) for word in DISCOVERED]


def token_found(corrected, word):
    [token] = [token for token in corrected.tokens if token.found == Span.of(*word[:3])]
    return token


def test_the_mouse_merges_judges_moves_undoes_and_splits(reported, taught, visit, tmp_path):
    page = visit(taught.folder, f"lexicon/{ENTRY}")
    expect(page.locator(".candidates .chip")).to_contain_text([STRAY, "w2"])
    page.get_by_label(f"Hear {ENTRY} and {STRAY} in turn").click()
    for sound, word in zip(heard(page, 2), [DISCOVERED[-1], DISCOVERED[0]], strict=True):
        assert similarity(sound, original(reported, word)) > 0.9
    box(page, f"Spelling of {ENTRY}").fill("diskavad")
    page.evaluate(f"location.hash = 'lexicon/{STRAY}'")
    page.get_by_label(f"Merge {ENTRY}").click()
    cards = page.locator("figure.token")
    expect(cards).to_have_count(len(DISCOVERED))
    assert ENTRY not in column(page, "entry")
    cards.first.get_by_label("Reject").click()
    cards.nth(2).get_by_label("Confirm").click()
    cards.nth(2).get_by_label("Move the edges").click()
    end = page.get_by_role("slider", name="End")
    at = end.bounding_box()
    end.hover()
    page.mouse.down()
    page.mouse.move(at["x"] - 60, at["y"] + 50, steps=3)
    page.mouse.up()
    offset = 10 * int(end.get_attribute("aria-valuenow"))
    page.get_by_role("button", name="Done").click()
    assert 50 < SPANS[1].offset - offset < 250

    def outcome():
        corrected = saved(page, taught, tmp_path)
        tokens = [token_found(corrected, DISCOVERED[n]) for n in (-1, 1)]
        return [(t.entry.name, t.entry.text("spelling"), t.verdict, t.place.offset) for t in tokens]

    after = [
        (STRAY, "diskavad", "reject", SPANS[-1].offset),
        (STRAY, "diskavad", "confirm", offset),
    ]
    assert outcome() == after
    press(page, *["Control+z"] * 5)
    assert outcome() == [(ENTRY, "", "", SPANS[-1].offset), (STRAY, "", "", SPANS[1].offset)]
    press(page, *["Control+Shift+z"] * 5)
    assert outcome() == after
    page.reload()
    page.get_by_label(f"Split off {ENTRY}").click()
    assert outcome() == [(ENTRY, *after[0][1:]), (STRAY, "", "confirm", offset)]


def test_the_keyboard_alone_does_the_same(taught, visit, tmp_path):
    page = visit(taught.folder, f"lexicon/{STRAY}")
    expect(page.locator("figure.token")).to_have_count(2)
    press(page, "s", *"yen", "Enter", "g", *"-PL", "Enter", "g", "Tab", "y", "ArrowRight", "n")
    press(page, "Control+z", "e", "ArrowRight", "Shift+ArrowRight", "Enter")
    press(page, "m", "Tab", "Tab", "Tab", "Enter")
    with page.expect_download() as download:
        press(page, "Control+s")
    rows = [row for row in read_corrections(download.value.path()).rows if row.said]
    assert [(row.kind, row.text, row.place, row.edges[0]) for row in rows] == [
        ("spelling", "yen", None, None),
        ("gloss", "-PL", None, None),
        ("confirm", "", SPANS[0], None),
        ("move", "", SPANS[1], SPANS[1].onset + 60),
        ("merge", "", None, None),
    ]


def test_shortcuts_work_on_another_alphabet_and_an_input_method_keeps_its_enter(taught, visit):
    page = visit(taught.folder, f"lexicon/{STRAY}")
    gloss = page.locator(".detail input.gloss")
    gloss.fill("犬")
    gloss.dispatch_event("keydown", {"key": "Enter", "keyCode": 229})  # as Safari sends it
    expect(gloss).to_be_focused()
    gloss.dispatch_event("keydown", {"key": "я", "code": "KeyZ", "ctrlKey": True})
    expect(gloss).to_have_value("")
    with page.expect_download():
        gloss.dispatch_event("keydown", {"key": "ы", "code": "KeyS", "ctrlKey": True})


def test_edges_change_only_when_done_and_a_second_move_is_kept(reported, visit, tmp_path):
    page = visit(reported.folder, f"lexicon/{ENTRY}")
    before = WORDS[WORDS.index(DISCOVERED[0]) - 1]
    press(page, "g", *"find", "Enter", "g", "Tab", "e")
    start = page.get_by_role("slider", name="Start")
    assert int(start.get_attribute("aria-valuemin")) == round(100 * before.onset) + 2
    press(page, "ArrowLeft", "Control+z", "Control+z")
    page.locator("dialog").get_by_role("button", name="Undo").click()
    expect(start).to_have_attribute("aria-valuenow", str(SPANS[0].onset // 10))
    start.press("ArrowLeft")
    page.get_by_role("button", name="Cancel").click()
    press(page, "e", "Tab", "Shift+ArrowLeft", "Enter", "u")
    page.get_by_title(f"{ENTRIES[before.label]}, 0:0{before.onset:.2f}").click()
    press(page, "e", "Tab", "Shift+ArrowRight", "Enter")
    corrected = saved(page, reported, tmp_path)
    moved = SPANS[0].with_edges(SPANS[0].onset + 50, SPANS[0].offset - 50)
    assert token_found(corrected, DISCOVERED[0]).place == moved
    assert token_found(corrected, before).place.offset == moved.onset
    assert word_named(corrected, ENTRY).text("gloss") == "find"


def test_a_token_is_cut_its_other_part_sent_and_two_are_joined(reported, visit, tmp_path):
    page = visit(reported.folder, f"lexicon/{ENTRY}")
    press(page, "g", "Tab", "u")
    cells = page.locator(".tier.words button")
    index, names = WORDS.index(DISCOVERED[0]), cells.all_inner_texts()
    press(page, "e", "c", "o", "Enter")
    page.get_by_label("No entry, ").click()
    press(page, "t", *"w2", "Enter")
    expect(cells).to_have_text([*names[:index], "w2", *names[index:]])
    cells.nth(index + 1).click()
    press(page, "e", "n", "Enter")
    expect(cells).to_have_text([*names[:index], "w2", ENTRY, *names[index + 2 :]])
    first, second = saved(page, reported, tmp_path).tokens[index : index + 2]
    assert (first.entry.name, first.verdict, second.entry.name) == ("w2", "confirm", ENTRY)
    assert (first.place.onset, first.place.offset) == (SPANS[0].onset, second.place.onset)
    assert second.place.offset == round(1000 * WORDS[index + 1].offset)


def test_selected_tokens_are_split_off_as_an_entry_that_can_be_spelt(reported, visit, tmp_path):
    page = visit(reported.folder, f"lexicon/{ENTRY}")
    press(page, "g", "Tab", "x", "ArrowRight", "x")
    page.get_by_role("button", name="Split off as a new entry").click()
    expect(page.locator("figure.token")).to_have_count(len(DISCOVERED) - 2)
    box(page, "Spelling of new1").fill("apart")
    page.reload()
    corrected = saved(page, reported, tmp_path)
    spelt = [token.place for token in corrected.tokens if token.entry.text("spelling")]
    assert spelt == [SPANS[0], SPANS[2]]


def test_spellings_that_are_alike_get_a_notice_and_a_long_gloss_can_be_read(taught, visit):
    page = visit(taught.folder, f"lexicon/{STRAY}")
    box(page, "Spelling of w2").fill("tsa")
    for spelling, notice in ("tSa", "differs only in case"), ("tsa", "revise will merge"):
        box(page, "Spelling of w3").fill(spelling)
        expect(page.locator("footer")).to_contain_text(notice)
    box(page, "Gloss of w3").fill(gloss := "to walk about for a long while, " * 9 + "and rest")
    shown = page.locator(".glossing")
    expect(shown).to_contain_text(gloss)
    assert shown.evaluate("(p) => p.scrollWidth <= p.clientWidth")


def test_a_rejected_token_loses_its_spelling_and_keys_work_after_it_has_played(taught, visit):
    page = visit(taught.folder, f"lexicon/{STRAY}")
    press(page, "s", *"yen", "Enter")
    page.evaluate("window.hasty = true")
    page.locator(".heading .play").click()
    heard(page, 2)
    expect(page.locator(".playing, .active")).to_have_count(0)
    press(page, "n")
    expect(page.locator(".decider")).to_have_text(["", "rejected"])
    press(page, "u")
    expect(page.locator(".cell.sought button")).to_have_text("…")


def test_a_revision_asks_about_what_it_matched_first_and_undo_goes_back(taught, visit, tmp_path):
    page = visit(taught.folder)
    expect(page.locator("nav a")).to_have_text(["Review", "Lexicon", "Utterances", "Left out"])
    expect(page.locator(".queue .sign")).to_have_text(["matched", "", ""])
    press(page, "y", "Control+z")
    expect(page.locator(".detail h2")).to_have_text("Is this ≈ diskavad?")
    press(page, "n", "y")
    expect(page.locator(".queue .sign")).to_have_text(["✕", "✓", ""])
    corrected = saved(page, taught, tmp_path)
    assert [token_found(corrected, DISCOVERED[n]).verdict for n in (2, 0)] == ["reject", "confirm"]
    learnt = read_corrections(taught.folder / "learnt-corrections.tsv").rows
    assert set(learnt) < set(read_corrections(tmp_path / "corrections.tsv").rows)
    page.get_by_role("link", name="Lexicon").click()
    link = page.get_by_role("link", name=STRAY, exact=True)
    assert link.evaluate("(a) => a.parentNode.scrollWidth <= a.parentNode.clientWidth")


@pytest.fixture
def revised(taught, tmp_path):
    """A revision that merged STRAY into ENTRY, after each had been spelt."""
    folder = shutil.copytree(taught.folder, tmp_path / "revised")
    first = read_lexicon(folder)
    (folder / "uncorrected").mkdir()
    write_lexicon(folder / "uncorrected", first)
    tokens = [t._replace(entry=ENTRY) if t.entry == STRAY else t for t in first.tokens]
    merged = {"spellings": {ENTRY: "kept"}, "aliases": {first.ids[STRAY]: ENTRY}}
    write_lexicon(folder, replace(first, tokens=tokens, **merged))
    rows = [
        Correction("", "example", first.ids[STRAY], entry=STRAY, place=SPANS[0]),
        Correction("2026-03-01T09:30:00.000Z", "spelling", first.ids[ENTRY], "kept"),
        Correction("2026-03-01T09:31:00.000Z", "spelling", first.ids[STRAY], "hidden"),
        Correction("2999-03-01T09:32:00.000Z", "merge", first.ids[ENTRY], other=first.ids[STRAY]),
    ]
    write_corrections(folder / "learnt-corrections.tsv", rows)
    return Run(Run(folder).report().parent)


def test_a_revision_shows_what_it_learnt_and_respells_every_part(taught, revised, visit, tmp_path):
    page = visit(revised.folder, f"lexicon/{STRAY}")
    expect(page.locator(".detail .aside").first).to_have_text(f"{STRAY} is now part of {ENTRY}.")
    expect(page.locator(".detail h2")).to_have_text(f"kept {ENTRY}")
    box(page, f"Spelling of {ENTRY}").fill("new")
    corrected = saved(page, taught, tmp_path)
    assert {word_named(corrected, name).texts["spelling"] for name in (ENTRY, STRAY)} == {"new"}
    page.evaluate("location.hash = 'lexicon/w999'")
    expect(page.locator(".detail .empty")).to_contain_text("This run has no entry w999.")


def test_rows_reach_a_recording_whose_name_has_spaces_around_it(copy, visit, tmp_path):
    for path in [*copy.folder.glob("*.tsv"), copy.folder / "run.json"]:
        path.write_text(path.read_text("utf-8").replace("plain", " plain "), "utf-8")
    page = visit(copy.report().parent, "at/%20plain%20/0")
    page.locator(".tier.words button").first.click()
    press(page, "n")
    page.reload()
    expect(page.locator(".cell[data-decider=rejected]")).to_have_count(1)
    rejected = [token for token in saved(page, copy, tmp_path).tokens if token.verdict]
    assert [token.place.recording for token in rejected] == [" plain "]
