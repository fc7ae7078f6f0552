import base64
import io
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from ppl_seg import InputError
from ppl_seg.corpus.speech.recordings import read_stretch
from ppl_seg.infer.presets import PRESETS
from ppl_seg.report.chain import ENOUGH_SWEEPS, verdict
from ppl_seg.report.excerpts import _cut
from ppl_seg.report.pieces import Pieces, prepare_sound
from ppl_seg.report.tiers import Stretch, find_utterances
from ppl_seg.runs.folder import read_manifest, write_manifest
from tests.acoustic.sounds import similarity
from tests.report.tables import DISCOVERED, ENTRIES, ODD, WORDS, shown, write_run
from tests.small_runs import files_of, write_clip


def without_sound(path):
    return {u["recording"] for u in shown(path)["utterances"] if not u["clips"]}


def test_every_interval_is_in_one_utterance_and_no_path_is_given_away(reported):
    page = reported.folder / "report.html"
    counts = {"words": len(WORDS), "reference": len(WORDS)}
    counts |= {"subwords": len(reported.subwords), "units": len(reported.units)}
    for tier, count in counts.items():
        spans = [(u, span) for u in shown(page)["utterances"] for span in u[tier]]
        assert len(spans) == count
        assert all(u["first"] <= span[0] <= span[1] <= u["end"] for u, span in spans)
    assert str(reported.folder.parent) not in page.read_text("utf-8")
    assert not shown(page)["synthetic"]


def test_a_report_is_rebuilt_the_same_once_the_recordings_have_gone(tmp_path, caplog):
    run = write_run(tmp_path)
    before = files_of(run.report().parent)
    shutil.rmtree(tmp_path / "inputs")
    (run.folder / "report.html").unlink()
    assert files_of(run.report().parent) == before
    assert not caplog.records


def test_a_changed_recording_is_not_played_until_it_is_restored(tmp_path, caplog):
    run = write_run(tmp_path)
    write_clip(tmp_path / "inputs/2.wav", 0, 8, story=3)
    assert without_sound(run.report()) == {"plain"}
    assert "2.wav: has changed since the run" in caplog.text
    write_clip(tmp_path / "inputs/2.wav", 0, 8, story=2)
    assert without_sound(run.report()) == set()


def test_damaged_sound_is_made_again_and_only_our_own_files_are_removed(copy):
    files = copy.folder / "report-files"
    piece, *_ = files.glob("sound-*")
    whole = piece.read_bytes()
    piece.write_bytes(whole[:5000])
    for name in "sound-0123456789abcdef.js", "mine.js":
        (files / name).touch()
    used = {f"{clip[2]}.js" for u in shown(copy.report())["utterances"] for clip in u["clips"]}
    assert {path.name for path in files.iterdir()} == used | {"index.json", "mine.js"}
    assert piece.read_bytes() == whole


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("units.tsv", "0.50", "half"),
        ("tokens.tsv", "\t0.9\n", "\tnan\n"),
        ("edits.tsv", "∅ ", ""),
        ("edits.tsv", "\tw1\t", "\tw2\t"),
        ("trace.csv", "log_joint", "joint"),
        ("report-files/index.json", '"format_version": 1', '"format_version": 2'),
    ],
)
def test_a_damaged_file_is_named_and_the_old_report_stays(copy, name, old, new):
    path = copy.folder / name
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    before = files_of(copy.folder)
    with pytest.raises(InputError, match=path.name):
        copy.report()
    assert files_of(copy.folder) == before


def test_targets_need_a_reference(copy):
    with pytest.raises(InputError, match="give --reference"):
        copy.report(targets="targets.txt")


