import csv
import errno
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
import soundfile
from typer.testing import CliRunner

from ppl_seg import InputError, Run
from ppl_seg.cli.main import app
from ppl_seg.export import articles
from ppl_seg.lexicon.corrections import changed_cells
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.supervision.corrections.file import read_corrections
from tests.acoustic.sounds import similarity
from tests.drafted_run import (
    DRAFTS,
    GIVEN,
    GUID,
    NAMES,
    PLACES,
    SENSE,
    TRANSLATIONS,
    WORDS,
    amend_manifest,
    make_rough,
    write_drafted_run,
)
from tests.small_runs import files_of

RELEASED = Path(__file__).parents[1] / "fixtures" / "run-2" / "run"
GUESSED = NAMES["krokodile"]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return {row["entry"]: row for row in csv.DictReader(stream)}


def read_lift(path):
    return {entry.get("id").split("_")[0]: entry for entry in ElementTree.parse(path).getroot()}


def is_clip_of(path, run, place):
    sound, rate = soundfile.read(run.folder.parent / "story.wav")
    clip, clip_rate = soundfile.read(path)
    assert rate == clip_rate
    first = round((place.onset - 0.03) * rate)
    assert len(clip) == round((place.offset - place.onset + 0.06) * rate)
    return similarity(clip, sound[first : first + len(clip)]) > 0.9


def token_of(word):
    return next(token for token in WORDS if token.label == word)


@pytest.fixture(scope="module")
def lift(drafted, tmp_path_factory):
    return drafted.export(tmp_path_factory.mktemp("lift"), language="mdw", gloss_language="fr")


def test_lift_has_each_entry_with_a_clip_of_its_best_token(drafted, lift):
    entries = read_lift(lift)
    assert list(entries) == list(drafted.top(999)["entry"])
    assert entries["w1"].findtext("lexical-unit/form[@lang='mdw']/text") == "the"
    assert entries["w1"].findtext("sense/gloss[@lang='fr']/text") == "-DEF"
    clip = entries[GUESSED].find("pronunciation/media").get("href")
    assert is_clip_of(lift.parent / "audio" / clip, drafted, token_of("krokodile"))


def test_examples_have_translation_sound_and_source_and_a_persons_come_first(drafted, lift):
    entries = read_lift(lift)
    given, draft = entries[NAMES["yesterday"]].findall("sense/example")
    assert given.findtext("form[@lang='mdw']/text") == GIVEN[0]
    assert given.findtext("translation/form[@lang='fr']/text") == TRANSLATIONS[0]
    assert given.get("source") == "story, 0.40 to 4.40 s, Ana"
    clip = given.findtext("form[@lang='mdw-Zxxx-x-audio']/text")
    assert is_clip_of(lift.parent / "audio" / clip, drafted, PLACES[0])
    assert draft.findtext("form/text") == f"≈ {DRAFTS[1]}" and "draft" in draft.get("source")
    of_the = [example.findtext("form/text") for example in entries["w1"].iter("example")]
    assert of_the == [GIVEN[1], f"≈ {DRAFTS[0]}", f"≈ {DRAFTS[3]}"]


def test_guesses_and_suggestions_are_only_in_a_note(lift):
    entry = read_lift(lift)[GUESSED]
    assert entry.findtext("lexical-unit/form/text") == GUESSED and entry.find(".//gloss") is None
    note = entry.findtext("note/form/text")
    assert "Guessed spelling: krokodile" in note and "unchecked: caïman; journal" in note


def test_rough_letters_are_called_rough(run, tmp_path):
    make_rough(run.folder)
    entry = read_lift(run.export(tmp_path / "out"))[GUESSED]
    assert "rough" in entry.findtext("note/form/text")
    assert "rough" in entry.find("sense/example").get("source")
    assert "rough" in read_csv(run.export(tmp_path / "out", "csv"))[GUESSED]["note"]
    assert "≈ krokodile (rough)" in list(run.top(99)["guess"])


def test_an_entry_of_the_users_dictionary_keeps_its_ids_and_only_gains(lift):
    entry = read_lift(lift)[NAMES["photographer"]]
    assert (entry.get("guid"), [s.get("id") for s in entry.iter("sense")]) == (GUID, [SENSE])
    assert entry.findtext("lexical-unit/form/text") == "Photographer"
    assert entry.find("note") is None and entry.find("sense/gloss") is None
    assert entry.find("pronunciation/media") is not None and len(entry.find("sense")) == 2


def test_ids_last_when_an_entrys_best_token_changes(lift, run, tmp_path):
    def ids(path):
        return {n: (e.get("guid"), e.find("sense").get("id")) for n, e in read_lift(path).items()}

    table = run.folder / "tokens.tsv"
    header, *rows = table.read_text().splitlines(keepends=True)
    table.write_text(header + "".join(row for row in rows if "\t4.59\t" not in row))
    after = run.export(tmp_path / "out")
    assert ids(after) == ids(lift)
    assert len({key for pair in ids(lift).values() for key in pair}) == 2 * len(NAMES)
    clips = (
        read_lift(path)["w1"].find("pronunciation/media").get("href") for path in (lift, after)
    )
    assert len(set(clips)) == 2


