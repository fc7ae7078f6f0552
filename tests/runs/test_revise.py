"""`ppl-seg revise` with corrections: what the new run holds, and what is refused."""

import json
import shutil
from pathlib import Path

import pytest

from ppl_seg import Discovery, InputError, Run
from ppl_seg.corpus.annotations.intervals import Interval, read_intervals
from ppl_seg.corpus.tables import read_table
from ppl_seg.lexicon.corrections import examples_of
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs import revision
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.supervision.corrections.rows import Correction, Span
from tests.runs.test_loop import full_disk, needs_full
from tests.small_runs import SMALL, files_of, write_clip

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def tokens(small_run):
    """The longest first."""
    return sorted(read_intervals(small_run.folder), key=lambda token: token.onset - token.offset)


@pytest.fixture
def say(small_run):
    """The rows that the report saves about a token's entry on some day, with its examples."""
    entries = {entry.name: entry for entry in read_lexicon(small_run.folder).entries}

    def rows(kind, token, text="", day=1, other=None, at=None, **more):
        named = [entries[own.label] for own in (token, other) if own]
        ids = [entry.id for entry in named]
        row = Correction(f"2026-03-{day:02}T09:30:00.000Z", kind, ids[0], text, "".join(ids[1:]))
        row = row._replace(place=at and Span.of(*at[:3]), **more)
        return [row, *(own for entry in named for own in examples_of(entry, False))]

    return rows


@pytest.fixture
def revise(small_run, tmp_path):
    def revised(*files, run=small_run, name="new", **options):
        paths = [tmp_path / f"corrections{number or ''}.tsv" for number in range(len(files))]
        for path, rows in zip(paths, files, strict=True):
            write_corrections(path, rows)
        return run.revise(paths, tmp_path / name, **options)

    return revised


def entry_at(run, token):
    middle = (token.onset + token.offset) / 2
    [entry] = [
        entry
        for entry in read_lexicon(run.folder).entries
        for own in entry.tokens
        if own.recording == token.recording and own.onset <= middle < own.offset
    ]
    return entry


def results(run):
    """All but what names the files that it was made from."""
    return {n: b for n, b in files_of(run.folder).items() if n not in ("run.json", "conflicts.tsv")}


def test_entries_are_merged_spelt_and_glossed_and_the_old_run_stays(small_run, tokens, say, revise):
    before, (one, other) = files_of(small_run.folder), tokens[:2]
    assert one.label != other.label
    new = revise(
        say("merge", one, other=other) + say("spelling", one, "ngá") + say("gloss", one, "-PL")
    )
    entry = entry_at(new, other)
    assert entry == entry_at(new, one)
    assert (entry.name, entry.spelling, entry.gloss) == (one.label, "ngá", "-PL")
    assert entry.id == entry_at(small_run, one).id
    grid = new.folder / "textgrid" / f"{other.recording}.TextGrid"
    assert other._replace(label="-PL") in read_intervals(grid, "gloss")
    assert len(new.units)
    assert files_of(small_run.folder) == before


def test_revising_again_with_the_same_corrections_changes_nothing(small_run, tokens, say, revise):
    named, confirmed, moved = tokens[:3]
    onset = round(1000 * moved.onset) + 33
    rows = say("spelling", named, "a") + say("confirm", named, at=confirmed)
    rows += say("reject", named, at=named) + say("move", moved, at=moved, edges=(onset, None))
    first = revise(rows)
    assert entry_at(first, confirmed).spelling == "a"
    assert entry_at(first, named).spelling == ""
    assert moved._replace(onset=onset / 1000) in read_intervals(first.folder)
    assert confirmed[:3] not in [token[:3] for token in read_tier(first.folder / "review.tsv")]
    assert results(revise(rows, run=first, name="second")) == results(first)
    learnt = small_run.revise(
        first.folder / "learnt-corrections.tsv", first.folder.parent / "third"
    )
    assert results(learnt) == results(first)


