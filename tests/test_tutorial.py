"""The tutorial's commands, as written and in order, and the files that it says they leave."""

import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from ppl_seg import Run
from ppl_seg.cli.main import app
from ppl_seg.corpus.annotations.intervals import read_intervals, write_intervals
from ppl_seg.infer.presets import PRESETS
from ppl_seg.lexicon.corrections import examples_of
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.supervision.corrections.rows import Correction
from tests.acoustic.tiny_encoders import save_model
from tests.corpus.annotations.files import write_elan
from tests.manual import ROOT, blocks, prose
from tests.runs.test_taught import transcripts_of
from tests.small_runs import QUICK_LEARNER, write_clip, write_clips

TUTORIAL = ROOT / "docs" / "tutorial.md"
SECONDS = 16


class SwahiliSpeller:
    """Stands in for Whisper's decoder, which the tiny model lacks."""

    def __init__(self, *_):
        pass

    def spell(self, sounds, languages):
        return [["mama kula sana " * (len(sound) // 24_000) for sound in sounds] for _ in languages]


def prepare_as_the_reader_would(folder):
    write_clips(folder / "recordings", seconds=SECONDS)
    write_clip(folder / "more-recordings" / "more.wav", seconds=5, story=3)
    write_clip(folder / "later-recordings" / "again.wav", seconds=SECONDS)
    sentences = [s for story in (1, 2) for s in transcripts_of(story) if s.offset < SECONDS]
    write_intervals(
        folder / "translations.tsv", [s._replace(label=s.label[::-1]) for s in sentences]
    )
    (folder / "elan").mkdir()
    for name, is_typed in ("synthetic_1", True), ("synthetic_2", False):
        rows = [(s.onset, s.offset, s.label * is_typed) for s in sentences if s.recording == name]
        write_elan(folder / "elan" / f"{name}.eaf", {"transcription": rows})


def correct_as_the_reader_would():
    entry = max(read_lexicon(Path("run")).entries, key=lambda entry: len(entry.tokens))
    texts = [Correction("", "spelling", entry.id, "ngá"), Correction("", "gloss", entry.id, "-PL")]
    write_corrections("corrections.tsv", [*examples_of(entry, False), *texts])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where the reader has typed every command."""
    folder = tmp_path_factory.mktemp("tutorial")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setitem(PRESETS, "default", QUICK_LEARNER)
        patch.setattr("ppl_seg.recognition.rough.Speller", SwahiliSpeller)
        patch.setattr("ppl_seg.runs.front_end.check_languages", lambda *_: None)
        # A folder wins over the hub's model.
        save_model("whisper", folder / "whisper-base", max_source_positions=1500)
        prepare_as_the_reader_would(folder)
        for line in "".join(blocks(TUTORIAL, "sh")).splitlines():
            program, *arguments = shlex.split(line)
            if "corrections.tsv" in arguments:
                correct_as_the_reader_would()
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert (program, result.exit_code) == ("ppl-seg", 0), f"{line}\n{result.output}"
    return folder


def test_every_file_that_the_tutorial_names_is_there(folder):
    named = re.findall(r"`([\w-]+(?:/[\w.]+|\.html))`", prose(TUTORIAL))
    assert named and [name for name in named if not (folder / name).exists()] == []


@pytest.mark.parametrize("run", ["run2", "run5"])
@pytest.mark.parametrize("export", ["elan", "textgrid"])
def test_the_spelling_and_the_gloss_reach_elan_and_praat(folder, run, export):
    files = sorted((folder / run / export).iterdir())
    for tier, label in ("spelling", "ngá"), ("gloss", "-PL"):
        assert label in {i.label for path in files for i in read_intervals(path, tier)}


def test_the_spelling_and_the_gloss_reach_the_dictionary(folder):
    entries = ElementTree.parse(folder / "dictionary" / "lexicon.lift").getroot()
    form = "lexical-unit/form[@lang='mdw']/text"
    assert ("ngá", "-PL") in [(e.findtext(form), e.findtext("sense/gloss/text")) for e in entries]


def test_rough_letters_that_do_not_fit_the_sound_give_drafts_but_no_units(folder):
    run = Run(folder / "run")
    assert "the rough letters fit the sound badly" in (run.folder / "run.log").read_text()
    assert run.units["label"].str.fullmatch(r"u\d+").all() and len(run.transcripts)


def test_drafts_that_were_not_corrected_are_never_learnt_from(folder):
    assert "≈ " in (folder / "drafts" / "synthetic_2.eaf").read_text(encoding="utf-8")
    given = Run(folder / "run5").transcripts.query("source == 'given'")
    assert set(given["recording"]) == {"synthetic_1"}


@pytest.mark.parametrize("run", ["run2", "labels"])
def test_a_query_is_heard_with_the_runs_encoder(folder, run, tmp_path):
    query = write_clip(tmp_path / "query.wav", seconds=4)
    [hit] = Run(folder / run).search(query, 2.03, 2.66, top=1).itertuples()
    assert hit.recording in ("synthetic_1", "again")
    assert (hit.onset, hit.offset) == pytest.approx((2.03, 2.66), abs=0.1)
