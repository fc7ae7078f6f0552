"""Transcripts, drafts and translations on the page, and listening to a long recording."""

import shutil

from playwright.sync_api import expect

from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.report.pieces import prepare_sound
from ppl_seg.runs.folder import read_manifest
from tests.acoustic.sounds import similarity
from tests.report.pages import box, column, heard, original, press, saved, word_named
from tests.report.tables import (
    DISCOVERED,
    ENTRIES,
    ODD,
    SENTENCES,
    SILENCE,
    draft,
    translation_of,
    words_in,
)

ENTRY = ENTRIES["discovered"]
WITH_ENTRY = [n for n, s in enumerate(SENTENCES, 1) if set(DISCOVERED) & set(words_in(s))]


def wording(number):
    return " ".join(word.label for word in words_in(SENTENCES[number - 1]))


def test_an_utterance_has_its_draft_or_transcript_beside_its_translation(drafted, visit):
    page = visit(drafted.folder, "utterances")
    expect(page.locator(".expected")).to_contain_text(
        "61% (55 to 67) word errors and 12% (10 to 15)"
    )
    expect(page.locator(".wording")).to_have_text(f"≈ {wording(1)}")
    expect(page.locator(".wording .doubtful")).to_have_text(wording(1).split()[:1])
    expect(page.locator(".sentence .translation")).to_have_text(f"‘{translation_of(SENTENCES[0])}’")
    page.get_by_label("Which utterances").select_option(index=1)
    expect(page.locator(".utterances .drafted")).to_have_text([f"≈ {wording(n)}" for n in (4, 2)])
    page.get_by_label("Which utterances").select_option(label="Your transcripts (1)")
    page.locator(".utterances a").click()
    expect(page.locator(".wording")).to_have_text(f"{wording(WITH_ENTRY[-1]).capitalize()}!")
    expect(page.locator(".sentence .note")).to_have_text("transcript Ana")


def test_an_entry_has_a_concordance_and_one_key_accepts_a_gloss(drafted, visit, tmp_path):
    page = visit(drafted.folder, f"lexicon/{ENTRY}")
    expect(page.locator(".decider").first).to_have_text("given")
    tags = page.locator(".concordance .source").all_inner_texts()
    assert tags[0] == "transcript" and set(tags[1:]) == {"draft"}
    assert set(page.locator(".concordance mark").all_inner_texts()) == {"discovered"}
    first = page.locator(".suggestion").first
    expect(first).to_contain_text(f"in {len(WITH_ENTRY)} of {len(WITH_ENTRY)} translations")
    expect(first.locator(".translation mark")).to_have_text(["derevocsid"] * 2)
    assert not word_named(saved(page, drafted, tmp_path), ENTRY).text("gloss")
    press(page, "a")
    expect(page.locator(".suggestions")).to_be_hidden()
    press(page, "b")
    assert word_named(saved(page, drafted, tmp_path), ENTRY).text("gloss") == "derevocsid"


def test_a_word_of_the_translation_finds_entries_and_next_keeps_to_its_utterances(drafted, visit):
    page = visit(drafted.folder)
    page.get_by_label("Search the lexicon").fill("ELPPAENIP")
    assert column(page, "entry")[0] == ENTRIES["pineapple"]
    page.get_by_role("link", name="Utterances").click()
    page.get_by_label("Search the utterances").fill("derevocsid")
    expect(page.locator(".utterances a")).to_have_count(len(WITH_ENTRY))
    page.get_by_role("button", name="Next").focus()
    press(page, "Enter", "Enter")
    assert page.url.endswith(f"#utterances/{WITH_ENTRY[2]}")
    page.go_back()
    page.go_back()
    expect(page.locator(".wording")).to_contain_text(wording(1))


def test_rough_letters_are_marked_and_spell_pronunciations_and_sound_changes(copy, reported, visit):
    letters = {"heard_as": "sw", "reliable": True, "fit": 0.5}
    page = visit(draft(copy.folder, letters=letters).report().parent, f"lexicon/{ENTRY}")
    expect(page.locator(".notice")).to_contain_text(
        "rough: the speech was heard as if it were Swahili"
    )
    name, guess = next(iter(read_lexicon(copy.folder).guesses.items()))
    expect(box(page, f"Spelling of {name}")).to_have_attribute("placeholder", f"≈\u00a0{guess}")
    expect(page.locator(".concordance .source").last).to_have_text("rough draft")
    expect(page.locator(".variants .said")).to_have_text(["discovered", "izccovered"])
    expect(page.locator(".subwords code")).to_have_text(["disc", "over", "ed"])
    page.get_by_role("link", name="Sounds").click()
    expect(page.locator(".list .edits td:first-child")).to_have_text(["d → ∅", "s → z", "c → c c"])
    page.get_by_role("button", name="discovered → izccovered").first.click()
    assert similarity(heard(page, 1)[0], original(reported, DISCOVERED[1])) > 0.9


def test_it_goes_to_a_time_and_plays_on_from_there(reported, visit):
    page = visit(reported.folder, "utterances")
    number = next(n for n, sentence in enumerate(SENTENCES, 1) if sentence.offset > 61.5)
    page.get_by_label("Go to a time").fill("1:01,5")
    press(page, "Enter")
    assert page.url.endswith(f"#utterances/{number}/6150")
    expect(page.locator(".ruler span").last).to_contain_text("1:0")
    page.evaluate("window.hasty = true")
    press(page, "l")
    assert len(heard(page, len(SENTENCES) - number + 1)) > 2
    expect(page.locator(".utterances a").last).to_have_attribute("aria-current", "true")


def test_back_returns_to_the_same_token_of_a_long_entry(reported, visit):
    page = visit(reported.folder, "lexicon/w1")
    page.set_viewport_size({"width": 1280, "height": 400})
    page.locator(".gallery + .more").click()
    tile = page.locator(".gallery .tile").last
    tile.focus()
    top = page.locator(".detail").evaluate("(pane) => pane.scrollTop")
    press(page, "u")
    page.get_by_label("Open w", exact=False).first.click()
    page.go_back()
    page.go_back()
    expect(tile).to_be_focused()
    assert page.locator(".detail").first.evaluate("(pane) => pane.scrollTop") == top > 0


def test_what_was_left_out_plays_though_it_has_no_token(taught, visit):
    page = visit(taught.folder, "left-out")
    expect(page.locator(".listing td")).to_contain_text([SILENCE.label, "too many letters"])
    page.locator(".listing .play").click()
    assert len(heard(page, 1)[0]) == round(16_000 * SILENCE.offset)


def test_a_token_that_lies_in_two_pieces_plays_whole(copy, reported, visit):
    word = DISCOVERED[0]
    shutil.rmtree(copy.folder / "report-files")
    for place in (ODD, 0, word.onset), (ODD, word.onset + 0.3, 9):
        prepare_sound(copy.folder, read_manifest(copy.folder), [place])
    page = visit(copy.report().parent, f"lexicon/{ENTRY}")
    page.locator(".gallery .tile").first.click()
    assert similarity(heard(page, 1)[0], original(reported, word)) > 0.9
