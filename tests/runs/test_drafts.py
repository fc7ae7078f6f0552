"""The linguist's loop on the synthetic demo speech: draft, correct, add a recording, revise."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest
import torch

from ppl_seg import Discovery, InputError
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.speech import encoding
from ppl_seg.corpus.tables import read_table
from ppl_seg.infer.recogniser_settings import Hearing, Recognition, Training
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.lexicon.utterances import read_utterances
from ppl_seg.recognition import tuning
from ppl_seg.runs import letters
from ppl_seg.runs.folder import read_manifest
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.supervision.reading import read_supervision
from ppl_seg.supervision.sources import Sources
from ppl_seg.words.edges import EdgeNetwork
from tests.acoustic.tiny_encoders import save_model
from tests.corpus.annotations.files import write_elan
from tests.runs.test_taught import transcripts_of
from tests.small_runs import QUICK_LEARNER, outcome, write_clip

SECONDS = 55
GIVEN = {1: 99, 2: 6, 3: 0}  # the sentences of each story that are transcribed at first


def sentences_of(story, seconds=SECONDS):
    return [sentence for sentence in transcripts_of(story) if sentence.offset < seconds]


def write_story(root, story, seconds=SECONDS):
    """The recording, and its ELAN file. In story 2, the last sentence is the linguist's prompt."""
    sentences, name = sentences_of(story, seconds), f"synthetic_{story}"
    rows = [(s.onset, s.offset, s.label * (n < GIVEN[story])) for n, s in enumerate(sentences)]
    tiers = {"ann": rows}
    if story == 2:
        tiers = {"ann": rows[:-1], "prompts": [(*rows[-1][:2], "how do you say that the dog runs")]}
    (root / "elan").mkdir(parents=True, exist_ok=True)
    write_elan(root / "elan" / f"{name}.eaf", tiers)
    return write_clip(root / "audio" / f"{name}.wav", 0, seconds, story)


def values_of(path):
    tier = ElementTree.parse(path).find("TIER[@TIER_ID='ann']")
    return [value.text or "" for value in tier.iter("ANNOTATION_VALUE")]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("loop")
    write_story(root, 1), write_story(root, 2)
    write_intervals(root / "reference.tsv", [s for story in GIVEN for s in sentences_of(story)])
    return root


@pytest.fixture(scope="module")
def run(root):
    settings = Discovery(preset=QUICK_LEARNER, transcripts=root / "elan", tier="ann")
    return settings.fit(root / "audio", root / "run")


def test_each_annotation_is_a_row_that_is_given_as_typed_or_drafted(run, root):
    rows, sentences = read_table(run.folder / "transcripts.tsv"), sentences_of(1) + sentences_of(2)
    assert [float(row["onset"]) for row in rows] == pytest.approx([s.onset for s in sentences[:-1]])
    given = len(sentences_of(1)) + GIVEN[2]
    assert [row["label"] for row in rows[:given]] == [s.label for s in sentences[:given]]
    assert {row["source"] for row in rows[given:]} == {"draft"}
    write_intervals(root / "drafted.tsv", sentences[:-1])
    scores, expected = run.score_transcripts(root / "drafted.tsv"), run.expected_errors
    assert scores["wer"] < 85 and scores["ler"] < 35
    assert expected["wer_interval"][0] <= expected["wer"] <= expected["wer_interval"][1]
    assert scores["ler"] - 5 < expected["ler"] < 2 * scores["ler"]  # each network had only half
    listed = {row[:3] for row in read_tier(run.folder / "transcribe-next.tsv")}
    assert listed == {u.place for u in read_utterances(run.folder) if u.words}


@pytest.mark.parametrize("table", ["transcripts.tsv", "transcribe-next.tsv"])
def test_a_runs_own_drafts_are_never_read_back_as_a_persons(run, table):
    durations = dict.fromkeys(["synthetic_1", "synthetic_2"], SECONDS)
    read = read_supervision(Sources(transcripts=run.folder / table), durations)
    assert len(read.of("empty")) == sum(run.transcripts["source"] == "draft")


def test_speech_in_another_tier_stays_out_of_the_lexicon(run):
    prompt = sentences_of(2)[-1]
    for table in "words.tsv", "joint-words.tsv":
        tokens = [t for t in read_tier(run.folder / table) if t.recording == prompt.recording]
        assert max(t.onset + t.offset for t in tokens if t.onset < prompt.offset) / 2 < prompt.onset


def test_the_joint_models_units_are_the_letters_and_stay_true_to_them(run):
    spelt = set("".join(run.lexicon["spelling"]))
    assert len(spelt) / 2 < len(set(run.units["label"])) and set(run.units["label"]) <= spelt
    saved = Checkpoint.load(run.folder / "checkpoint")
    assert torch.equal(saved.hmms.means, saved.model.hmms().means)
    assert read_manifest(run.folder)["words_by"] == "recogniser"


def test_elans_own_files_do_not_stop_a_run_from_resuming_to_the_same_result(run, root):
    (root / "elan" / "synthetic_1.pfsx").write_text("<preferences/>")
    settings = Discovery(preset=QUICK_LEARNER, transcripts=root / "elan", tier="ann")
    settings.fit(root / "audio", shutil.copytree(run.folder, root / "resumed"), resume=True)
    assert outcome(root / "resumed") == outcome(run.folder)


