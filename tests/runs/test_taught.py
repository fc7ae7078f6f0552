"""`discover --known` and `--transcripts`, on the synthetic demo speech."""

import logging
from dataclasses import replace
from itertools import pairwise

import pytest

from ppl_seg import Discovery, InputError
from ppl_seg.corpus.annotations.intervals import Interval, read_intervals, write_intervals
from ppl_seg.corpus.annotations.textgrid import format_textgrid
from ppl_seg.corpus.tables import read_table
from ppl_seg.demo import AUDIO, WORDS
from ppl_seg.evaluate.speech import score_names, score_words
from ppl_seg.infer.recogniser_settings import Recognition
from ppl_seg.infer.word_settings import WordStage
from ppl_seg.lexicon.files import read_lexicon
from tests.small_runs import SMALL, files_of, write_clip

REFERENCE = read_intervals(WORDS)
MISPLACED = 3  # the utterance of synthetic_2 that gets another's transcript


def words_in(story, end=1e9):
    return [w for w in REFERENCE if w.recording == f"synthetic_{story}" and w.offset < end]


def transcripts_of(story):
    """Each run of words as a sentence, with a capital, a full stop and a note."""
    runs = []
    for word in words_in(story):
        if not runs or word.onset - runs[-1][-1].offset > 0.2:
            runs.append([])
        runs[-1].append(word)
    texts = (" ".join(word.label for word in run).capitalize() + ". [sighs]" for run in runs)
    return [
        Interval(run[0].recording, run[0].onset - 0.1, run[-1].offset + 0.1, text)
        for run, text in zip(runs, texts, strict=True)
    ]


def spelt(run):
    """The tokens, each labelled with its entry's spelling."""
    spellings = dict(zip(run.lexicon["entry"], run.lexicon["spelling"], strict=True))
    return [token._replace(label=spellings[token.label]) for token in read_intervals(run.folder)]


def named_f(run, reference):
    spellings = dict(zip(run.lexicon["entry"], run.lexicon["spelling"], strict=True))
    given = {word.label for word in words_in(1) + words_in(2)}
    return score_names(read_intervals(run.folder), reference, spellings, given)


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """Story 1 is given as words and story 2 as a TextGrid of sentences. Story 3 is not given."""
    root = tmp_path_factory.mktemp("taught")
    write_intervals(root / "known.tsv", words_in(1))
    sentences = transcripts_of(2)
    sentences[MISPLACED] = sentences[MISPLACED]._replace(label=transcripts_of(5)[0].label)
    translations = [sentence._replace(label="une phrase") for sentence in sentences]
    grid = format_textgrid(sentences[-1].offset, {"ann": sentences, "bob": translations})
    (root / "synthetic_2.TextGrid").write_text(grid, encoding="utf-8")
    inputs = [AUDIO / "synthetic_1.ogg", AUDIO / "synthetic_2.ogg"]
    inputs.append(write_clip(root / "synthetic_3.wav", 0, 30, story=3))
    settings = Discovery(
        preset=replace(SMALL, recognition=Recognition(networks=1)),
        sweeps=1,
        known=root / "known.tsv",
        transcripts=root / "synthetic_2.TextGrid",
        tier="ann",
    )
    return settings.fit(inputs, root / "run")


def test_known_words_stay_exactly_as_given(taught):
    given = words_in(1)
    assert [t for t in spelt(taught) if t[:3] in {word[:3] for word in given}] == given
    assert set(given) <= set(read_intervals(taught.folder / "given.tsv"))


def test_a_transcripts_words_are_aligned_to_the_sound(taught):
    aligned = read_intervals(taught.folder / "given.tsv")
    assert score_words(aligned, words_in(2))["boundary_f"] > 45
    spellings = {token.label: token.label for token in aligned}
    assert score_names(aligned, words_in(2), spellings, spellings) > 85


