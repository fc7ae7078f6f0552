"""A short pass in Firefox over what browsers do differently: sound, storage, files and keys."""

import os

import numpy as np
import pytest

from ppl_seg.corpus.spreadsheets import write_workbook
from ppl_seg.supervision.corrections.file import read_corrections
from ppl_seg.supervision.corrections.rows import Span
from tests.acoustic.sounds import similarity
from tests.report import firefox
from tests.report.agreement import assert_agreement
from tests.report.firefox import CONTROL, ENTER, RIGHT, until
from tests.report.pages import EARS, original
from tests.report.tables import DISCOVERED, ENTRIES

ENTRY = ENTRIES["discovered"]


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    if not firefox.find():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no firefox on the PATH")
    with firefox.launch(tmp_path_factory.mktemp("firefox")) as tab:
        yield tab


def test_the_rules_agree_with_python(tab):
    assert_agreement(tab, range(60))


def test_a_run_is_heard_corrected_saved_and_loaded(tab, reported, drafted, tmp_path):
    tab.send("Navigate", url=f"{(drafted.folder / 'report.html').as_uri()}#lexicon/{ENTRY}")
    tab.evaluate(f"() => {{ {EARS} }}")
    until(lambda: tab.texts(".gallery canvas.painted"))
    tab.click(".gallery .tile")
    sound = until(lambda: tab.evaluate("() => heard[0]?.getChannelData(0).join()"))
    assert similarity(np.array(sound.split(","), float), original(reported, DISCOVERED[-1])) > 0.9

    tab.press("n", CONTROL + "z", "e", RIGHT, ENTER, "a")
    write_workbook(tmp_path / "list.xlsx", ["entry", "gloss"], [["w2", "-ŋa"]])
    tab.choose_file(tmp_path / "list.xlsx")
    until(lambda: "-ŋa" in tab.texts("input.gloss"))
    tab.press(CONTROL + "s")
    [path] = until(lambda: [p for p in tab.downloads.glob("*.tsv") if p.stat().st_size])
    rows = [row for row in read_corrections(path).rows if row.kind != "example"]
    assert [row.text or row.edges[0] for row in rows] == [
        "-ŋa",
        Span.of(*DISCOVERED[-1][:3]).onset + 10,
        "derevocsid",
    ]

    tab.send("Refresh")
    until(lambda: tab.texts(".glossing") == ["‘derevocsid’"])
    for view in "utterances", "units", "chain":
        tab.click(f"nav a[href='#{view}']")
    until(lambda: tab.texts(".chart"))
    assert tab.texts(".wording") and tab.texts(".unit-grid a")
