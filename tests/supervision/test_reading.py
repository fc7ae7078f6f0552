import logging

import pytest

from ppl_seg.corpus.annotations.blanks import blank_annotations
from ppl_seg.corpus.annotations.elan import media_url
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.text.reading import read_text
from ppl_seg.errors import InputError
from ppl_seg.supervision.reading import read_supervision
from ppl_seg.supervision.sources import Sources
from ppl_seg.supervision.stored import stored_supervision, write_supervision
from tests.corpus.annotations.files import write_elan, write_textgrid, write_tiers

SAID = [(1.0, 2.9, "Sima tolo, ba nuké."), (5.0, 6.8, "Welo kemu pari?")]
WAITING = [(9.0, 11.0, ""), (11.0, 14.0, "≈ sima welo")]
PROMPTS = [(3.0, 4.8, "How do you say the river rose?"), (7.0, 8.8, "And what was that again?")]
FRENCH = [
    (1.0, 2.9, "La rivière est montée dans le village."),
    (5.0, 6.8, "[MISSING]"),
    (9.0, 11.0, "Ils sont partis avec les enfants."),
]


def read(**sources):
    return read_supervision(Sources(**sources), {"talk": 60.0, "later": 60.0})


def rows(supervision, kind):
    return [interval[1:] for interval in supervision.intervals(kind)]


def blank(annotations):
    return [(onset, offset, "") for onset, offset, _ in annotations]


@pytest.fixture(params=["TextGrid", "eaf", "tsv"])
def write(request, tmp_path):
    """Write the tiers in each format that has tiers."""
    return lambda tiers, name="talk": write_tiers(tmp_path / f"{name}.{request.param}", tiers)


@pytest.mark.parametrize("prompts", ["Linguist", "tx@Interviewer", "prompts", "English", "Pat"])
def test_transcripts_empty_annotations_prompts_and_translations_are_told_apart(
    write, caplog, prompts
):
    caplog.set_level(logging.INFO)
    own = "tx@Ann" if "@" in prompts else "Ann"
    path = write({prompts: PROMPTS, own: SAID + WAITING, "Français": FRENCH})
    given = read(transcripts=path, translations=path)
    assert rows(given, "transcript") == SAID
    assert rows(given, "other speech") == PROMPTS
    assert rows(given, "translation") == [FRENCH[0], FRENCH[2]]
    assert rows(given, "empty") == blank(WAITING)
    assert {(s.speaker, s.tier, s.file) for s in given.of("transcript")} == {
        ("Ann", own, str(path))
    }
    assert f"{own!r} as transcripts; {prompts!r} as other speech" in caplog.text


def test_translations_are_lent_only_when_asked_for(write, caplog):
    caplog.set_level(logging.INFO)
    assert not read(transcripts=write({"tx": SAID, "ft": FRENCH})).of("translation")
    assert "'ft'; give it as --translations too" in caplog.text


def test_a_translation_is_known_by_its_language_where_no_name_tells(write):
    path = write({"one": FRENCH, "two": SAID})
    given = read(transcripts=path, translations=path)
    assert (rows(given, "transcript"), len(given.of("translation"))) == (SAID, 2)


def test_transcripts_are_never_their_own_translations(write):
    path = write({"Ann": SAID})
    with pytest.raises(InputError, match="choose among 'Ann' with --translation-tier"):
        read(transcripts=path, translations=path)
    assert rows(read(translations=path), "translation") == SAID


def test_a_named_tier_is_read_whatever_it_holds_and_the_others_are_other_speech(write):
    given = read(transcripts=write({"Linguist": PROMPTS, "Ann": SAID}), tier="Linguist")
    assert (rows(given, "transcript"), rows(given, "other speech")) == (PROMPTS, SAID)


def test_speakers_of_one_language_are_all_read_even_if_it_is_english(write):
    child = [(1.0, 2.9, "river again"), (5.0, 6.8, "say river rose")]
    assert len(read(transcripts=write({"Pat": PROMPTS, "Kim": child})).of("transcript")) == 4


