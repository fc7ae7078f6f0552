"""Times that do not count seconds from the start of the recording."""

from itertools import product

import pytest

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.annotations.matching import on_recordings, shared_seconds
from ppl_seg.errors import InputError
from tests.corpus.annotations.files import intervals, write_elan

WORDS = [(0.75, 1.125, "sima"), (1.125, 1.5, "2"), (161.5, 162.0, "nuké")]
PHRASES = [(0.75, 1.5, "sima 2"), (161.5, 162.0, "a nuké")]


@pytest.fixture
def read(tmp_path):
    def read(rows, name="talk.txt", delimiter="\t", **options):
        text = "".join(f"{delimiter.join(map(str, row))}\n" for row in rows)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_intervals(tmp_path / name, **options)

    return read


def counted(rows, rate):
    return [(round(onset * rate), round(offset * rate), label) for onset, offset, label in rows]


@pytest.mark.parametrize(
    ("media", "shift", "doubtful"),
    [
        ([("talk.wav", "audio/x-wav", 2500)], 2.5, False),
        ([("talk.mp4", "video/mp4", 9000), ("talk.wav", "audio/x-wav", 2500)], 2.5, False),
        ([("talk.mp4", "video/mp4", 9000), ("talk.wav", "audio/x-wav", 0)], 0, False),
        ([("lapel.wav", "audio/x-wav", 40), ("Talk.WAV", "unknown", 2500)], 2.5, False),
        ([("cam.mp4", "video/mp4", 0), ("zoom.wav", "audio/x-wav", 2500)], 2.5, True),
    ],
)
def test_elans_times_count_from_the_sounds_origin(tmp_path, caplog, media, shift, doubtful):
    path = write_elan(tmp_path / "talk.eaf", {"words": WORDS}, media=media)
    assert read_intervals(path) == intervals([(a + shift, b + shift, x) for a, b, x in WORDS])
    assert ("start at different times" in caplog.text) == doubtful


FORMATS = {
    "hh:mm:ss.ms": lambda t: f"00:{t // 60:02.0f}:{t % 60:06.3f}",
    "ss.msec": str,
    "msec": lambda t: round(1000 * t),
    "PAL": lambda t: f"00:{t // 60:02.0f}:{t % 60 // 1:02.0f}:{t % 1 * 25:02.0f}",
}
CHOICES = [
    ["hh:mm:ss.ms", "ss.msec"],
    ["hh:mm:ss.ms", "msec"],
    ["ss.msec", "msec"],
    ["hh:mm:ss.ms"],
    ["ss.msec"],
    ["msec"],
    list(FORMATS),
]


def exported(onset, offset, formats, times):
    return [FORMATS[f](t) for t in (onset, offset, offset - onset)[:times] for f in formats]


@pytest.mark.parametrize("formats", CHOICES, ids=" ".join)
def test_elans_export_is_read_with_any_choice_of_columns(read, formats):
    for times, participant, delimiter in product((2, 3), ([""], ["Ann"], []), "\t;"):
        if (len(formats), times, participant) == (1, 2, []) and formats != ["hh:mm:ss.ms"]:
            continue  # these are the rows of a plain table
        rows = [
            [tier, *participant, *exported(onset, offset, formats, times), label]
            for tier, annotations in (("words", WORDS), ("translation", PHRASES))
            for onset, offset, label in annotations
        ]
        assert read(rows, delimiter=delimiter) == intervals(WORDS), rows


@pytest.mark.parametrize("formats", CHOICES, ids=" ".join)
@pytest.mark.parametrize(
    "headings",
    [("Begin Time", "End Time", "Duration"), ("Temps de départ", "temps de fin", "Durée")],
)
def test_elans_export_is_read_with_a_column_for_each_tier(read, caplog, formats, headings):
    header = [*(f"{time} - {f}" for time in headings for f in formats), "text", "words"]
    phrases = ["sima 2", "sima 2", "a nuké"]
    rows = [
        [*exported(onset, offset, formats, 3), phrase, label]
        for (onset, offset, label), phrase in zip(WORDS, phrases, strict=True)
    ]
    assert read([header, *rows]) == intervals(WORDS)
    assert read([header, *rows], level="utterances") == intervals(PHRASES)
    assert not caplog.text


def test_elans_export_of_several_files_names_the_recordings(read):
    rows = [
        ["words", "A", *exported(a, b, CHOICES[0], 3), label, f"{name}.eaf", f"/x/{name}.eaf"]
        for name in ("one", "two")
        for a, b, label in WORDS
    ]
    assert read(rows) == intervals(WORDS, recording="one") + intervals(WORDS, recording="two")


@pytest.mark.parametrize("offset", [0, 4000])
def test_a_media_offset_above_elans_export_is_pointed_out(read, caplog, offset):
    head = [[f'"#file:///x/talk.wav -- offset: {offset}, duration: 00:03:00.000 / 180.000"'], []]
    rows = [["default", "", *exported(a, b, CHOICES[0], 3), label] for a, b, label in WORDS]
    assert read(head + rows) == intervals(WORDS)
    assert ("start at 4000 ms" in caplog.text) == bool(offset) == bool(caplog.text)


def test_a_duration_after_the_times_is_not_the_label(read):
    rows = [("talk", a, b, b - a, label) for a, b, label in WORDS]
    assert read(rows, "all.txt") == intervals(WORDS)


