"""`ppl-seg revise`: what the new run holds, and what is refused."""

import json
import shutil
from pathlib import Path

import pytest

from ppl_seg import Discovery, InputError, Run
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.supervision.corrections.file import read_corrections, write_corrections
from ppl_seg.supervision.corrections.rules import Corrections, EntryExamples, Move, Word
from tests.small_runs import SMALL, files_of

RELEASED = Path(__file__).parents[2] / "fixtures" / "run-1"


@pytest.fixture
def tokens(small_run):
    """The longest first."""
    return sorted(read_intervals(small_run.folder), key=lambda token: token.onset - token.offset)


@pytest.fixture
def revise(small_run, tmp_path):
    def revised(*words, moves=(), run=small_run, name="new"):
        write_corrections(tmp_path / "corrections.tsv", Corrections(words, tuple(moves)))
        return run.revise(tmp_path / "corrections.tsv", tmp_path / name)

    return revised


def examples(*tokens):
    return tuple(EntryExamples.of(token.label, [token]) for token in tokens)


def entry_at(run, token):
    recording, middle = token.recording, (token.onset + token.offset) / 2
    tokens = [
        (e, t)
        for e in read_lexicon(run.folder).entries
        for t in e.tokens
        if t.recording == recording
    ]
    [entry] = [e for e, t in tokens if t.onset <= middle < t.offset]
    return entry


def test_entries_are_merged_spelt_and_glossed_and_the_old_run_stays(small_run, tokens, revise):
    before, (one, other) = files_of(small_run.folder), tokens[:2]
    assert one.label != other.label
    new = revise(Word(examples(one, other), "ngá", "-PL"))
    entry = entry_at(new, other)
    assert entry == entry_at(new, one)
    assert (entry.name, entry.spelling, entry.gloss) == (one.label, "ngá", "-PL")
    grid = new.folder / "textgrid" / f"{other.recording}.TextGrid"
    assert other._replace(label="-PL") in read_intervals(grid, "gloss")
    assert len(new.units)
    assert files_of(small_run.folder) == before


def test_verdicts_and_moves_outlive_a_second_revision(tokens, revise):
    named, confirmed, moved = tokens[:3]
    word = Word(examples(named), "a", confirmed=(Place.of(confirmed),), rejected=(Place.of(named),))
    move = Move(Place.of(moved), onset=round(moved.onset + 0.033, 3))
    first = revise(word, moves=[move])
    second = revise(word, moves=[move], run=first, name="second")
    for run in first, second:
        assert entry_at(run, confirmed).spelling == "a"
        assert entry_at(run, named).spelling == ""
        assert moved._replace(onset=move.onset) in read_intervals(run.folder)
        assert confirmed[:3] not in [token[:3] for token in read_tier(run.folder / "review.tsv")]


def test_a_word_list_adds_to_what_the_run_has_learnt(tokens, revise, tmp_path):
    one, other = tokens[:2]
    first = revise(Word(examples(one), "a", confirmed=(Place.of(one),)))
    (tmp_path / "glosses.tsv").write_text(f"entry\tgloss\n{one.label}\tdog\n{other.label}\tcat\n")
    second = first.revise(tmp_path / "glosses.tsv", tmp_path / "second")
    assert (entry_at(second, one).spelling, entry_at(second, one).gloss) == ("a", "dog")
    words = read_corrections(second.folder / "learnt-corrections.tsv").words
    assert [(word.gloss, len(word.confirmed)) for word in words] == [("dog", 1), ("cat", 0)]


def test_an_empty_cell_erases_only_on_the_run_on_which_it_was_written(tokens, revise):
    token = tokens[0]
    first = revise(Word(examples(token), "a", "dog"))
    erased = revise(Word(examples(token), "a"), run=first, name="erased")
    assert entry_at(erased, token).gloss == ""
    elsewhere = examples(token._replace(offset=round(token.offset - 0.02, 3)))
    assert entry_at(revise(Word(elsewhere, "a"), run=first, name="kept"), token).gloss == "dog"


def test_the_command_writes_a_report_and_keeps_the_users_own_file(small_run, tokens, tmp_path, cli):
    (tmp_path / "new").mkdir()
    path = tmp_path / "new" / "corrections.tsv"
    write_corrections(path, Corrections((Word(examples(tokens[0]), "ngá"),)))
    small_run.revise(path, tmp_path / "new")
    with pytest.raises(InputError, match="already holds a run"):
        small_run.revise(path, tmp_path / "new")
    done = cli("revise", small_run.folder, path, "-o", tmp_path / "new", "--overwrite")
    assert done.returncode == 0, done.stderr
    assert "ngá" in Run(tmp_path / "new").lexicon["spelling"].tolist()
    assert (tmp_path / "new" / "report.html").exists()
    assert path.exists()


def test_a_revision_stands_without_the_run_that_it_came_from(
    folder, clips, tokens, revise, tmp_path
):
    new = revise(Word(examples(tokens[0]), "a"), run=Run(folder))
    shutil.rmtree(folder)
    assert len(new.search("a"))
    labelled = new.apply(clips, tmp_path / "labels")
    token = read_intervals(labelled.folder)[0]
    again = revise(Word(examples(token), gloss="first"), run=labelled, name="again")
    assert entry_at(again, token).gloss == "first"
    assert again.report().exists()
    with pytest.raises(InputError, match="cannot resume, as it is a revision"):
        Discovery(preset=SMALL).fit(clips, new.folder, resume=True)


def test_a_released_run_is_revised_with_its_glosses_file(tmp_path):
    shutil.copytree(RELEASED, tmp_path / "old")
    manifest = tmp_path / "old" / "run" / "run.json"
    stored = json.loads(manifest.read_text())
    stored["inputs"][0]["path"] = str(tmp_path / "old" / "speech" / "synthetic_1.ogg")
    manifest.write_text(json.dumps(stored))
    (tmp_path / "glosses.tsv").write_text("entry\tgloss\nw1\tdog\n")
    new = Run(manifest.parent).revise(tmp_path / "glosses.tsv", tmp_path / "new")
    assert new.lexicon.set_index("entry").loc["w1", "gloss"] == "dog"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "holds no correction"),
        ([Word(confirmed=(Place("story", 1, 2),))], "is about the recordings 'story'"),
        ([Word((EntryExamples("w999"),), "a")], "is about the entries 'w999'"),
        ([Word(confirmed=(Place("synthetic_1", 61, 62),))], "has a token at 61 s"),
    ],
)
def test_corrections_of_other_speech_are_refused(revise, tmp_path, words, cause):
    with pytest.raises(InputError, match=f"corrections.tsv: {cause}"):
        revise(*words)
    assert not (tmp_path / "new").exists()


def test_a_run_is_never_revised_in_place(folder, tmp_path):
    before = files_of(folder)
    with pytest.raises(InputError, match="is the run itself"):
        Run(folder).revise(folder / "lexicon.tsv", folder, overwrite=True)
    assert files_of(folder) == before