def test_tiers_in_two_languages_that_nothing_tells_apart_get_a_warning(write, caplog):
    own = [(i, i + 0.9, f"{SAID[0][2]} {SAID[1][2]}") for i in range(30)]
    asked = [(i, i + 0.9, "Unasemaje hivyo kwa lugha yako?") for i in range(30, 40)]
    assert len(read(transcripts=write({"Ann": own, "Bob": asked})).of("transcript")) == 40
    assert "'Ann' and 'Bob' are spelt as two languages" in caplog.text


def test_an_interviewer_who_speaks_the_language_is_read(write):
    asked = [(20.0 + 2 * i, 21.5 + 2 * i, "Sima ba kemu welo?") for i in range(10)]
    assert len(read(transcripts=write({"Interviewer": asked, "Ann": SAID})).of("transcript")) == 12


def test_a_file_that_is_only_cut_into_utterances_waits_for_drafts(write):
    path = write({"default": blank(SAID), "Spanish": FRENCH[:2]})
    given = read(transcripts=path)
    assert not given.teaches
    assert [row for row in rows(given, "empty") if row[0] != 2.9] == blank(SAID)


def test_a_tier_that_other_files_fill_is_not_passed_over_where_it_is_empty(tmp_path):
    below = {"Lingala": ("Ann", [["Mai emati mingi."], ["Bakei wapi lelo?"]])}
    write_elan(tmp_path / "talk.eaf", {"Ann": SAID}, below)
    write_elan(tmp_path / "later.eaf", {"Ann": blank(SAID)}, below)
    given = read(transcripts=tmp_path)
    assert (rows(given, "transcript"), rows(given, "empty")) == (SAID, blank(SAID))


def test_no_reader_takes_a_draft_for_a_persons_words(write, tmp_path):
    path = write({"Ann": SAID + WAITING})
    assert [row[1:] for row in read_intervals(path, level="utterances")] == SAID
    assert len(read_text(path).utterances) == 2
    words = write({"words": [(1.0, 1.4, "sima"), (1.4, 1.9, "≈ tolo")]})
    assert rows(read(known=words), "word") == [(1.0, 1.4, "sima")]
    (tmp_path / "text.txt").write_text("sima ba\n≈ tolo\n", encoding="utf-8")
    assert [s.text for s in read(text=tmp_path / "text.txt").statements] == ["sima ba"]


def test_blank_annotations_have_their_ids_and_the_sounds_times(tmp_path):
    media = [("talk.wav", "audio/x-wav", 500)]
    path = write_elan(tmp_path / "talk.eaf", {"Ann": SAID + WAITING, "notes": WAITING}, media=media)
    assert blank_annotations(path) == [
        ("Ann", "Ann.2", "", 9.5, 11.5, "", True),
        ("Ann", "Ann.3", "", 11.5, 14.5, "≈ sima welo", True),
    ]
    assert blank_annotations(path, ["renamed since"]) == []
    assert [s.annotation for s in read(transcripts=path).statements] == [
        f"Ann.{i}" for i in range(4)
    ]


def test_a_dependent_tier_waits_where_it_has_no_annotation_yet(tmp_path):
    numbers = [(a, b, f"talk.00{i}") for i, (a, b, _) in enumerate(SAID)]
    below, types = {"tx": ("ref", [["sima tolo"], []])}, {"tx": 'LINGUISTIC_TYPE_REF="t"'}
    path = write_elan(tmp_path / "talk.eaf", {"ref": numbers}, below, attributes=types)
    type = '<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="t" CONSTRAINTS="Symbolic_Association"/>'
    path.write_text(path.read_text().replace("</ANNOTATION_D", f"{type}</ANNOTATION_D"))
    assert blank_annotations(path) == [("tx", "", "ref.1", 5.0, 6.8, "", True)]


def test_one_speakers_pause_in_a_textgrid_is_not_the_others_utterance(tmp_path):
    tiers = {
        "Ann": [(0.0, 2.0, "sima tolo ba"), (6.0, 8.0, "welo ba")],
        "Bob": [(0.0, 2.1, ""), (2.1, 5.9, "")],
    }
    blanks = blank_annotations(write_textgrid(tmp_path / "talk.TextGrid", tiers))
    assert [(b.tier, b.annotation) for b in blanks if b.is_utterance] == [("Bob", "2")]


