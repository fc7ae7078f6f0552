import re

import parselmouth
import pympi
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call
from praatio import textgrid

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.intervals import Interval, read_intervals
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Suggestion
from ppl_seg.lexicon.utterances import Utterance
from ppl_seg.runs.exports import write_exports

NAME = "día 1/Class & <co>"
LABELS = ["ʃ \"a\" <b> & 'c'", "=w2"]
WORDS = [Interval(NAME, 0.1 + 0.2, 0.6, LABELS[0]), Interval(NAME, 1.0, 1.5, LABELS[1])]
UNITS = [Interval(NAME, 0.3, 0.1 * 4, "u1"), Interval(NAME, 0.4, 0.6, "u2")]
TIERS = {"words": WORDS, "subwords": WORDS[:1], "units": UNITS}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    media = {NAME: folder / "audio" / "a & b.WAV", "quiet": folder / "quiet.npy"}
    write_exports(folder / "run", {NAME: 2.0, "quiet": 1.0}, TIERS, media)
    return folder / "run"


def praat_tier(path, tier):
    grid = parselmouth.read(str(path))
    queries = ["Get start time of interval", "Get end time of interval", "Get label of interval"]
    count = call(grid, "Get number of intervals", tier)
    return [tuple(call(grid, query, tier, i + 1) for query in queries) for i in range(count)]


def test_praat_reads_tiers_that_span_the_file(run):
    assert praat_tier(run / "textgrid" / f"{NAME}.TextGrid", 1) == [
        (0, 0.3, ""),
        (0.3, 0.6, LABELS[0]),
        (0.6, 1, ""),
        (1, 1.5, LABELS[1]),
        (1.5, 2, ""),
    ]
    assert praat_tier(run / "textgrid/quiet.TextGrid", 3) == [(0, 1, "")]


def test_praatio_reads_the_textgrid(run):
    grid = textgrid.openTextgrid(str(run / "textgrid" / f"{NAME}.TextGrid"), False, "error")
    assert grid.tierNames == ("words", "subwords", "units")
    assert [entry.label for entry in grid.getTier("words").entries] == LABELS
    assert (grid.minTimestamp, grid.maxTimestamp) == (0, 2)


def test_pympi_reads_the_elan_file_and_its_link_to_the_recording(run, capsys):
    path = run / "elan" / f"{NAME}.eaf"
    eaf = pympi.Eaf(str(path))
    assert not capsys.readouterr().out
    assert list(eaf.get_tier_names()) == ["words", "subwords", "units"]
    words = [(300, 600, LABELS[0]), (1000, 1500, LABELS[1])]
    assert eaf.get_annotation_data_for_tier("words") == words
    assert eaf.get_annotation_data_for_tier("units") == [(300, 400, "u1"), (400, 600, "u2")]
    assert eaf.get_full_time_interval() == (0, 2000)
    [link] = eaf.get_linked_files()
    assert link["MIME_TYPE"] == "audio/x-wav"
    assert link["RELATIVE_MEDIA_URL"] == "../../../audio/a & b.WAV"
    assert pympi.Eaf(str(run / "elan/quiet.eaf")).get_linked_files() == []


def test_zerospeech_reads_the_classes(tmp_path):
    reader = pytest.importorskip("tde.readers.disc_reader")
    names = {"a": "rare", "Classroom": "common", "b c": "common"}
    words = [Interval(name, 0.5, 1, entry) for name, entry in names.items()]
    write_exports(tmp_path, dict.fromkeys(names, 1), {"words": words})
    classes = reader.Disc(str(tmp_path / "classes.txt")).clusters
    assert {number: [token[:3] for token in tokens] for number, tokens in classes.items()} == {
        "0": [("%43lassroom", 0.5, 1), ("b%20c", 0.5, 1)],
        "1": [("a", 0.5, 1)],
    }


@pytest.mark.parametrize(("onset", "end"), [(0.5, 0.996), (0.996, 1.0)])
def test_a_last_frame_past_the_last_sample_still_fits(tmp_path, onset, end):
    write_exports(tmp_path, {"a": 0.996}, {"words": [Interval("a", onset, 1.0, "w")]})
    assert praat_tier(tmp_path / "textgrid/a.TextGrid", 1) == [(0, onset, ""), (onset, end, "w")]


def test_overlapping_intervals_are_not_exported(tmp_path):
    with pytest.raises(ValueError, match="overlap"):
        write_exports(
            tmp_path, {"a": 3}, {"w": [Interval("a", 0, 2, "x"), Interval("a", 1, 3, "y")]}
        )