def test_a_released_run_keeps_the_guids_that_its_release_exported(tmp_path):
    entries = read_lift(Run(RELEASED).export(tmp_path))
    assert entries["w1"].get("guid") == "6893a0de-e648-5fb6-b1a2-21e267d34614"
    assert entries["w2"].get("guid") == "853045fb-7e27-5c13-ba18-fc4e4b3fd251"


def test_lift_is_valid_against_its_schema(lift, assert_valid):
    assert_valid(lift, "lift-0.13.rng")


@pytest.mark.parametrize("to", ["csv", "xlsx"])
def test_an_untouched_word_list_corrects_nothing(drafted, tmp_path, to):
    listed = read_corrections(drafted.export(tmp_path, to)).listed
    lexicon = read_lexicon(drafted.folder)
    assert listed and not any(row.text for row in listed)
    assert changed_cells(lexicon, lexicon.ids.values(), listed) == ([], [])


def test_the_csv_is_safe_in_a_spreadsheet(drafted, tmp_path):
    arguments = ["export", drafted.folder, "--to", "csv", "-o", tmp_path, "--only-named"]
    printed = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout
    assert printed == f"{tmp_path / 'lexicon.csv'}\n"
    rows = read_csv(tmp_path / "lexicon.csv")
    assert GUESSED not in rows and rows["w1"]["gloss"] == "'-DEF"
    row = rows[NAMES["yesterday"]]
    assert (row["gloss"], row["suggested_gloss"]) == ("", "hier")
    assert (row["example_1"], row["translation_1"]) == (GIVEN[0], TRANSLATIONS[0])
    assert is_clip_of(tmp_path / row["clip_1"], drafted, PLACES[0]) and not row["example_3"]


def test_a_gloss_typed_in_the_workbook_reads_back_as_it_was_typed(drafted, tmp_path):
    book = openpyxl.load_workbook(path := drafted.export(tmp_path, "xlsx"))
    header, *rows = book.active.iter_rows()
    cells = {r[0].value: {h.value: c for h, c in zip(header, r, strict=True)} for r in rows}
    assert cells["w1"]["gloss"].value == "-DEF" and cells[GUESSED]["gloss"].number_format == "@"
    cells[GUESSED]["gloss"].value = "-PL ŋ"
    book.save(path)
    lexicon = read_lexicon(drafted.folder)
    changed, _ = changed_cells(lexicon, lexicon.ids.values(), read_corrections(path).listed)
    [row] = [row for row in changed if row.kind != "example"]
    assert (row.kind, row.text, row.word) == ("gloss", "-PL ŋ", lexicon.ids[GUESSED])
    assert row.said == cells[GUESSED]["exported"].value


def test_clips_come_from_the_report_once_the_recordings_have_gone(drafted, tmp_path, caplog):
    run = write_drafted_run(tmp_path)
    run.report()
    (tmp_path / "story.wav").unlink()
    rows = read_csv(run.export(tmp_path / "out", "csv"))
    assert is_clip_of(tmp_path / "out" / rows[GUESSED]["clip"], drafted, token_of("krokodile"))
    assert all(row["clip"] for row in rows.values())


def test_a_run_from_features_is_exported_without_clips(run, tmp_path, said):
    amend_manifest(run.folder, inputs=[{"name": "story", "path": "story.npy", "sha256": ""}])
    path = run.export(tmp_path / "out")
    assert len(read_lift(path)) == len(NAMES) and "have no clips" in said.text
    assert "media" not in path.read_text("utf-8") and "audio" not in path.read_text("utf-8")


@pytest.mark.parametrize("to", ["lift", "xlsx"])
@pytest.mark.parametrize("failing", ["clip", "dictionary"])
def test_a_failed_overwrite_leaves_the_export_whole_and_names_its_file(
    drafted, tmp_path, monkeypatch, to, failing
):
    path = drafted.export(tmp_path, to)
    before, synced = files_of(tmp_path), []

    def full(_):
        synced.append(1)
        if len(synced) == (5 if failing == "clip" else len(before)):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(articles, "wav_bytes", lambda samples: b"other sound")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space") as error:
        drafted.export(tmp_path, to, overwrite=True)
    named = Path(error.value.filename)
    assert named == path if failing == "dictionary" else named.suffix == ".wav" and named.exists()
    assert files_of(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"to": "docx"}, "choose one of lift, csv, xlsx, flextext, drafts"),
        ({"language": "Mboshi language"}, "not a language tag"),
        ({"only_named": True}, "has no spelling or gloss"),
        ({"to": "drafts", "only_named": True}, "not for drafts"),
        ({"to": "drafts"}, "has no drafts"),
        ({"to": "csv"}, "give --overwrite"),
    ],
)
def test_a_bad_export_is_refused_before_anything_is_written(tmp_path, options, cause):
    (tmp_path / "lexicon.csv").write_text("mine")
    with pytest.raises(InputError, match=cause):
        Run(RELEASED).export(tmp_path, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
