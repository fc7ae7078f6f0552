import shutil
from collections import Counter

import pytest
from playwright.sync_api import expect

from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.runs.folder import read_manifest, write_manifest
from tests.acoustic.sounds import similarity
from tests.report.pages import column, heard, original
from tests.report.tables import DISCOVERED, ENTRIES, ODD, WORDS, write_chain, write_run

ENTRY = ENTRIES["discovered"]
MARKUP = "</script><b>x</b><!--"


def test_a_click_plays_an_entrys_tokens_in_turn_after_the_run_is_zipped(reported, visit, tmp_path):
    archive = shutil.make_archive(tmp_path / "sent", "zip", reported.folder)
    shutil.unpack_archive(archive, tmp_path / "réçu #1")
    page = visit(tmp_path / "réçu #1")
    page.get_by_role("link", name=ENTRY, exact=True).click()
    page.wait_for_function("document.querySelector('.gallery .tile.playing')", polling=20)
    # The second token has edits, so it fits worst and comes last.
    for sound, word in zip(heard(page, 3), DISCOVERED[:1] + DISCOVERED[2:], strict=False):
        assert len(sound) == len(original(reported, word))
        assert similarity(sound, original(reported, word)) > 0.9
    expect(page.locator(".gallery canvas.painted")).to_have_count(len(DISCOVERED))
    expect(page.locator(".heading .play.active")).to_have_count(0)
    assert page.evaluate("heard.length") == len(DISCOVERED)


def test_an_entry_shows_its_pronunciations_and_sub_words(reported, visit):
    page = visit(reported.folder, f"lexicon/{ENTRY}")
    expect(page.locator(".detail h2")).to_have_text(f"{ENTRY} discovered")
    expect(page.locator(".variants .count")).to_have_text([f"×{len(DISCOVERED) - 1}", "×1"])
    for kind, units in {"deleted": "u4→∅", "substituted": "u19→u26", "split": "u3→u3 u3"}.items():
        expect(page.locator(f".variants .{kind}")).to_have_text([units])
    expect(page.locator(".subwords code")).to_have_text(["u4 u9 u19 u3", "u15 u22 u5 u18", "u5 u4"])
    page.get_by_label("Play this pronunciation").last.click()
    assert similarity(heard(page, 1)[0], original(reported, DISCOVERED[1])) > 0.9


def test_the_lexicon_sorts_and_searches(reported, visit):
    page = visit(reported.folder)
    assert column(page, "entry")[:5] == list(reported.top(5)["entry"])
    for falling in True, False:
        page.get_by_role("button", name="Tokens").first.click()
        counts = list(map(int, column(page, "tokens")))
        assert counts == sorted(counts, reverse=falling) and len(counts) == len(ENTRIES)
    for query in "DISCOV", "u9 u19 u3 u15", ENTRY:
        page.get_by_label("Search the lexicon").fill(query)
        assert column(page, "entry") == [ENTRY]
    page.get_by_label("Search the lexicon").fill("(.*")
    expect(page.get_by_text("No entry matches.")).to_be_visible()


def test_the_keyboard_alone_searches_plays_stops_and_spells(reported, visit):
    page = visit(reported.folder)
    second = column(page, "entry")[1]
    page.evaluate("window.endless = true")
    page.keyboard.press("/")
    expect(page.get_by_label("Search the lexicon")).to_be_focused()
    for key in ["Tab"] * 7 + ["ArrowDown", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator(".detail h2")).to_contain_text(second)
    heard(page, 1)
    page.keyboard.press("Escape")
    assert page.evaluate("cut") == 1
    expect(page.locator(".playing, .active")).to_have_count(0)
    page.keyboard.press("ArrowRight")
    expect(page.locator(".detail")).to_be_focused()
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("Tab")
    page.keyboard.type("a/b c")
    expect(page.locator(".detail input.spelling")).to_have_value("a/b c")


def test_an_utterance_plays_its_tiers_and_leads_to_entries(reported, visit):
    page = visit(reported.folder, f"lexicon/{ENTRY}")
    page.locator(".gallery figcaption a").first.click()
    expect(page.get_by_role("heading", name=ODD, exact=True)).to_be_visible()
    expect(page.locator(".tier.words button")).to_have_text([ENTRIES[w.label] for w in WORDS[:7]])
    expect(page.locator(".staff canvas.painted").first).to_be_visible()
    page.locator(".cell.sought button").click()
    assert similarity(heard(page, 1)[0], original(reported, DISCOVERED[0])) > 0.9
    page.locator(".tier.units button").first.focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Space")
    _, onset, offset, _ = reported.units.iloc[1]
    assert len(heard(page, 2)[1]) == round(16_000 * (offset - onset))
    page.get_by_label(f"Open {ENTRIES['pineapple']}").click()
    expect(page.get_by_role("heading", name="pineapple")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("heading", name=ODD, exact=True)).to_be_visible()


def test_units_play_and_the_channels_edits_are_listed(reported, visit):
    page = visit(reported.folder, "units")
    expect(page.locator(".unit-grid a")).to_have_count(reported.units["label"].nunique())
    edits = page.locator(".list .edits td:first-child")
    expect(edits).to_have_text(["u4 → ∅", "u19 → u26", "u3 → u3 u3"])
    page.locator(".unit-grid").get_by_text("u26").click()
    assert heard(page, 1)[0].std() > 0
    expect(page.locator(".detail a.chip")).to_have_text([f"{ENTRY}discovered×1"])