def test_files_add_up_in_any_order_and_over_rounds_and_conflicts_are_listed(tokens, say, revise):
    one, other = tokens[:2]
    older = say("spelling", one, "a") + say("confirm", one, at=one) + say("gloss", other, "cat")
    newer = say("spelling", one, "b", day=2) + say("reject", one, at=one, day=2)
    both = revise(older, newer)
    assert results(revise(newer, older, name="swapped")) == results(both)
    assert results(revise(older, run=revise(newer, name="one"), name="two")) == results(both)
    assert (entry_at(both, one).spelling, entry_at(both, other).gloss) == ("", "cat")
    conflicts = {(row["kept"], row["dropped"]) for row in read_table(both.folder / "conflicts.tsv")}
    assert conflicts == {("spelling b", "spelling a"), ("reject", "confirm")}


def test_a_word_list_adds_to_what_the_run_has_learnt_and_moves_nothing(
    tokens, say, revise, tmp_path
):
    one, other = tokens[:2]
    first = revise(say("spelling", one, "a"))
    (tmp_path / "glosses.tsv").write_text(f"entry\tgloss\n{one.label}\tdog\n{other.label}\tcat\n")
    second = first.revise(tmp_path / "glosses.tsv", tmp_path / "second")
    assert (entry_at(second, one).spelling, entry_at(second, one).gloss) == ("a", "dog")
    assert second.words.equals(first.words)


def test_the_command_writes_a_report_and_keeps_the_users_own_file(
    small_run, tokens, say, tmp_path, cli
):
    (tmp_path / "new").mkdir()
    path = tmp_path / "new" / "corrections.tsv"
    write_corrections(path, say("spelling", tokens[0], "ngá"))
    small_run.revise(path, tmp_path / "new")
    with pytest.raises(InputError, match="already holds a run"):
        small_run.revise(path, tmp_path / "new")
    more = [write_clip(tmp_path / f"more{story}.wav", story=story) for story in (3, 4)]
    done = cli(
        "revise", small_run.folder, path, "-o", tmp_path / "new", "--overwrite", "--add", *more
    )
    assert done.returncode == 0, done.stderr
    assert "ngá" in Run(tmp_path / "new").lexicon["spelling"].tolist()
    assert {"more3", "more4"} < set(Run(tmp_path / "new").words["recording"])
    assert (tmp_path / "new" / "report.html").exists()
    assert path.exists()


@needs_full
@pytest.mark.parametrize("writes", [0, 3, 8, 14])
def test_an_overwrite_that_fails_leaves_the_earlier_revision_whole(
    small_run, tokens, say, revise, writes
):
    folder = revise(say("spelling", tokens[0], "a")).folder
    before = files_of(folder)
    with pytest.raises(OSError, match="No space") as raised, full_disk(writes):
        small_run.revise(folder / "learnt-corrections.tsv", folder, overwrite=True)
    assert files_of(folder) == before
    assert ".partial" not in str(raised.value) and str(folder) in str(raised.value)


def test_an_overwrite_that_is_stopped_loses_nothing(small_run, tokens, say, revise, monkeypatch):
    folder = revise(say("spelling", tokens[0], "a")).folder
    before, replace = files_of(folder), Path.replace

    def stop(*_):
        raise KeyboardInterrupt

    def killed_while_moving(path, target):
        return stop() if path.match(".run.moving/lexicon.tsv") else replace(path, target)

    for owner, name, fault in (
        (revision, "write_results", stop),
        (Path, "replace", killed_while_moving),
    ):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(owner, name, fault)
            small_run.revise(folder / "learnt-corrections.tsv", folder, overwrite=True)
        with run_folder.claim(folder):
            assert files_of(folder) == before


