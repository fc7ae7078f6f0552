import logging

import pytest

from ppl_seg.corpus.annotations.formats import list_tiers, tier_lines
from ppl_seg.corpus.annotations.intervals import read_found, read_intervals
from ppl_seg.corpus.annotations.words import read_given_words
from ppl_seg.corpus.decoding import read_lines
from ppl_seg.corpus.text.transcripts import read_words
from ppl_seg.errors import InputError
from tests.corpus.annotations.files import intervals, write_elan, write_textgrid, write_tiers

ANN_WORDS = [(1.0, 1.4, "sima"), (1.4, 1.9, "tolo"), (5.0, 5.3, "ba"), (5.3, 5.8, "nuké")]
BOB_WORDS = [(2.5, 2.9, "welo"), (2.9, 3.4, "sima")]
ANN = [(1.0, 1.9, "Sima tolo."), (5.0, 5.8, "Ba nuké?")]
BOB = [(2.5, 3.4, "Welo sima!")]
ANN_PHONES = [(1.0, 1.1, "s"), (1.1, 1.2, "i"), (1.2, 1.3, "m"), (1.3, 1.4, "a")]
BOB_PHONES = [(2.5, 2.6, "w"), (2.6, 2.7, "e")]
ENGLISH = [(1.0, 1.9, "The river rose."), (5.0, 5.8, "Did they leave?")]


@pytest.fixture(params=["TextGrid", "eaf", "tsv"])
def write(request, tmp_path):
    """Write the tiers in each format that has tiers."""
    return lambda tiers, name="talk": write_tiers(tmp_path / f"{name}.{request.param}", tiers)


@pytest.mark.parametrize(
    ("naming", "roles"),
    [
        ("{speaker} - {role}", ("words", "phones", "utterances", "translation")),
        ("{role}@{speaker}", ("wd", "ph", "tx", "ft")),
        ("{speaker}_{role}", ("word-txt-xyz", "phone", "phrase-txt-xyz", "phrase-gls-en")),
        ("{role} ({speaker})", ("Mots", "Phonèmes", "Transcription", "Traduction")),
        ("{role} - {speaker}", ("Words", "Segments", "Phrase", "Phrase Free Translation")),
    ],
)
def test_every_speakers_tier_of_the_wanted_kind_is_read_and_named(write, caplog, naming, roles):
    caplog.set_level(logging.INFO)
    said = {"Ann": (ANN_WORDS, ANN_PHONES, ANN, ENGLISH), "Bob": (BOB_WORDS, BOB_PHONES, BOB, [])}
    path = write(
        {
            naming.format(speaker=speaker, role=role): rows
            for speaker, tiers in said.items()
            for role, rows in zip(roles, tiers, strict=True)
        }
    )
    assert read_intervals(path) == intervals(ANN_WORDS, BOB_WORDS)
    assert all(naming.format(speaker=speaker, role=roles[0]) in caplog.text for speaker in said)
    assert read_intervals(path, level="units") == intervals(ANN_PHONES, BOB_PHONES)
    assert read_intervals(path, level="utterances") == intervals(ANN, BOB)
    assert all(record.levelno == logging.INFO for record in caplog.records)


def test_tiers_that_are_named_after_their_speakers_are_told_by_their_labels(write):
    path = write({"Ann": ANN_WORDS, "Bob": BOB_WORDS, "Ann 2": ANN_PHONES})
    assert read_intervals(path) == intervals(ANN_WORDS, BOB_WORDS)
    assert read_intervals(path, level="units") == intervals(ANN_PHONES)


def test_a_listeners_single_words_are_a_transcription_and_no_alignment(write):
    listener = [(2.5, 2.9, "mm"), (7.0, 7.4, "ee")]
    path = write({"Ann": ANN, "Bob": listener, "English": ENGLISH})
    assert read_intervals(path, level="utterances") == intervals(ANN, listener)
    with pytest.raises(InputError, match="choose among 'Ann', 'Bob', 'English' with --tier"):
        read_intervals(path)


def test_speakers_may_talk_at_once(write):
    echo = [(onset, offset, "ee") for onset, offset, _ in ANN_WORDS]
    path = write({"A - words": ANN_WORDS, "B - words": echo})
    assert read_intervals(path) == intervals(ANN_WORDS, echo)