def test_scores_and_targets_are_those_of_the_reference(reported, visit):
    page = visit(reported.folder, "scores")
    found = reported.score_words(reported.folder.parent / "reference.tsv")["words_found"]
    shown = ["100.0", f"{found:.1f}%", "100.0", "100.0", "100.0", "1.00", "1"]
    expect(page.locator(".figure strong")).to_have_text(shown)
    expect(page.locator(".chip.missed")).to_have_text(["zebramissed"])
    page.get_by_role("link", name=f"Discovered {ENTRY}").click()
    expect(page.locator(".detail h2")).to_have_text(f"{ENTRY} discovered")


def test_a_partial_reference_counts_only_the_tokens_that_were_scored(copy, visit, tmp_path):
    scored = [word for word in WORDS if word.recording == "plain"]
    write_intervals(tmp_path / "part.tsv", scored)
    page = visit(copy.report(tmp_path / "part.tsv").parent, "scores")
    expect(page.locator(".partial")).to_contain_text(f"Only {len(scored)} of {len(WORDS)} tokens")
    recurring = [n for n in Counter(word.label for word in scored).values() if n > 1]
    assert page.locator(".sheet .chip small").all_inner_texts() == [f"×{n}" for n in recurring]


@pytest.mark.parametrize(
    ("sweeps", "advice"), [(12, "enough for the words"), (4, "--resume --sweeps 12")]
)
def test_diagnostics_say_what_chose_the_words_and_whether_to_go_on(copy, visit, sweeps, advice):
    write_chain(copy.folder, range(sweeps))
    write_manifest(copy.folder, read_manifest(copy.folder) | {"words_by": "word stage"})
    verdict = visit(copy.report().parent, "chain").locator(".verdict").inner_text()
    assert "The word stage chose the words" in verdict and advice in verdict
    assert ("too few sweeps" in verdict) == (sweeps < 12)


def test_a_climbing_chain_is_told_of_on_its_own_tab_alone(copy, visit):
    write_chain(copy.folder, range(40))
    copy.report()
    page = visit(copy.folder)
    expect(page.locator(".detail h2")).to_be_visible()
    assert "climbing" not in page.locator("body").inner_text()
    page.get_by_role("link", name="Diagnostics").click()
    expect(page.locator(".verdict")).to_contain_text("still climbing")
    assert "--sweeps" not in page.locator(".verdict").inner_text()
    for title in "Log joint", "Lexicon size", "Acceptance rates":
        line = page.get_by_label(f"{title}, by sweep").locator("path").get_attribute("d")
        assert line.count("L") == 39 and "NaN" not in line


@pytest.mark.parametrize("width", [1280, 360])
def test_users_text_stays_text_and_every_view_fits_the_screen(copy, visit, tmp_path, width):
    write_intervals(tmp_path / "odd.tsv", [word._replace(label=MARKUP) for word in WORDS])
    copy.report(tmp_path / "odd.tsv")
    page = visit(copy.folder.rename(tmp_path / "<b>run"), width=width)
    for address in f"lexicon/{ENTRY}", "utterances", "utterances/1", "units/u5", "chain", "scores":
        page.evaluate("(address) => { location.hash = address; }", address)
        tab = f"#{address.split('/')[0]}"
        expect(page.locator("nav [aria-current=page]")).to_have_attribute("href", tab)
        assert page.evaluate("document.querySelector('main').scrollWidth") <= width
    assert set(page.locator("b").all_text_contents()) == {ODD, "plain"}
    assert MARKUP in page.locator(".sheet:visible").inner_text()


def test_a_phone_shows_the_list_or_one_entry(reported, visit):
    page = visit(reported.folder, width=360)
    expect(page.locator(".detail")).to_be_hidden()
    page.get_by_role("link", name=ENTRY, exact=True).click()
    expect(page.locator(".list")).to_be_hidden()
    heard(page, 1)
    page.get_by_role("link", name="All entries").click()
    expect(page.locator("tr[aria-current]")).to_contain_text("discovered")


def test_a_run_from_features_has_everything_but_sound(tmp_path, visit):
    page = visit(write_run(tmp_path, features=True).report().parent)
    expect(page.locator(".notice")).to_contain_text("no sound")
    page.get_by_role("link", name=ENTRY, exact=True).click()
    expect(page.locator(".gallery canvas.painted")).to_have_count(len(DISCOVERED))
    frames = round(100 * (DISCOVERED[0].offset - DISCOVERED[0].onset))
    assert page.locator("canvas").first.evaluate("(c) => [c.width, c.height]") == [frames, 13]
    expect(page.locator(".variants li")).to_have_count(2)
    page.get_by_role("link", name="Utterances").click()
    page.locator(".tier.words button").first.click()
    assert page.locator(".play").count() == page.evaluate("heard.length") == 0


def test_a_page_without_its_sound_says_so(reported, visit, tmp_path):
    shutil.copy(reported.folder / "report.html", tmp_path)
    page = visit(tmp_path, "nowhere/%")
    page.get_by_role("link", name=ENTRY, exact=True).click()
    expect(page.locator(".notice")).to_contain_text(["Unzip the whole run"])
    expect(page.locator(".variants li")).to_have_count(2)