def test_no_name_leads_outside_or_onto_another_file(tmp_path):
    names = ["../../up", str(tmp_path / "absolute"), "..", ".", "", "a//b", "..\\..\\up", "a\0\n"]
    names += ["a", "A", "a.eaf/b", "a.TextGrid/b", "%2E%2E", "é" * 200, "é" * 201, "caf\udce9"]
    run = tmp_path / "deep" / "run"
    words = [Interval(name, 0, 1, f"w{i}\x01") for i, name in enumerate(names)]
    write_exports(
        run, dict.fromkeys(names, 1), {"words": words}, dict.fromkeys(names, tmp_path / "�")
    )
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert all(path.is_relative_to(run) for path in files)
    assert len({str(path).lower() for path in files}) == 2 * len(names) + 1
    labels = {read_intervals(path)[0].label for path in files if path.suffix == ".eaf"}
    assert len(labels) == len(names)


def test_links_are_not_followed_out_of_the_run(tmp_path):
    run, outside = tmp_path / "run", tmp_path / "outside"
    (run / "textgrid").mkdir(parents=True)
    outside.mkdir()
    (run / "textgrid/a.TextGrid").symlink_to(outside / "a")
    (run / "textgrid/b").symlink_to(outside)
    with pytest.raises(InputError, match="leads outside"):
        write_exports(run, {"a": 1, "b/c": 1}, {"words": []})
    assert not list(outside.iterdir())


@given(
    st.sets(st.integers(0, 1_080_000), min_size=2, max_size=8).map(sorted),
    st.text("\"'<>&![]=\n\t aé中1", min_size=1).filter(lambda label: label == label.strip()),
)
def test_exports_read_back_as_the_same_intervals(tmp_path_factory, frames, label):
    run = tmp_path_factory.getbasetemp() / "round"
    spans = zip(frames[::2], frames[1::2], strict=False)
    words = [Interval("x/y", onset / 100, offset / 100, label) for onset, offset in spans]
    write_exports(run, {"x/y": 10_800}, {"words": words, "units": []})
    assert read_intervals(run / "textgrid") == read_intervals(run / "elan") == words
    assert re.fullmatch(
        r"Class 0 \S+\n(x/y \S+ \S+\n)+\n", (run / "classes.txt").read_text("utf-8")
    )


def test_spellings_and_glosses_are_tiers_of_the_tokens_that_have_them(tmp_path):
    words = [Interval("a", 0.0, 0.5, "w1"), Interval("a", 0.5, 1.0, "w2")]
    texts = {"spellings": {"w1": "ngá", "w2": ""}, "glosses": {"w2": "-PL"}}
    write_exports(tmp_path, {"a": 1.0}, {"words": words, "units": words}, **texts)
    eaf = pympi.Eaf(str(tmp_path / "elan" / "a.eaf"))
    assert list(eaf.get_tier_names()) == ["words", "spelling", "gloss", "units"]
    assert eaf.get_annotation_data_for_tier("spelling") == [(0, 500, "ngá")]
    grid = textgrid.openTextgrid(str(tmp_path / "textgrid" / "a.TextGrid"), False)
    assert list(map(tuple, grid.getTier("gloss").entries)) == [(0.5, 1.0, "-PL")]


@pytest.mark.parametrize(("rough", "kind"), [(False, ""), (True, "rough ")])
def test_guesses_and_drafts_are_marked_in_tiers_of_their_own(tmp_path, rough, kind):
    words = [Interval("a", 0.0, 1.0, "w1"), Interval("a", 1.0, 2.0, "w2")]
    write_exports(
        tmp_path,
        {"a": 2.0},
        {"words": words},
        spellings={"w1": "ngá"},
        glosses={"w1": "I"},
        guesses={"w1": "nga", "w2": "wo"},
        suggestions=[Suggestion(*row) for row in [("w2", "he", 2), ("w2", "x", 1), ("w1", "y", 1)]],
        utterances=[
            Utterance(Place("a", 0.0, 1.0), "Ngá!", "given", translation="Me!"),
            Utterance(Place("a", 0.5, 2.0), "wo"),
            Utterance(Place("a", 1.5, 2.0), "at once"),
        ],
        rough=rough,
    )
    eaf = pympi.Eaf(str(tmp_path / "elan" / "a.eaf"))
    assert {t: [row[2] for row in eaf.get_annotation_data_for_tier(t)] for t in eaf.tiers} == {
        "words": ["w1", "w2"],
        "spelling": ["ngá"],
        f"{kind}guess": ["≈ wo"],
        "gloss": ["I"],
        "suggested gloss": ["≈ he"],
        "transcript": ["Ngá!"],
        f"{kind}draft": ["≈ wo"],
        f"{kind}draft 2": ["≈ at once"],
        "translation": ["Me!"],
    }