def test_an_aligners_pauses_and_placeholders_are_no_known_words(write):
    labels = ["sil", "sima", "sp", "xxx", "spn", "tolo", "[laughs]", "sil"]
    path = write({"words": [(i / 2, i / 2 + 0.5, label) for i, label in enumerate(labels)]})
    assert [s.text for s in read(known=path).statements] == ["SIL", "sima", "SIL", "tolo", "SIL"]


def test_a_segment_to_pass_over_is_other_speech_and_a_name_is_the_speaker(write):
    given = read(transcripts=write({"tx": [(1, 3, "ANN: sima xxx"), (4, 6, "%ignore%")]}))
    said, ignored = given.statements
    assert (said.text, said.speaker, given.words(said.text)) == ("ANN: sima xxx", "ANN", ["sima"])
    assert given.is_partial(said.text) and ignored.kind == "other speech"


@pytest.mark.parametrize(
    "said",
    [
        "他们去河边洗衣服了。",
        "きのうかわへいきました",
        "ฝนตกหนักมากจนน้ำท่วมบ้าน",
        "simatolobanukewelokemupari",
    ],
)
def test_transcripts_with_no_spaces_are_refused(write, said):
    with pytest.raises(InputError, match=r"no spaces between words.*ppl-seg segment"):
        read(transcripts=write({"tx": [(1.0, 4.0, said)]}))


@pytest.mark.parametrize("said", ["他们 去 河边 洗 衣服 了", "tukuykunami", "苹果"])
def test_spaced_transcripts_and_single_words_are_not(write, caplog, said):
    assert read(transcripts=write({"tx": [(1.0, 2.2, said)]})).teaches
    assert not caplog.text


@pytest.mark.parametrize("option", ["transcripts", "known", "translations", "text", "word_list"])
def test_spellings_that_a_code_page_has_lost_are_refused(tmp_path, option):
    timed = option not in ("text", "word_list")
    lines = [f"{i}\t{i}.5\t" * timed + word for i, word in enumerate(["?????", "????", "?o??a"])]
    (tmp_path / "talk.txt").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"lost their letters.*CSV UTF-8"):
        read(**{option: tmp_path / "talk.txt"})


def test_vowels_that_a_code_page_has_lost_get_a_warning(write, caplog):
    read(transcripts=write({"tx": [(1.0, 3.0, "ng?ma t?l? ba")]}))
    assert "may have lost letters" in caplog.text


def test_what_the_user_says_of_letters_is_kept_and_updated_option_by_option(write, tmp_path):
    given = read(transcripts=write({"tx": SAID}), letters="?")
    write_supervision(tmp_path, given.updated(read(keep_case=True)))
    assert stored_supervision(tmp_path).words(SAID[1][2]) == ["Welo", "kemu", "pari?"]


def test_elan_links_to_a_windows_share_by_its_server():
    assert media_url("//lab/field/a b.wav") == "file://lab/field/a b.wav"
    assert media_url("//?/UNC/lab/field/a.wav") == "file://lab/field/a.wav"
    assert media_url("/home/ann/a.wav") == "file:///home/ann/a.wav"


def test_a_linguists_elan_files_give_just_their_transcripts(data):
    folder = data / "speech/kichwa"
    sources = Sources(transcripts=folder / "elan", translations=folder / "elan")
    given = read_supervision(sources, {f"Chapter{n}": 900.0 for n in (2, 3, 4)})
    quarter = read_intervals(folder / "quarter.tsv", level="utterances")
    assert [i.label for i in given.intervals("transcript")] == [i.label for i in quarter]
    assert [i.onset for i in given.intervals("transcript")] == pytest.approx(
        [i.onset for i in quarter], abs=0.006
    )
    assert [len(given.of(k)) for k in ("empty", "translation", "other speech")] == [409, 521, 0]
