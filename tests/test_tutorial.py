"""The tutorial's commands, as written and in order, and the files that it says they leave."""

import re
import shlex
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from ppl_seg import Run
from ppl_seg.cli.main import app
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.infer.presets import PRESETS
from ppl_seg.infer.word_settings import WordStage
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.supervision.corrections.rules import Corrections, EntryExamples, Word
from tests.acoustic.test_encoders import save_model
from tests.manual import ROOT, blocks, prose
from tests.small_runs import SMALL, write_clip, write_clips

TUTORIAL = ROOT / "docs" / "tutorial.md"


def correct_as_the_reader_would():
    examples = EntryExamples.of("w1", read_intervals(Path("run")))
    write_corrections("corrections.tsv", Corrections((Word((examples,), "ngá", "-PL"),)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where the reader has typed every command."""
    folder = tmp_path_factory.mktemp("tutorial")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setitem(PRESETS, "default", replace(SMALL, words=WordStage()))
        save_model("hubert", folder / "whisper-base")  # a folder wins over the hub's model
        write_clips(folder / "recordings", seconds=8)
        write_clip(folder / "more-recordings" / "again.wav", seconds=8)
        for line in "".join(blocks(TUTORIAL, "sh")).splitlines():
            program, *arguments = shlex.split(line)
            if arguments[0] == "revise":
                correct_as_the_reader_would()
            result = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert (program, result.exit_code) == ("ppl-seg", 0), f"{line}\n{result.output}"
    return folder


def test_every_file_that_the_tutorial_names_is_there(folder):
    named = re.findall(r"`([\w-]+(?:/[\w.]+|\.html))`", prose(TUTORIAL))
    assert named and [name for name in named if not (folder / name).exists()] == []


@pytest.mark.parametrize("run", ["run2", "labels"])
@pytest.mark.parametrize("export", ["elan", "textgrid"])
def test_the_spelling_and_the_gloss_reach_elan_and_praat(folder, run, export):
    files = sorted((folder / run / export).iterdir())
    for tier, label in ("spelling", "ngá"), ("gloss", "-PL"):
        assert label in {i.label for path in files for i in read_intervals(path, tier)}


def test_the_spelling_and_the_gloss_reach_the_dictionary(folder):
    [entry] = ElementTree.parse(folder / "dictionary" / "lexicon.lift").getroot()
    assert entry.findtext("lexical-unit/form[@lang='mdw']/text") == "ngá"
    assert entry.findtext("sense/gloss/text") == "-PL"


@pytest.mark.parametrize("run", ["run2", "labels"])
def test_a_query_is_heard_with_the_runs_encoder(folder, run, tmp_path):
    query = write_clip(tmp_path / "query.wav", seconds=4)
    [hit] = Run(folder / run).search(query, 2.03, 2.66, top=1).itertuples()
    assert hit.recording in ("synthetic_1", "again")
    assert (hit.onset, hit.offset) == pytest.approx((2.03, 2.66), abs=0.1)