def test_a_transcript_of_other_speech_is_left_out_and_listed(taught):
    [row] = read_table(taught.folder / "left-out.tsv")
    assert float(row["onset"]) == pytest.approx(transcripts_of(2)[MISPLACED].onset)
    assert row["label"] == transcripts_of(5)[0].label
    assert row["reason"] == "its letters do not fit the sound"


def test_given_words_are_found_and_spelt_in_the_other_speech(taught):
    assert named_f(taught, words_in(3, 30)) > 65


def test_a_guess_stays_out_of_the_spelling_column(taught):
    given = {word.label for word in read_intervals(taught.folder / "given.tsv")}
    entries = read_lexicon(taught.folder).entries
    assert sorted(entry.spelling for entry in entries if entry.spelling) == sorted(given)
    assert all(entry.guess for entry in entries if not entry.spelling)
    assert any(entry.guess for entry in entries)


def test_apply_spells_new_speech_and_follows_a_revision(taught, tmp_path):
    clip = write_clip(tmp_path / "synthetic_4.wav", 0, 15, story=4)
    labelled = taught.apply(clip, tmp_path / "labels")
    assert named_f(labelled, words_in(4, 15)) > 65

    entry = labelled.lexicon.query("spelling != ''")["entry"].iloc[0]
    (tmp_path / "list.tsv").write_text(f"entry\tgloss\n{entry}\t=3SG\n")
    revised = taught.revise(tmp_path / "list.tsv", tmp_path / "revised")
    assert files_of(revised.folder)["given.tsv"] == files_of(taught.folder)["given.tsv"]
    again = revised.apply(clip, tmp_path / "again")
    assert again.lexicon.set_index("entry").loc[entry, "gloss"] == "=3SG"
    assert named_f(again, words_in(4, 15)) > 65


@pytest.mark.parametrize("stage", [None, WordStage()], ids=["paper", "word stage"])
def test_a_few_known_words_are_kept_even_where_nothing_was_heard(clips, tmp_path, caplog, stage):
    whispered = Interval("synthetic_1", 0.02, 0.1, "Psst")
    known = [whispered, *words_in(1, 2.1)]
    write_intervals(tmp_path / "known.tsv", [*known, known[1]._replace(offset=1.1, label="twice")])
    settings = Discovery(preset=replace(SMALL, words=stage), known=tmp_path / "known.tsv")
    with caplog.at_level(logging.WARNING):
        run = settings.fit(clips, tmp_path / "run")
    assert "with under 90 s of given words" in caplog.text
    tokens = spelt(run)
    assert set(known) <= set(tokens)
    assert all(a.offset <= b.onset for a, b in pairwise(tokens) if a[0] == b[0])
    assert [row["reason"] for row in read_table(run.folder / "left-out.tsv")] == [
        "it overlaps another"
    ]
    assert run.report().exists()
    assert len(run.apply(clips, tmp_path / "labels").words)


@pytest.mark.parametrize(
    ("option", "rows", "cause"),
    [
        ("known", transcripts_of(1), "give whole utterances as --transcripts"),
        ("known", [Interval("story", 0.5, 0.9, "a")], "is about 'story'"),
        ("known", [Interval("synthetic_1", 0.5, 0.9, "SIL")], "has no word"),
        ("transcripts", [Interval("synthetic_1", 0.5, 2.9, "[he laughs]")], "has no word"),
        ("transcripts", [Interval("synthetic_1", 50, 52, "a b")], "are the times in seconds"),
    ],
)
def test_a_file_that_teaches_nothing_is_refused_before_any_unit_is_learnt(
    clips, tmp_path, option, rows, cause
):
    write_intervals(tmp_path / "given.tsv", rows)
    stages = []
    with pytest.raises(InputError, match=f"given.tsv: .*{cause}"):
        Discovery(preset=SMALL, **{option: tmp_path / "given.tsv"}).fit(
            clips, tmp_path / "run", progress=lambda steps, desc: stages.append(desc) or steps
        )
    assert "units" not in stages
    assert not (tmp_path / "run").exists()