def test_a_revision_stands_without_the_run_that_it_came_from(
    folder, clips, tokens, say, revise, tmp_path
):
    new = revise(say("spelling", tokens[0], "a"), run=Run(folder))
    shutil.rmtree(folder)
    assert len(new.search("a"))
    labelled = new.apply(clips, tmp_path / "labels")
    token = read_intervals(labelled.folder)[0]
    (tmp_path / "glosses.tsv").write_text(f"entry\tgloss\n{token.label}\tfirst\n")
    again = labelled.revise(tmp_path / "glosses.tsv", tmp_path / "again")
    assert entry_at(again, token).gloss == "first"
    assert again.report().exists()
    with pytest.raises(InputError, match="cannot resume, as it is a revision"):
        Discovery(preset=SMALL).fit(clips, new.folder, resume=True)


@pytest.mark.parametrize("name", ["run-1", "run-2", "run-2-taught"])
def test_a_released_run_is_revised_and_keeps_its_ids(tmp_path, name):
    shutil.copytree(FIXTURES / name, tmp_path / "old")
    manifest = tmp_path / "old" / "run" / "run.json"
    stored = json.loads(manifest.read_text())
    stored["inputs"][0]["path"] = str(tmp_path / "old" / "speech" / "synthetic_1.ogg")
    manifest.write_text(json.dumps(stored))
    (tmp_path / "glosses.tsv").write_text("entry\tgloss\nw1\tdog\n")
    old = Run(manifest.parent)
    new = old.revise(tmp_path / "glosses.tsv", tmp_path / "new")
    assert new.lexicon.set_index("entry").loc["w1", "gloss"] == "dog"
    assert read_intervals(new.folder) == read_intervals(old.folder)
    assert read_lexicon(new.folder).ids == read_lexicon(old.folder).ids


def test_new_recordings_may_come_with_the_old_ones_but_not_under_their_names(
    small_run, clips, tmp_path
):
    more = shutil.copytree(clips, tmp_path / "more")
    write_clip(more / "later.wav", story=3)
    new = small_run.revise(None, tmp_path / "new", add=more)
    assert set(new.words["recording"]) == {"later", "synthetic_1", "synthetic_2"}
    write_clip(more / "later.wav", story=4)
    with pytest.raises(InputError, match=r"later\.wav: .* has another recording named 'later'"):
        new.revise(None, tmp_path / "newer", add=more)


def test_speakers_can_be_given_later(small_run, tmp_path):
    (tmp_path / "speakers.txt").write_text("synthetic_1 ann\nsynthetic_2 bob\n")
    new = small_run.revise(None, tmp_path / "new", speakers=tmp_path / "speakers.txt")
    inputs = run_folder.read_manifest(new.folder)["inputs"]
    assert [file["speaker"] for file in inputs] == ["ann", "bob"]


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (None, "holds no correction"),
        (Interval("story", 1, 2, ""), "is about the recordings 'story'"),
        (Interval("synthetic_1", 61, 62, ""), "has a token at 61 s"),
    ],
)
def test_corrections_of_other_speech_are_refused(revise, tmp_path, place, cause):
    with pytest.raises(InputError, match=f"corrections.tsv: {cause}"):
        revise([Correction("", "confirm", "x", place=Span.of(*place[:3]))] if place else [])
    assert not (tmp_path / "new").exists()


def test_a_word_list_of_another_run_or_nothing_at_all_is_refused(small_run, tmp_path):
    (tmp_path / "glosses.tsv").write_text("entry\tgloss\nw999\tdog\n")
    with pytest.raises(InputError, match=r"glosses\.tsv: is about the entries 'w999'"):
        small_run.revise(tmp_path / "glosses.tsv", tmp_path / "new")
    with pytest.raises(InputError, match="give corrections, --add"):
        small_run.revise([], tmp_path / "new")


def test_a_run_is_never_revised_in_place(folder):
    before = files_of(folder)
    with pytest.raises(InputError, match="is the run itself"):
        Run(folder).revise(folder / "lexicon.tsv", folder, overwrite=True)
    assert files_of(folder) == before