def test_two_accounts_of_the_same_speech_are_never_read_together(write):
    path = write({"old words": ANN_WORDS[:3], "words": ANN_WORDS})
    assert read_intervals(path) == intervals(ANN_WORDS)
    with pytest.raises(InputError, match="'Kuni' and 'Lingala' cover the same speech"):
        read_intervals(write({"Kuni": ANN, "Lingala": ENGLISH}), level="utterances")


@pytest.mark.parametrize(
    "tiers", [{"translation": ENGLISH}, {"phones": ANN_PHONES}, {"words": ANN_WORDS, "ft": ENGLISH}]
)
def test_no_other_tier_is_taken_for_a_transcription(write, tiers):
    with pytest.raises(InputError, match="no tier is known to hold the utterances"):
        read_intervals(write(tiers), level="utterances")


def test_a_lone_tier_of_another_kind_is_read_with_a_warning(write, caplog):
    assert read_intervals(write({"phones": ANN_PHONES})) == intervals(ANN_PHONES)
    assert "by its name it has no words" in caplog.text


@pytest.mark.parametrize("tier", ["x@A,x@B", "x@A, X@b", ["x@A", "x@B"], "x@*", "x"])
def test_several_tiers_can_be_named(write, tier):
    path = write({"x@A": ANN_WORDS, "x@B": BOB_WORDS, "words": ANN_PHONES})
    assert read_intervals(path, tier) == intervals(ANN_WORDS, BOB_WORDS)


def test_a_tiers_own_name_may_have_a_comma(write):
    path = write({"Ann, aligned": ANN_WORDS, "Ann": ANN})
    assert read_intervals(path, "Ann, aligned") == intervals(ANN_WORDS)


def test_a_named_tier_may_be_missing_from_some_files_but_not_from_all(write, tmp_path):
    write({"A": ANN_WORDS, "B": BOB_WORDS})
    write({"A": ANN_WORDS}, "alone")
    assert len(read_intervals(tmp_path, "A,B")) == 10
    with pytest.raises(InputError, match="no tier is called 'C'; choose among 'A', 'B'"):
        read_intervals(tmp_path, "A,C")


def test_a_word_tier_that_is_not_filled_in_yet_gives_nothing(tmp_path):
    write_textgrid(tmp_path / "talk.TextGrid", {"phrase": ANN, "words": ANN_WORDS})
    write_textgrid(tmp_path / "later.TextGrid", {"phrase": BOB, "words": []})
    assert read_intervals(tmp_path) == intervals(ANN_WORDS)


@pytest.mark.parametrize("name", ["Phrase", "words", "Ann"])
@pytest.mark.parametrize("rows", [ANN, [(0.0, 3.1, "ฝนตกหนักมาก"), (4.0, 6.5, "น้ำท่วมบ้าน")]])
def test_phrases_are_pointed_out_where_words_are_wanted(write, caplog, name, rows):
    path = write({name: rows})
    assert read_found(path, "words") == read_intervals(path, level="utterances") == intervals(rows)
    assert not caplog.text
    assert read_intervals(path) == intervals(rows)
    assert f"the tier {name!r} holds" in caplog.text and "no alignment of words" in caplog.text
    with pytest.raises(InputError, match="as --transcripts"):
        read_intervals(path, strict=True)


def test_elans_translation_below_a_transcription_is_left_whatever_its_name(tmp_path):
    path = write_elan(
        tmp_path / "talk.eaf",
        {"utterance": [(a, b, f"talk.00{i}") for i, (a, b, _) in enumerate(ANN)]},
        {
            "Kuni": ("utterance", [[label] for _, _, label in ANN]),
            "Lingala": ("Kuni", [[label] for _, _, label in ENGLISH]),
        },
    )
    assert read_intervals(path, level="utterances") == intervals(ANN)


def test_elans_tier_types_tell_what_tiers_hold(tmp_path):
    types = {"A": 'LINGUISTIC_TYPE_REF="transcription"', "B": 'LINGUISTIC_TYPE_REF="notes"'}
    path = write_elan(tmp_path / "talk.eaf", {"A": ANN, "B": BOB}, attributes=types)
    assert read_intervals(path, level="utterances") == intervals(ANN)