@pytest.mark.parametrize(("rate", "unit"), [(1000, "milliseconds"), (10**7, "100 ns")])
@pytest.mark.parametrize("header", [[], [("start", "end", "text")]])
def test_an_unstated_unit_is_told_by_the_lengths_with_a_warning(read, caplog, rate, unit, header):
    assert read(header + counted(WORDS, rate)) == intervals(WORDS)
    assert read(header + counted(PHRASES, rate), level="utterances") == intervals(PHRASES)
    assert caplog.text.count(unit) == 2


@pytest.mark.parametrize("form", ["{:.1f}", "{:.3f}", "{:E}", "{:_}"])
def test_milliseconds_are_told_however_a_spreadsheet_shows_them(read, form):
    shown = [
        (*(form.format(t).replace("_", " ") for t in row[:2]), row[2])
        for row in counted(WORDS, 1000)
    ]
    assert read([("start", "end", "word"), *shown]) == intervals(WORDS)


@pytest.mark.parametrize("rate", [100, 16_000, 44_100])
def test_frames_and_samples_are_refused(read, rate):
    with pytest.raises(InputError, match=r"talk\.txt: its times are not seconds"):
        read(counted(WORDS, rate))


def test_a_stated_unit_is_believed(read, caplog):
    [story] = read([("start_s", "end_s", "text"), (0, 400, "a b")], level="utterances")
    assert story.offset == 400
    grouped = [(f"{a:,}", f"{b:,}", label) for a, b, label in counted(WORDS, 1000)]
    assert read([("start (ms)", "end (ms)", "word"), *grouped]) == intervals(WORDS)
    assert not caplog.text


def test_htks_label_files_need_no_warning(read, caplog):
    rows = counted(WORDS, 10**7)
    assert read(rows, "talk.lab", " ") == read(WORDS, "talk.lab", " ") == intervals(WORDS)
    scored = [(*row, -71.5, "more") for row in rows]
    master = [["#!MLF!#"], ['"*/one.rec"'], *scored, ["."], ['"*/two.rec"'], *rows, ["."]]
    expected = intervals(WORDS, recording="one") + intervals(WORDS, recording="two")
    assert read(master, "all.mlf", " ") == expected
    assert not caplog.text


def test_xlabels_colour_is_not_an_offset(read):
    rows = [["separator ;"], ["#"], (0.25, 125, "<sil>"), (0.5, 125, "the; dh ah; DT")]
    assert read(rows, "talk.lab", " ") == intervals([(0, 0.25, "<sil>"), (0.25, 0.5, "the")])


@pytest.mark.parametrize("recording", ["s01", "0101"])
def test_zerospeechs_alignments_are_tables_under_timits_extensions(read, tmp_path, recording):
    phones = [(0, 1, "SIL"), (1, 1.125, "a")]
    read([(recording, *row) for row in phones], "gold.phn", " ")
    read([(recording, *row) for row in WORDS], "gold.wrd", " ")
    assert read_intervals(tmp_path) == intervals(WORDS, recording=recording)
    assert read_intervals(tmp_path, level="units") == intervals(phones, recording=recording)


def test_timits_sentences_are_in_samples_too(read):
    read([(0, 8000, "she")], "talk.wrd", " ")
    assert read([(0, 48000, "She had it.")], delimiter=" ", level="utterances")[0].offset == 3


@pytest.mark.parametrize("delimiter", "\t,; ")
def test_audacitys_frequencies_are_passed_over(read, delimiter):
    rows = [row for word in WORDS for row in (word, ("\\", 120.5, -1.0))]
    assert read(rows, delimiter=delimiter) == intervals(WORDS)


@pytest.mark.parametrize(
    "name", ["day 1/Café", "café", "Cafe\u0301.WAV", "C:\\x\\day 1\\Café.flac"]
)
def test_intervals_find_their_recording_under_another_form_of_its_name(name):
    fitted = on_recordings([Interval(name, 1, 2.05, "a")], {"day 1/Café": 2, "b": 9}, "known.tsv")
    assert fitted == [Interval("day 1/Café", 1, 2, "a")]


@pytest.mark.parametrize(
    ("names", "recordings"), [(["a"], ["x/a", "y/a"]), (["x/a", "y/a"], ["a"]), (["x/a"], ["y/a"])]
)
def test_a_recording_is_never_guessed_among_several(names, recordings):
    given = [Interval(name, 0, 1, "w") for name in names]
    with pytest.raises(InputError, match=r"known\.tsv: is about"):
        on_recordings(given, dict.fromkeys(recordings, 5), "known.tsv")


def test_intervals_outside_the_recordings_are_left_out_or_refused(caplog):
    given = [*intervals(WORDS), Interval("other", 0, 1, "a")]
    assert on_recordings(given, {"talk": 60}, "known.tsv") == intervals(WORDS[:2])
    assert "'other'" in caplog.text and "1 of its intervals end after" in caplog.text
    with pytest.raises(InputError, match="are the times in seconds"):
        on_recordings(given, {"talk": 1.2}, "known.tsv")


def test_shared_time_counts_overlapping_speakers_once():
    ours = [Interval("a", 0, 4, "x"), Interval("a", 1, 2, "y"), Interval("b", 0, 9, "x")]
    assert shared_seconds(ours, [Interval("a", 1, 6, "z"), Interval("c", 0, 9, "z")]) == 3
