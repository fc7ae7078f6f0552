"""The same two utterances, in each format of transcripts."""

import pytest

from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.spreadsheets import write_workbook
from ppl_seg.corpus.text.reading import read_text
from ppl_seg.errors import InputError
from ppl_seg.supervision.reading import read_supervision
from ppl_seg.supervision.sources import Sources

DURATIONS = {"talk": 60.0, "c01": 3.0, "c02": 4.0}
ONE, TWO = "sima tolo ba", "welo nuké"

SRT = """1
00:00:01,000 --> 00:00:03,250
<i>Sima tolo,</i>
ba.

2
00:00:05,000 --> 00:00:07,000 X1:10
{\\an8}- Welo nuké?
"""
VTT = """WEBVTT - a talk
Kind: captions

NOTE checked once

first cue
00:01.000 --> 00:03.250 align:start
<v Ann>Sima <00:02.000><c.loud>tolo</c>,&nbsp;ba.</v>

NOTE the next is
hard to hear

second cue
00:00:05.000 --> 00:00:07.000
<v.quiet Bob>Welo nuké?
"""
CHAT = """@UTF8
@Begin
@Participants:\tANN Speaker, BOB Investigator
@Media:\ttalk, audio
*ANN:\tsima &=coughs tolo [: tolon] \x151000_2000\x15
\tba . \x152000_3250\x15
%eng:\tthe river
\trose
%mor:\tn|sima v|tolo
*BOB:\t[- eng] say it again . \x153500_4500\x15
*BOB:\twelo nuké@c ? \x155000_7000\x15
@End
"""
FLEXTEXT = """<?xml version="1.0" encoding="utf-8"?>
<document version="2"><interlinear-text><item type="title" lang="en">A talk</item>
<paragraphs><paragraph><phrases>
<phrase begin-time-offset="1000" end-time-offset="3250" speaker="Ann" media-file="m">
<item type="segnum" lang="en">1</item><words>
<word><item type="txt" lang="x">Sima</item><item type="gls" lang="en">river</item></word>
<word><item type="txt" lang="x">tolo</item><item type="txt" lang="x-ipa">tɔlɔ</item></word>
<word><item type="punct" lang="x">,</item></word><word><item type="txt" lang="x">ba</item></word>
</words><item type="gls" lang="en">the river rose</item></phrase>
<phrase begin-time-offset="5000" end-time-offset="7000" speaker="Bob" media-file="m">
<item type="txt" lang="x">Welo nuké?</item></phrase>
<phrase begin-time-offset="8000" end-time-offset="9000" speaker="Bob" media-file="m"><words>
<word><item type="punct" lang="x">≈</item></word><word><item type="txt" lang="x">ba</item></word>
</words></phrase></phrases></paragraph></paragraphs>
<media-files><media guid="m" location="file:///C:/field/talk.wav"/></media-files>
</interlinear-text></document>
"""
CHRONOLOGICAL = """"Praat chronological TextGrid text file"
0 60   ! Time domain.
3   ! Number of tiers.
"IntervalTier" "Ann" 0 60
"TextTier" "tones" 0 60
"IntervalTier" "Bob" 0 60

! Ann:
1 1 3.25
   "Sima ""tolo"" ba"

! tones:
2 1.5
   "H*"

! Bob:
3 5 7
   "Welo nuk\\e'"
"""
KALDI = {
    "text": f"u1 {ONE}\nu2 {TWO}\n",
    "segments": "u1 r7 1.00 3.25\nu2 r7 5 7\n",
    "utt2spk": "u1 Ann\nu2 Bob\n",
    "wav.scp": "r7 sox /field/talk.flac -t wav - |\n",
}
BY_SPEAKER = f"1\t3.25\tAnn\t{ONE}\n5\t7\tBob\t{TWO}\n"


@pytest.fixture
def read(tmp_path):
    """Write files, and read the first, or their folder if there are several."""

    def read(files, translated=False):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        path = tmp_path / next(iter(files)) if len(files) == 1 else tmp_path
        sources = Sources(transcripts=path, translations=path if translated else None)
        return read_supervision(sources, DURATIONS)

    return read


def said(given):
    return [(*s.place, " ".join(given.words(s.text))) for s in given.of("transcript")]