@pytest.fixture(params=["symbolic", "unaligned"])
def untimed(request, tmp_path):
    """FLEx's kind of file: numbered phrases, their translations, and words with no times."""
    tiers = {"A_phrase-segnum-en": [(a, b, str(i)) for i, (a, b, _) in enumerate(ANN, 1)]}
    below = {"A_phrase-gls-en": ("A_phrase-segnum-en", [[label] for _, _, label in ENGLISH])}
    if request.param == "symbolic":
        below["A_word-txt-xyz"] = "A_phrase-segnum-en", [["sima", "tolo"], ["ba", "nuké"]]
    else:
        edges = (1.0, None), (None, 1.9), (5.0, None), (None, 5.8)
        tiers["A_word-txt-xyz"] = [(*e, w[2]) for e, w in zip(edges, ANN_WORDS, strict=True)]
    return write_elan(tmp_path / "talk.eaf", tiers, below)


def test_words_need_no_times_where_none_are_used(untimed):
    assert read_words(untimed) == ["sima", "tolo", "ba", "nuké"]
    assert read_given_words(untimed) == {"talk": {"sima", "tolo", "ba", "nuké"}}
    assert tier_lines(untimed, read_lines(untimed)) == ["sima tolo", "ba nuké"]
    joined = [(1.0, 1.9, "sima tolo"), (5.0, 5.8, "ba nuké")]
    assert read_intervals(untimed, level="utterances") == intervals(joined)
    with pytest.raises(InputError, match="'sima': has no times of its own"):
        read_intervals(untimed)


def test_a_files_tiers_are_listed_with_their_kinds(untimed):
    listed = {tier.name: (tier.kind, len(tier.labels), tier.timed) for tier in list_tiers(untimed)}
    assert listed == {
        "A_phrase-segnum-en": ("other", 2, True),
        "A_phrase-gls-en": ("other", 2, True),
        "A_word-txt-xyz": ("words", 4, False),
    }


def test_a_transcription_gives_its_words_when_no_tier_has_them(write):
    assert read_words(write({"tx": ANN, "ft": ENGLISH})) == ["sima", "tolo", "ba", "nuké"]


def test_a_tier_is_read_as_lines_in_the_order_of_speaking(tmp_path):
    tiers = {"tx@A": ANN, "ft@A": ENGLISH, "tx@B": BOB, "wd@A": ANN_WORDS, "wd@B": BOB_WORDS}
    path = write_textgrid(tmp_path / "talk.TextGrid", tiers)
    assert tier_lines(path, read_lines(path)) == ["Sima tolo.", "Welo sima!", "Ba nuké?"]
    assert tier_lines(path, read_lines(path), "wd") == ["sima tolo", "welo sima", "ba nuké"]
    assert tier_lines("prose.txt", ["sima tolo"]) is None


def test_a_table_may_have_a_column_for_each_tier(tmp_path):
    rows = [f"{a};{b};Ann;{said};The river rose." for a, b, said in ANN]
    for heading in "Transcription", "Utterance", "Text", "Kuni":
        header = f"Start;End;Speaker;{heading};Translation"
        (tmp_path / "talk.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        assert read_intervals(tmp_path, level="utterances") == intervals(ANN)


def test_a_tables_lone_translation_is_no_transcription(tmp_path):
    (tmp_path / "talk.csv").write_text("start,end,translation\n1,2.5,The river rose.\n")
    with pytest.raises(InputError, match="choose among 'translation'"):
        read_intervals(tmp_path, level="utterances")


def test_a_phrase_that_is_said_twice_running_stays_two(tmp_path):
    (tmp_path / "talk.csv").write_text("start,end,tx,ft\n1,2,ba ni,they go\n2,3,ba ni,they go\n")
    assert len(read_intervals(tmp_path, level="utterances")) == 2


def test_phones_are_pointed_out_where_words_are_wanted(write, caplog):
    path = write({"Ann": [(i / 10, (i + 1) / 10, "aeiou"[i % 5]) for i in range(30)]})
    read_intervals(path, level="units")
    assert not caplog.text
    read_intervals(path)
    assert "looks like phones, not words" in caplog.text
    with pytest.raises(InputError, match="no tier is known to hold the utterances"):
        read_intervals(path, level="utterances")


def test_a_refusal_of_phrases_shows_a_label_of_several_words(tmp_path):
    path = tmp_path / "known.tsv"
    path.write_text("a\t0\t0.4\ta very good morning\na\t0.4\t0.8\tto\na\t0.8\t1.3\tyou\n")
    with pytest.raises(InputError, match="several words a label, as in 'a very good morning'"):
        read_intervals(path, level="words", strict=True)
