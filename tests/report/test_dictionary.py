import csv
import os
import shutil
from xml.etree import ElementTree

import pytest
import soundfile
from lxml import etree
from typer.testing import CliRunner

from ppl_seg import InputError
from ppl_seg.cli.main import app
from ppl_seg.supervision.corrections.file import read_corrections
from tests.acoustic.sounds import similarity
from tests.report.pages import original
from tests.report.tables import DISCOVERED, ENTRIES, write_run

ENTRY = ENTRIES["discovered"]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return {row["entry"]: row for row in csv.DictReader(stream)}


def is_clip_of(path, run, word):
    wider = word._replace(onset=word.onset - 0.03, offset=word.offset + 0.03)
    return similarity(soundfile.read(path)[0], original(run, wider)) > 0.9


def test_lift_has_each_entry_with_a_clip_of_its_best_token(reported, taught, tmp_path):
    path = taught.export(tmp_path, language="mdw", gloss_language="fr")
    root = ElementTree.parse(path).getroot()
    entries = {entry.get("id").split("_")[0]: entry for entry in root}
    assert root.get("version") == "0.13" and list(entries) == list(taught.top(999)["entry"])
    assert len({entry.get("guid") for entry in root}) == len(root)
    assert entries["w1"].findtext("lexical-unit/form[@lang='mdw']/text") == "ngá"
    assert entries["w1"].findtext("sense/gloss[@lang='fr']/text") == "-PL"
    assert entries[ENTRY].findtext("lexical-unit/form/text") == ENTRY
    assert "Guessed spelling: diskavad" in entries[ENTRY].findtext("note/form/text")
    clips = {name: entry.find("pronunciation/media").get("href") for name, entry in entries.items()}
    assert set(clips.values()) == {clip.name for clip in (tmp_path / "audio").iterdir()}
    assert is_clip_of(tmp_path / "audio" / clips[ENTRY], reported, DISCOVERED[-1])


def test_lift_is_valid_against_its_schema(taught, tmp_path):
    if "PPL_SEG_LIFT_SCHEMA" not in os.environ:
        pytest.skip("set PPL_SEG_LIFT_SCHEMA to lift-0.13.rng, from sillsdev/lift-standard")
    schema = etree.RelaxNG(file=os.environ["PPL_SEG_LIFT_SCHEMA"])
    assert schema.validate(etree.parse(taught.export(tmp_path))), schema.error_log


def test_the_word_list_is_safe_in_a_spreadsheet_and_reads_back_as_corrections(taught, tmp_path):
    arguments = ["export", taught.folder, "--to", "csv", "-o", tmp_path, "--only-named"]
    printed = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout
    assert printed == f"{tmp_path / 'lexicon.csv'}\n"
    [row] = read_csv(tmp_path / "lexicon.csv").values()
    assert (row["spelling"], row["gloss"]) == ("ngá", "'-PL") and (tmp_path / row["clip"]).exists()
    [word] = read_corrections(tmp_path / "lexicon.csv").words
    assert (word.spelling, word.gloss) == ("ngá", "-PL")


def test_clips_come_from_the_report_once_the_recordings_have_gone(reported, tmp_path, caplog):
    run = write_run(tmp_path)
    run.report()
    shutil.rmtree(tmp_path / "inputs")
    rows = read_csv(run.export(tmp_path / "out", "csv"))
    assert is_clip_of(tmp_path / "out" / rows[ENTRY]["clip"], reported, DISCOVERED[0])
    assert not caplog.records


def test_a_run_from_features_is_exported_without_clips(tmp_path, caplog):
    path = write_run(tmp_path, features=True).export(tmp_path / "out")
    assert len(ElementTree.parse(path).getroot()) == len(ENTRIES)
    assert "media" not in path.read_text("utf-8") and "have no clips" in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"to": "xlsx"}, "choose lift or csv"),
        ({"language": "Mboshi language"}, "not a language tag"),
        ({"only_named": True}, "has no spelling or gloss"),
        ({"to": "csv"}, "give --overwrite"),
    ],
)
def test_a_bad_export_is_refused_before_anything_is_written(reported, tmp_path, options, cause):
    (tmp_path / "lexicon.csv").write_text("mine")
    with pytest.raises(InputError, match=cause):
        reported.export(tmp_path, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