@pytest.mark.parametrize(
    ("files", "speakers"),
    [
        ({"talk.srt": SRT}, ["", ""]),
        ({"talk.srt": SRT, "README.txt": "notes", "talk.txt": "more notes"}, ["", ""]),
        ({"talk.vtt": VTT}, ["Ann", "Bob"]),
        ({"session 4.cha": CHAT}, ["ANN", "BOB"]),
        ({"export.flextext": FLEXTEXT}, ["Ann", "Bob"]),
        ({"talk.TextGrid": CHRONOLOGICAL}, ["Ann", "Bob"]),
        (KALDI, ["Ann", "Bob"]),
        ({"talk.tsv": BY_SPEAKER}, ["Ann", "Bob"]),
        ({"talk.csv": BY_SPEAKER.replace("\t", ",")}, ["Ann", "Bob"]),
        ({"talk.tsv": "alku\tloppu\tpuhuja\tteksti\n" + BY_SPEAKER}, ["Ann", "Bob"]),
        ({"talk.tsv": "start\tend\tpuhuja\tteksti\n" + BY_SPEAKER}, ["Ann", "Bob"]),
        ({"talk.tsv": "start\tend\tlabel\ttext\n" + BY_SPEAKER}, ["Ann", "Bob"]),
        ({"talk.tsv": "Inicio\tFin\tHablante\tTexto\n" + BY_SPEAKER}, ["Ann", "Bob"]),
        ({"all.tsv": f"talk\t1\t3.25\ts1\t{ONE}\ntalk\t5\t7\ts2\t{TWO}\n"}, ["s1", "s2"]),
        ({"talk.tsv": f"1\t3.25\t{ONE}\tAnn\n5\t7\t{TWO}\tBob\n"}, ["Ann", "Bob"]),
    ],
)
def test_each_timed_format_gives_its_utterances_and_speakers(read, files, speakers):
    given = read(files)
    assert said(given) == [("talk", 1, 3.25, ONE), ("talk", 5, 7, TWO)]
    assert [statement.speaker for statement in given.of("transcript")] == speakers


def test_a_word_beside_its_gloss_is_not_taken_for_a_speaker(tmp_path):
    (tmp_path / "talk.tsv").write_text("1\t1.4\tsima\tthe big river\n2\t2.5\ttolo\tto go up\n")
    assert [word.label for word in read_intervals(tmp_path)] == ["sima", "tolo"]


@pytest.mark.parametrize("files", [{"talk.cha": CHAT}, {"talk.flextext": FLEXTEXT}])
def test_chat_and_flextext_lend_their_translations(read, files):
    given = read(files, translated=True)
    assert given.intervals("translation") == [("talk", 1, 3.25, "the river rose")]
    assert len(given.of("empty", "other speech")) == 1


@pytest.mark.parametrize(
    "files",
    [
        {"c01.lab": "Sima tolo,\nba.", "c02.lab": TWO, "speakers.tsv": "c01\tAnn\n"},
        {"ann/c01.txt": ONE, "bob/c02.txt": TWO, "README.txt": "notes", "todo.txt": "more"},
        {"c01.lab": ONE, "c01.txt": "the river rose", "c02.wav.txt": TWO},
        {
            "v.tsv": "client_id\tpath\tsentence_id\tsentence\tup_votes\n"
            f'x\tc01.mp3\tf0\t"{ONE}\t2\ny\tc02.mp3\tf1\t{TWO}"\t0\n'
        },
        {"metadata.csv": f'file_name,text\nclips/c01.wav,"sima tolo, ba"\nclips/c02.wav,{TWO}\n'},
        {"metadata.csv": f"c01|Sima tolo 2|{ONE}\nc02|{TWO}|{TWO}\n"},
        {"list.txt": f"c01.wav\t{ONE}\nc02.wav\t{TWO}\n"},
        {"list.csv": f"My clips;\n{ONE};c01.wav\n{TWO};c02.wav\n"},
        {"list.tsv": f"c01.wav\tAnn\t{ONE}\nc02.wav\tBob\t{TWO}\n"},
        {"list.csv": f"c01.wav,sima tolo, ba\nc02.wav,{TWO}\n"},
        {"text": f"c01 {ONE}\nc02 {TWO}\n"},
        {
            "text": f"u1 {ONE}\nu2 {TWO}\n",
            "wav.scp": "u1 /my field/c01.wav\nu2 /my field/c02.wav\n",
        },
        {"txt.done.data": f'( c01 "{ONE}" )\n( c02 "{TWO}" )\n'},
    ],
)
def test_a_transcript_with_no_times_is_of_its_whole_clip(read, files):
    assert said(read(files)) == [("c01", 0, 3, ONE), ("c02", 0, 4, TWO)]


def test_a_clips_empty_file_waits_for_a_draft(read):
    assert read({"c01.lab": ONE, "c02.lab": ""}).intervals("empty") == [("c02", 0, 4, "")]


def test_a_text_with_no_times_is_refused_for_a_long_recording_and_as_known_words(tmp_path):
    (tmp_path / "talk.txt").write_text(ONE)
    with pytest.raises(InputError, match=r"has no times for 'talk'.*cut the recording"):
        read_supervision(Sources(transcripts=tmp_path), {"talk": 600.0})
    (tmp_path / "clips.tsv").write_text("path\tword\nc01.wav\tsima\n")
    with pytest.raises(InputError, match="is for --transcripts"):
        read_supervision(Sources(known=tmp_path / "clips.tsv"), DURATIONS)