def test_glosses_typed_into_an_exported_word_list_move_nothing(run, tmp_path):
    path = run.export(tmp_path / "list", to="csv")
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table.loc[:5, "gloss"] = list("abcdef")
    table.to_csv(path, index=False, encoding="utf-8-sig")
    new = run.revise(path, tmp_path / "new")
    assert new.words.equals(run.words) and new.transcripts.equals(run.transcripts)
    assert sorted(filter(None, new.lexicon["gloss"])) == list("abcdef")


def test_apply_drafts_new_recordings_and_fills_their_files(run, tmp_path):
    clip = write_story(tmp_path, 3, seconds=20)
    labels = run.apply(clip, tmp_path / "labels", transcripts=tmp_path / "elan")
    write_intervals(tmp_path / "reference.tsv", sentences_of(3, 20))
    assert labels.score_transcripts(tmp_path / "reference.tsv")["ler"] < 35
    labels.export(tmp_path / "drafts", to="drafts")
    filled = values_of(tmp_path / "drafts" / "synthetic_3.eaf")
    assert filled == [f"≈ {text}" for text in labels.transcripts["label"]]


def test_the_loop_goes_round_twice_and_keeps_what_people_have_said(run, root, tmp_path):
    (tmp_path / "glosses.tsv").write_text("entry\tgloss\nw1\tdog\n")
    corrections, true = [tmp_path / "glosses.tsv"], [s.label for s in sentences_of(2)]
    for turn, corrected in enumerate([GIVEN[2] + 2, GIVEN[2] + 4]):
        run.export(drafts := tmp_path / f"drafts{turn}", to="drafts")
        path, before = drafts / "synthetic_2.eaf", read_lexicon(run.folder)
        text = path.read_text(encoding="utf-8")
        for draft, label in zip(
            values_of(path)[corrected - 2 : corrected], true[corrected - 2 :], strict=False
        ):
            assert draft.startswith("≈ ")
            text = text.replace(f">{draft}<", f">{label}<", 1)
        path.write_text(text, encoding="utf-8")
        clip = write_clip(tmp_path / f"synthetic_{3 + turn}.wav", 0, 12, 3 + turn)
        run = run.revise(corrections, tmp_path / f"run{turn}", transcripts=path, add=[clip])
        corrections, after = [], read_lexicon(run.folder)

        given = run.transcripts.query("source == 'given'")["label"].tolist()
        assert given == [s.label for s in sentences_of(1)] + true[:corrected]
        assert run.transcripts.query("recording == @clip.stem")["label"].str.len().sum() > 30
        ids = {entry.spelling: (entry.name, entry.id) for entry in after.entries}
        assert all(ids[e.spelling] == (e.name, e.id) for e in before.entries if e.spelling)
        assert after.glosses == {"w1": "dog"}


def test_a_word_list_lends_its_ids_and_glosses_and_a_foreign_text_is_not_used(
    run, tmp_path, caplog
):
    word, guid = run.top(1)["spelling"][0], "0b0e7e0c-3a3e-4f0a-9d55-6a2f0c1d7e11"
    (tmp_path / "list.lift").write_text(
        f'<lift version="0.13"><entry id="x" guid="{guid}"><lexical-unit><form lang="qaa">'
        f'<text>{word}</text></form></lexical-unit><sense id="s"><gloss lang="en"><text>dog</text>'
        "</gloss></sense></entry></lift>"
    )
    (tmp_path / "own.txt").write_text("\n".join(s.label for s in transcripts_of(4)))
    (tmp_path / "foreign.txt").write_text("the street stands still on its stilts\n" * 50)
    texts = [tmp_path / "own.txt", tmp_path / "foreign.txt"]
    new = run.revise(None, tmp_path / "new", word_list=tmp_path / "list.lift", text=texts)
    [entry] = [entry for entry in read_lexicon(new.folder).entries if entry.spelling == word]
    assert (entry.id, entry.gloss, entry.name) == (guid, "dog", run.top(1)["entry"][0])
    assert "foreign.txt: is not used" in caplog.text and "own.txt: is not" not in caplog.text
    assert new.trace.equals(run.trace)  # the letters were not learnt again


def test_an_ablation_that_cannot_change_a_word_says_so(root, tmp_path, caplog):
    write_intervals(tmp_path / "few.tsv", sentences_of(1, 15))
    clip = write_clip(tmp_path / "synthetic_1.wav", 0, 18)
    settings = Discovery(preset=QUICK_LEARNER, transcripts=tmp_path / "few.tsv", ablate="nc")
    settings.fit(clip, tmp_path / "run")
    assert "--ablate changes no word of a taught run" in caplog.text


@pytest.fixture
def with_encoder(tmp_path):
    save_model("whisper", tmp_path / "whisper", max_source_positions=1500)
    write_intervals(tmp_path / "few.tsv", sentences_of(1, 20))
    settings = Discovery(
        preset=QUICK_LEARNER, encoder=tmp_path / "whisper", transcripts=tmp_path / "few.tsv"
    )
    return settings, write_clip(tmp_path / "synthetic_1.wav", 0, 25)


