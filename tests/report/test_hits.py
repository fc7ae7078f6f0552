import numpy as np
import pytest
from playwright.sync_api import expect

from ppl_seg import InputError
from ppl_seg.lexicon.utterances import read_utterances
from ppl_seg.report.hits import Row, write_hits
from tests.acoustic.sounds import similarity
from tests.report.pages import heard, original
from tests.report.tables import DISCOVERED, ODD, SENTENCES, write_run


def test_the_page_plays_the_query_and_each_hit_alone_or_in_context(reported, visit, tmp_path):
    word = DISCOVERED[0]
    query = reported.folder.parent / "inputs" / "1.wav", word.onset, word.offset
    hits = reported.search(*query, top=3, channel=1, page=tmp_path / "hits.html")
    best = word._replace(onset=hits["onset"][0], offset=hits["offset"][0])
    assert any(best[1:3] == pytest.approx(token[1:3], abs=0.1) for token in DISCOVERED)
    page = visit(tmp_path, name="hits.html")
    expect(page.locator(".hits b")).to_have_text(["1.wav", ODD, ODD, ODD])
    expect(page.locator("canvas.painted")).to_have_count(4)
    page.locator(".hits .play").first.click()
    assert similarity(heard(page, 1)[0], original(reported, word)) > 0.9
    page.locator(".hits .play").nth(1).click()
    assert similarity(heard(page, 2)[1], original(reported, best)) > 0.9
    page.get_by_role("button", name="In context").nth(1).click()
    wider = best._replace(onset=best.onset - 0.6, offset=best.offset + 0.6)
    assert similarity(heard(page, 3)[2], original(reported, wider)) > 0.9


def test_a_page_that_would_be_mute_or_replace_the_report_is_refused(reported, tmp_path):
    with pytest.raises(InputError, match="is the run's report"):
        reported.search("w1", page=reported.folder / "report.html")
    with pytest.raises(InputError, match="no sound for a page"):
        write_run(tmp_path, features=True).search("w1", page=tmp_path / "hits.html")


def test_a_hit_shows_its_sentence_and_leads_to_it_and_the_query_has_its_true_time(
    drafted, visit, tmp_path
):
    word, [sentence] = (
        DISCOVERED[0],
        [u for u in read_utterances(drafted.folder) if u.place == SENTENCES[0]],
    )
    hits = [Row(word, [], 0.5, "letters", sentence)]
    write_hits(
        drafted.folder, tmp_path / "hits.html", "q.wav", [], np.zeros(8000), hits, start=200.5
    )
    page = visit(tmp_path, name="hits.html")
    expect(page.locator(".hits li").first).to_contain_text("q.wav 3:20.50–3:21.00")
    expect(page.locator(".hits mark")).to_have_text("discovered")
    expect(page.locator(".hits .translation")).to_contain_text(sentence.translation)
    page.get_by_role("link", name=ODD).click()
    expect(page.locator(".cell.sought button")).to_have_text("discovered")