def test_a_workbook_is_read_as_a_table(tmp_path):
    write_workbook(tmp_path / "talk.xlsx", ["Start", "End", "Text"], [[1, 3.25, "-ba, sima"]])
    assert read_intervals(tmp_path, level="utterances") == [("talk", 1, 3.25, "-ba, sima")]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.srt", SRT),
        ("a.txt", SRT),
        ("a.vtt", VTT),
        ("a.flextext", FLEXTEXT),
        ("a.flextext", FLEXTEXT.replace("-time-offset", "")),
        ("a.TextGrid", CHRONOLOGICAL),
        ("a.tsv", BY_SPEAKER),
        ("a.txt", "0.5\t2.1\tsimatoloba\n2.1\t4\twelonuké\n"),
        (
            "a.csv",
            "start_ms,end_ms,text,translation\n1,2000,simatoloba,x y\n3000,5000,welonuké,z\n",
        ),
        ("a.tsv", f"path\tsentence\nc01.mp3\t{ONE}\nc02.mp3\t{TWO}\n"),
    ],
)
def test_only_what_is_said_is_segmented(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    lines = ["".join(filter(str.isalpha, u)).lower() for u in read_text(tmp_path / name).utterances]
    assert lines == ["simatoloba", "welonuké"]


@pytest.mark.parametrize(
    ("text", "called"),
    [
        ('<?xml version="1.0"?>\n<Trans audio_filename="a"><Episode/></Trans>', "Transcriber"),
        ("<basic-transcription><head/></basic-transcription>", "EXMARaLDA"),
        ('<?xml version="1.0"?>\n<TEI xmlns="x"></TEI>', "TEI"),
        ("[00:01.000 --> 00:03.000] sima\n[00:03.000 --> 00:04.000] ba\n", "time stamps"),
        ("0:01\nsima tolo\n0:04\nba\n", "time stamps"),
        ("speaker\ttext\nAnn\tsima tolo\n", "a table with no times"),
        ("[Script Info]\nTitle: a\n", "SubStation"),
        ("0:00:01.000,0:00:03.000\nsima tolo\n", "SubViewer"),
        ("SPEAKER talk 1 0.5 2.0 <NA> <NA> ann <NA> <NA>\n", "RTTM"),
        ("talk 1 ann 0.50 2.00 <o,f0,female> sima tolo\n", "STM"),
        ("talk A ann 0.50 2.00 sima tolo\ntalk A bob 2.50 4.00 ba\n", "STM"),
        ('{"text": "sima", "segments": []}', "JSON"),
        ("LHD: Partitur 1.3\nORT: 0 sima\n", "Partitur"),
        ("# text = sima\n1\tsima\tsima\tNOUN\t_\t_\t0\troot\t_\t_\n", "CoNLL-U"),
        ("\\ref 1\n\\tx sima tolo\n\\ft the river rose\n", "Standard Format"),
        ("\\v 1 sima\n\\v 2 tolo\n\\p\n\\v 3 ba\n", "Standard Format"),
    ],
)
def test_a_known_format_that_is_not_read_is_refused_by_name(read, tmp_path, text, called):
    with pytest.raises(InputError, match=f"talk.txt: (is|has) .*{called}"):
        read({"talk.txt": text})
    with pytest.raises(InputError, match=f"talk.txt: (is|has) .*{called}"):
        read_text(tmp_path / "talk.txt")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"talk.srt": SRT.replace("00:00:05,000", "00:00:5O")}, "line 7: the onset"),
        ({"talk.srt": SRT.replace("00:00:07", "00:00:04")}, "line 7: the offset 4 is before"),
        ({"talk.flextext": FLEXTEXT[:400]}, "not well-formed"),
        (KALDI | {"segments": "u1 r7 1 2\n"}, "line 2: `segments` has no utterance 'u2'"),
        ({"a.tsv": "path\ttext\nc01.wav\tba\nc01.wav\tsima\n"}, "line 3: has the clip"),
    ],
)
def test_a_damaged_transcript_is_refused_with_its_line(read, files, cause):
    with pytest.raises(InputError, match=cause):
        read(files)


def test_a_tables_speakers_are_told_apart_and_chosen_as_tiers_are(read, tmp_path):
    given = read({"talk.tsv": BY_SPEAKER + "8\t10\tLinguist\tonce more please\n"})
    assert [s.speaker for s in given.of("other speech")] == ["Linguist"]
    given = read_supervision(Sources(transcripts=tmp_path, tier="bob,Linguist"), DURATIONS)
    assert [s.speaker for s in given.of("transcript")] == ["Bob", "Linguist"]


def test_labels_that_only_say_who_speaks_get_a_warning(read, caplog):
    read({"talk.tsv": "".join(f"{2 * i}\t{2 * i + 1.5}\tS{i % 2}\n" for i in range(6))})
    assert "says only 'S0', 'S1', over and over" in caplog.text
