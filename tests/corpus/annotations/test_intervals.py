import csv
import io

import pympi
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call

from ppl_seg.corpus.annotations.intervals import (
    Interval,
    is_speech,
    read_intervals,
    write_intervals,
)
from ppl_seg.errors import InputError

WORDS = [Interval("a", 0.25, 0.5, "café"), Interval("a", 0.5, 1.125, "au lait")]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intervals")

    def read(text, name="a.txt", **options):
        (folder / name).write_bytes(text.encode())
        return read_intervals(folder / name, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "a 0.25 0.5 café\na  0.5\t1.125 au lait\n",
        "a 0,25 0,5 café\na 0,5 1,125 au lait\n",
        "a\t.5\t1.125\tau lait\na\t2.5e-1\t0.5\tcafé\n",
        "0.25\t0.5\tcafé\n0.5\t1.125\tau lait\n",
        "recording onset offset label\na 0.25 0.5 café\na 0.5 1.125 au lait",
        'sep=,\nRECORDING, Onset, Offset, Label\na, 0.25, 0.5, café\n\na, 0.5, 1.125, "au lait"',
        'recording,onset,offset,label\na,"0,25","0,5",café\na,"0,5","1,125",au lait',
        "Onset and offset;;;\n;;;\nFile;Start (s);End (s);Word\na;0,25;0,5;café\n;;;\n"
        "a;0,5;1,125;au lait\n",
        "Words of 2024\na;0,25;0,5;café\na;0,5;1,125;au lait",
        ",word,end_ms,start_ms,notes,recording\n0,café,500,250,,a\n1,au lait,1125,500,hm,a",
        "file,start,end,label\n,ms,ms,\na,250,500,café\na,500,1125,au lait",
        "file,start,end,label\n,-,-,\na,0.25,0.5,café\na,0.5,1.125,au lait",
        "file,start,duration,label\na,0.25,0.25,café\na,0.5,0.625,au lait",
        "file,start,end,label\na,00:00:00.25,0:00.5,café\na,０．５,0:01.125,au lait",
        "# note\nclip,onset,offset,gloss\na,.25,.5,café\n"
        "clip,onset,offset,gloss\na,.5,1.125,au lait",
        "tmin\ttier\ttext\ttmax\n.25\twords\tcafé\t.5\n.25\tphones\tk\t.3\n"
        ".5\twords\tau lait\t1.125",
        "Begin,End,Label,Type,Speaker\n.25,.5,café,words,x\n.5,1.125,au lait,words,x\n"
        ".25,.3,k,phones,x",
        "a,0,0.25,\na,0.25,0.5,café\na,0.5,1.125,au lait",
    ],
)
def test_a_table_gives_the_same_intervals_however_it_was_saved(read, text):
    assert read(text) == WORDS


def test_sampa_stress_marks_do_not_swallow_rows(read):
    text = 'a\t0\t1\t"a\na\t1\t2\tb\na\t2\t3\tc"\na\t3\t4\t"\n'
    assert [interval.label for interval in read(text)] == ['"a', "b", 'c"', '"']


def test_names_and_labels_may_be_numbers_or_comment_signs(read):
    assert read("001 0 1 7\n#2 1 2 #\n") == [Interval("#2", 1, 2, "#"), Interval("001", 0, 1, "7")]