def test_revise_encodes_only_the_new_speech(with_encoder, tmp_path, monkeypatch):
    settings, clip = with_encoder
    run, read, sound = settings.fit(clip, tmp_path / "run"), set(), encoding.Sound
    monkeypatch.setattr(encoding, "Sound", lambda path, *more: read.add(path) or sound(path, *more))
    added = write_clip(tmp_path / "later.wav", 0, 5, 2)
    new = run.revise(None, tmp_path / "new", add=added)
    assert read == {added}
    assert new.transcripts.query("recording == 'later'")["label"].str.len().sum() > 10


def test_fine_tuning_that_is_stopped_goes_on_and_apply_uses_its_result(
    with_encoder, tmp_path, monkeypatch
):
    settings, clip = replace(with_encoder[0], fine_tune=True), with_encoder[1]
    monkeypatch.setattr(tuning, "_SAVE_EVERY", 0.0)
    shown = []

    def stopping(steps, desc):
        for step in steps:
            shown.extend([step] * (desc == "fine-tuning"))
            if shown == [0, 1, 2]:
                raise KeyboardInterrupt
            yield step

    with pytest.raises(KeyboardInterrupt):
        settings.fit(clip, tmp_path / "run", progress=stopping)
    shown.append("stopped")
    run = settings.fit(clip, tmp_path / "run", resume=True, progress=stopping)
    assert shown == [0, 1, 2, "stopped", 2, 3]
    assert outcome(run.folder) == outcome(settings.fit(clip, tmp_path / "whole").folder)
    run.apply(clip, tmp_path / "labels")
    tuned = [folder / "cache" / "tuned.f16" for folder in (run.folder, tmp_path / "labels")]
    assert tuned[0].read_bytes() == tuned[1].read_bytes()


def test_every_network_is_trained_on_the_device_that_revise_is_given(
    small_run, tmp_path, monkeypatch
):
    """`cpu:0` stands in for a GPU: it is the CPU under a name that no default has."""
    device, seen = torch.device("cpu:0"), []
    monkeypatch.setattr("ppl_seg.runs.hardware.resolve_device", lambda name: device)

    def noting(function):
        return lambda *arguments: (
            seen.append(device in [a for a in arguments if isinstance(a, torch.device)])
            or function(*arguments)
        )

    monkeypatch.setattr(letters, "train_networks", noting(letters.train_networks))
    monkeypatch.setattr(EdgeNetwork, "learn", noting(EdgeNetwork.learn))
    clip = write_clip(tmp_path / "synthetic_1.wav", 0, 18)
    write_intervals(tmp_path / "few.tsv", sentences_of(1, 15))
    run = Discovery(preset=QUICK_LEARNER).fit(clip, tmp_path / "run")
    run.revise(None, tmp_path / "new", transcripts=tmp_path / "few.tsv", device="cuda")
    assert seen == [True] * 3


def test_drafts_are_never_written_over_the_users_own_transcripts(root, tmp_path):
    write_intervals(tmp_path / "transcripts.tsv", sentences_of(1))
    settings = Discovery(preset=QUICK_LEARNER, transcripts=tmp_path / "transcripts.tsv")
    with pytest.raises(InputError, match=r"transcripts\.tsv: is not a run's"):
        settings.fit(root / "audio", tmp_path, overwrite=True)


def test_rough_letters_give_drafts_guesses_and_units_with_no_transcript(data, tmp_path):
    corpus = data / "speech" / "mboshi-two"
    clips = sorted((corpus / "audio").iterdir())[:20]
    hearing = Hearing(training=Training(steps=(100, 100)))
    preset = replace(QUICK_LEARNER, recognition=Recognition(hearing=hearing))
    run = Discovery(preset=preset, encoder="whisper-base", hear_as="sw").fit(
        clips, tmp_path / "run"
    )
    write_intervals(tmp_path / "reference.tsv", read_tier(corpus / "transcripts.tsv")[:20])
    assert run.score_transcripts(tmp_path / "reference.tsv")["ler"] < 60
    assert run.units["label"].str.fullmatch("[a-z]").all() and len(run.joint_words)
    entries = read_lexicon(run.folder).entries
    assert not any(entry.spelling for entry in entries) and all(e.guess for e in entries[:5])
    assert read_manifest(run.folder)["letters"]["heard_as"] == "sw"
    assert len(run.apply(clips, tmp_path / "labels").transcripts) == len(run.transcripts)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hear_as": "sw"}, "--hear-as needs an encoder"),
        ({"fine_tune": True, "encoder": "whisper-base"}, "--fine-tune needs some transcribed"),
        ({"text": "a.txt"}, "--text needs some transcribed"),
        ({"translation_tier": "free"}, "--translation-tier names a tier of --translations"),
        ({"word_stage": False, "known": "a.tsv"}, "joint-words.tsv"),
    ],
)
def test_options_that_could_do_nothing_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Discovery(**options)