@pytest.mark.parametrize("source", ["recordings", "report"])
def test_a_notebook_hears_an_entry(tmp_path, source):
    run, word = write_run(tmp_path), DISCOVERED[0]
    first = read_stretch(tmp_path / "inputs/1.wav", word.onset, word.offset)
    if source == "report":
        run.report()
        shutil.rmtree(tmp_path / "inputs")
    player = run.listen(ENTRIES["discovered"], 2)
    assert player.caption.endswith(f"2 of {len(DISCOVERED)} tokens")
    wave = base64.b64decode(re.search('base64,(.*?)"', player._repr_html_())[1])
    samples, rate = soundfile.read(io.BytesIO(wave))
    assert rate == 16_000 and similarity(samples, first) > 0.9


def test_what_cannot_be_heard_is_refused(reported, tmp_path):
    with pytest.raises(InputError, match="has no entry 'w0'"):
        reported.listen("w0")
    with pytest.raises(InputError, match="from features"):
        write_run(tmp_path, features=True).listen("w1")


def test_stretches_are_cut_from_blocks_wherever_they_fall():
    sound = np.random.default_rng(0).uniform(-1, 1, 16_000).astype(np.float32)
    stretches = [Stretch("", 2, 30), Stretch("", 25, 40), Stretch("", 80, 110)]
    for (_, first, end), rows in _cut(np.array_split(sound, 23), stretches):
        assert rows.shape == (end - first, 160)
        assert similarity(rows.ravel(), sound[160 * first : 160 * end]) > 0.999


def test_speech_without_a_pause_is_cut_between_tokens():
    tokens = [Stretch("a", 50 * i, 50 * i + 50) for i in range(100)]
    utterances = find_utterances(tokens)
    assert all(500 <= u.end - u.first <= 1000 for u in utterances)
    assert [u.first for u in utterances] == [0, *(u.end for u in utterances[:-1])]


def test_a_chain_is_climbing_while_its_rise_stands_out_from_its_noise():
    noise, sweeps = np.random.default_rng(0).normal(size=90) - 1e6, np.arange(90)
    assert verdict(noise + sweeps / 3) == "climbing"
    assert verdict(noise - 500 * np.exp(-sweeps / 5)) == "level"
    assert verdict(noise - sweeps) == verdict([-5.0] * 90) == "level"
    assert verdict(noise[:9]) == "short"


def test_a_default_run_is_long_enough_to_judge():
    assert PRESETS["default"].sweeps == ENOUGH_SWEEPS
    noise = np.random.default_rng(0).normal(size=ENOUGH_SWEEPS)
    assert (verdict(noise), verdict(noise + np.arange(ENOUGH_SWEEPS))) == ("level", "climbing")


def test_sound_that_was_prepared_meanwhile_serves_the_report_in_any_parts(tmp_path, caplog):
    run, word = write_run(tmp_path), DISCOVERED[0]
    middle = round((word.onset + word.offset) / 2, 2)
    places = [(ODD, 0, middle - 0.15), (ODD, middle + 0.15, 68), ("plain", 0, 8)]
    prepare_sound(run.folder, read_manifest(run.folder), places)
    expected = read_stretch(tmp_path / "inputs/1.wav", word.onset, word.offset)
    shutil.rmtree(tmp_path / "inputs")
    assert without_sound(run.report()) == set() and not caplog.records
    pieces = Pieces(run.folder, read_manifest(run.folder))
    assert len(pieces.find(Stretch.of(word))) == 2
    assert similarity(pieces.sound(Stretch.of(word)), expected) > 0.9


def test_writing_a_report_imports_nothing_heavy(copy):
    (copy.folder / "cache").mkdir()  # a run with no sound is pictured from its cache
    shutil.rmtree(copy.folder / "report-files")
    manifest = read_manifest(copy.folder)
    manifest["inputs"][1]["path"] += ".gone"
    write_manifest(copy.folder, manifest)
    command = [sys.executable, "-X", "importtime", "-m", "ppl_seg", "report", copy.folder]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not re.findall(r"\| +(torch|numba|pyro|scipy|pandas|transformers)$", imports, re.M)
