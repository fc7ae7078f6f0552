"""A real run, corrected in a browser, revised, reopened and exported."""

import csv
from dataclasses import replace
from xml.etree import ElementTree

import soundfile
from playwright.sync_api import expect
from typer.testing import CliRunner

from ppl_seg import Discovery, Run
from ppl_seg.cli.main import app
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.infer.word_settings import WordStage
from ppl_seg.supervision.corrections.file import read_corrections
from ppl_seg.supervision.corrections.rows import Span
from tests.report.pages import column, press, save
from tests.small_runs import SMALL, files_of, write_clip


def invoke(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output


def correct(page, entry, other):
    """Spell, gloss and merge; confirm one token, reject the next, and shorten the first."""
    detail = page.locator(".detail")
    detail.get_by_label(f"Spelling of {entry}").fill("ŋgá")
    detail.get_by_label(f"Gloss of {entry}").fill("=3SG")
    detail.get_by_label("Find an entry to merge").fill(other)
    detail.get_by_label(f"Merge {other}", exact=True).click()
    expect(detail.get_by_label(f"Split off {other}")).to_be_visible()
    cards = detail.locator("figure.token")
    cards.nth(0).get_by_label("Confirm").click()
    cards.nth(1).get_by_label("Reject").click()
    cards.nth(0).get_by_label("Move the edges").click()
    press(page, "ArrowRight", "ArrowRight", "Enter")


def test_corrections_go_from_the_page_through_revise_to_the_dictionary(visit, tmp_path):
    story = write_clip(tmp_path / "story.wav", seconds=20)
    preset = replace(SMALL, words=WordStage())
    first = Discovery(preset=preset).fit(story, tmp_path / "first", threads=1)
    first.report()
    before = files_of(first.folder)
    page = visit(first.folder)
    correct(page, *column(page, "entry")[:2])
    rows = read_corrections(save(page, tmp_path / "corrections.tsv")).rows
    said = {row.kind: row for row in rows}
    assert said["confirm"].place == said["move"].place

    invoke("revise", first.folder, tmp_path / "corrections.tsv", "-o", tmp_path / "second")
    assert files_of(first.folder) == before
    second = Run(tmp_path / "second")
    [entry] = second.lexicon.query("spelling == 'ŋgá'")["entry"]
    places = {
        Span.of(*token[:3]) for token in read_intervals(second.folder) if token.label == entry
    }
    assert said["move"].place.with_edges(*said["move"].edges) in places
    assert said["reject"].place not in places

    page = visit(second.folder)
    expect(page.locator("nav a[aria-current=page]")).to_have_text("Review")
    press(page, "y")
    again = set(read_corrections(save(page, tmp_path / "again.tsv")).rows)
    assert again > set(rows) and {row.kind for row in again - set(rows)} <= {"example", "confirm"}
    page = visit(second.folder, f"lexicon/{entry}")
    expect(page.locator(".detail").get_by_label(f"Gloss of {entry}")).to_have_value("=3SG")
    expect(page.locator("figure.token .decider").first).to_have_text("confirmed")

    for to in "lift", "csv":
        invoke("export", second.folder, "--to", to, "-o", tmp_path / to, "--only-named")
    [article] = ElementTree.parse(tmp_path / "lift" / "lexicon.lift").getroot()
    assert article.findtext("lexical-unit/form/text") == "ŋgá"
    assert article.findtext("sense/gloss/text") == "=3SG"
    with (tmp_path / "csv" / "lexicon.csv").open(encoding="utf-8-sig", newline="") as stream:
        [row] = csv.DictReader(stream)
    assert (row["spelling"], row["gloss"], int(row["tokens"])) == ("ŋgá", "'=3SG", len(places))
    clip = tmp_path / "lift" / "audio" / article.find("pronunciation/media").get("href")
    assert 0 < soundfile.info(clip).duration - (float(row["offset"]) - float(row["onset"])) < 0.08
    glossed = read_intervals(second.folder / "elan" / "story.eaf", "gloss")
    assert [token.label for token in glossed] == ["=3SG"] * len(places)