def test_grouped_thousands_are_read_where_they_are_plain(read):
    assert read("a;1.200,5;1\u202f201,25;x")[0][1:3] == (1200.5, 1201.25)


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("", "a.txt", "is empty"),
        ("some prose\nand more", "a.txt", "line 1: expected `recording onset offset label`"),
        ("a 0 1 x\na 1 NaN y", "a.txt", "line 2: the offset 'NaN'"),
        ("a O.1 1 x\na 1 2 y", "a.txt", "line 1: the onset 'O.1'"),
        ("take 1\t2\t3\tx\ntake 1\t3\t?\ty", "a.txt", r"line 2: the offset '\?'"),
        ("a 0 1 x\na 1", "a.txt", "line 2: has no onset and offset"),
        ("a 2 1 x", "a.txt", "line 1: the offset 1 is before the onset 2"),
        ("a -1 1 x", "a.txt", "line 1: the onset -1 is negative"),
        ("a 0 1e999 x", "a.txt", "line 1: 0 to inf"),
        ("a 0 1\na 1 2", "a.txt", "no labels"),
        ("a,0,25,0,5,x", "a.csv", "line 1: has more cells"),
        ("a\t0.5\t1,202\tx", "a.txt", "line 1: '1,202' is ambiguous"),
        ("a 1 2.5 0.2 x", "a.txt", "name the file .ctm"),
        ("a 0 1 x", "a.ctm", "line 1: CTM has"),
        ("0 80 x\n80 9O y", "a.wrd", "line 2: TIMIT"),
        ("a 0 1 x", "a.TextGrid", "does not start as"),
        ('"ooTextFile"\n"Pitch 1"', "a.TextGrid", "not a TextGrid"),
        (
            '"ooTextFile"\n"TextGrid"\n0 1 <exists> 1\n"IntervalTier"',
            "a.TextGrid",
            "ends too early",
        ),
        ("<?xml version='1.0'?><ANNOTATION_DOCUMENT>", "a.eaf", "not well-formed"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, text, name, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(text, name)


def test_ctm_has_a_channel_and_a_duration(read):
    text = ";; comment\nx 1 0.1 0.2 the 0.9\nx A 0.3 0.5 end\n"
    assert read(text, "b.CTM") == [Interval("x", 0.1, 0.3, "the"), Interval("x", 0.3, 0.8, "end")]


def test_a_timit_folder_gives_words_or_phones(tmp_path):
    (tmp_path / "DR1").mkdir()
    (tmp_path / "DR1/SA1.PHN").write_text("0 8000 h#\n8000 12000 sh\n")
    (tmp_path / "DR1/SA1.WRD").write_text("8000 16000 she\n")
    (tmp_path / "DR1/SA1.TXT").write_text("0 16000 She.\n")
    (tmp_path / "DR1/._SA1.WRD").write_bytes(b"\0\5\x16\7")
    assert read_intervals(tmp_path) == [Interval("DR1/SA1", 0.5, 1, "she")]
    phones = [Interval("DR1/SA1", 0, 0.5, "SIL"), Interval("DR1/SA1", 0.5, 0.75, "sh")]
    assert read_intervals(tmp_path, level="units") == read_intervals(tmp_path, "phn") == phones


def test_a_folder_may_not_describe_a_recording_twice(tmp_path):
    for name in ("words.txt", "phones.txt"):
        (tmp_path / name).write_text("a 0 1 x\n")
    with pytest.raises(InputError, match="describes the recording 'a', as"):
        read_intervals(tmp_path)


@pytest.mark.parametrize("command", ["Save as text file", "Save as short text file"])
def test_textgrids_saved_by_praat_are_read(tmp_path, command):
    label = 'ʃ "q"\nintervals [2]: ! 3'
    grid = call("Create TextGrid", 0, 2, "bell Ann-phones words", "bell")
    call(grid, "Insert point", 1, 0.5, "ding")
    for time in (0.00005, 1.5):
        call(grid, "Insert boundary", 3, time)
    call(grid, "Set interval text", 3, 2, label)
    call(grid, "Set interval text", 2, 1, "p")
    path = tmp_path / "a.TextGrid"
    call(grid, command, str(path))
    assert path.read_bytes().startswith(b"\xfe\xff")
    assert read_intervals(path) == [Interval("a", 0.00005, 1.5, label)]
    assert read_intervals(tmp_path, "ann-PHONES") == [Interval("a", 0, 2, "p")]
    assert read_intervals(path, level="units") == [Interval("a", 0, 2, "p")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_elan_files_saved_by_pympi_are_read(tmp_path, encoding):
    eaf = pympi.Eaf()
    eaf.add_tier("words@Ann")
    for _, onset, offset, label in WORDS:
        eaf.add_annotation("words@Ann", int(onset * 1000), int(offset * 1000), label)
    for tier, constraint in (("gloss", "Symbolic_Association"), ("parts", "Symbolic_Subdivision")):
        eaf.add_linguistic_type(tier, constraint, timealignable=False)
        eaf.add_tier(tier, tier, parent="words@Ann")
        eaf.add_ref_annotation(tier, "words@Ann", 300, "<coffee>")
    eaf.add_ref_annotation("parts", "words@Ann", 300, "more")
    path = tmp_path / "a.eaf"
    eaf.to_file(str(path))
    path.write_bytes(path.read_text("utf-8").replace("UTF-8", encoding).encode(encoding))
    assert read_intervals(path) == WORDS
    assert read_intervals(path, "gloss") == [Interval("a", 0.25, 0.5, "<coffee>")]
    with pytest.raises(InputError, match="has no times of its own"):
        read_intervals(path, "parts")


def test_a_run_stands_for_its_words_or_its_units(tmp_path):
    (tmp_path / "run.json").write_text("{}")
    write_intervals(tmp_path / "words.tsv", WORDS)
    write_intervals(tmp_path / "units.tsv", [])
    assert read_intervals(tmp_path) == WORDS
    assert read_intervals(tmp_path, level="units") == []


def test_extra_columns_follow_their_intervals_into_order(tmp_path):
    write_intervals(tmp_path / "t.tsv", WORDS[::-1], {"confidence": [0.5, 1]})
    assert (tmp_path / "t.tsv").read_text("utf-8") == (
        "recording\tonset\toffset\tlabel\tconfidence\n"
        "a\t0.25\t0.50\tcafé\t1\na\t0.50\t1.125\tau lait\t0.5\n"
    )
    assert read_intervals(tmp_path / "t.tsv") == WORDS


def test_silence_and_bracketed_labels_are_not_speech():
    labels = ["SIL", "<um>", "sil", "<", "a<b>"]
    assert [is_speech(label) for label in labels] == [False, False, True, True, True]


def intervals(alphabet):
    names = st.text(alphabet, min_size=1).map(str.strip).filter(bool)
    times = st.lists(st.integers(0, 10**7).map(lambda ms: ms / 1000), min_size=2, max_size=2)
    return st.builds(lambda a, b, span: Interval(a, *sorted(span), b), names, names, times)


@given(st.lists(intervals("=+-@'\"\t ,;|#/aé中1."), max_size=6))
def test_written_intervals_come_back(tmp_path_factory, written):
    path = tmp_path_factory.getbasetemp() / "written.tsv"
    write_intervals(path, written)
    assert read_intervals(path) == sorted(written)


@given(
    st.lists(intervals('" ,;aé1'), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    st.lists(st.sampled_from([["Session 2", "", "", ""], [], [""] * 4]), max_size=3),
)
def test_any_spreadsheets_table_is_read(read, saved, delimiter, mark, quoting, titles):
    stream = io.StringIO()
    rows = [(name, *(str(t).replace(".", mark) for t in span), x) for name, *span, x in saved]
    header = ["Recording", "ONSET", "Offset", "label"]
    csv.writer(stream, delimiter=delimiter, quoting=quoting).writerows([*titles, header, *rows])
    assert read(stream.getvalue()) == sorted(saved)


@given(
    st.lists(st.sampled_from([*'\t\n\n ,;"#1', "0.5", "a", "onset", "offset", "ms", "<exists>"])),
    st.sampled_from(["", "file,onset,offset,label\n", '"ooTextFile" "TextGrid" 0 1 <exists> 1 ']),
    st.sampled_from(["a.txt", "a.ctm", "a.phn"]),
)
def test_any_text_gives_intervals_or_a_message(read, pieces, start, name):
    try:
        assert all(0 <= i.onset <= i.offset for i in read(start + "".join(pieces), name))
    except InputError as error:
        assert name in str(error) and "\n" not in str(error)
