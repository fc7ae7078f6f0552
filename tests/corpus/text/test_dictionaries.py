import logging

import pytest

from ppl_seg.corpus.spreadsheets import write_workbook
from ppl_seg.corpus.text.dictionaries import Corpus, Headword, read_headwords
from ppl_seg.corpus.text.reading import Text, TextFormat
from ppl_seg.corpus.text.word_lists import read_word_list
from ppl_seg.errors import InputError

TEXT = "simatolobanuke\nwelosimakemu\nnukewelotolo"
WORDS = ["sima", "tolo", "nuke", "welo"]
GLOSSES = ["river", "to rise", "a house", "child"]
GUID = "0b6f2f0e-5d1c-4a57-9c55-1f6d3c1f7a01"
LIFT = f"""<?xml version="1.0"?>
<lift version="0.13">
<entry id="sima1_{GUID}" guid="{GUID}" order="1"><lexical-unit>
<form lang="x-Zxxx-x-audio"><text>sima.wav</text></form>
<form lang="x"><text>si<span lang="x">ma</span></text></form></lexical-unit>
<sense id="s1"><gloss lang="en"><text>river</text></gloss>
<example><form lang="x"><text>sima tolo</text></form></example></sense><sense id="s2"/></entry>
<entry id="tol"><lexical-unit><form lang="x"><text>tol-</text></form></lexical-unit>
<citation><form lang="x"><text>tolo</text></form></citation>
<sense><definition><form lang="en"><text>to rise</text></form></definition></sense></entry>
<entry id="gone" dateDeleted="2020-01-01"><lexical-unit><form lang="x"><text>ba</text></form>
</lexical-unit></entry>
<entry id="w12_x"><lexical-unit><form lang="x"><text>w12</text></form></lexical-unit></entry>
</lift>"""


def table(row, header=""):
    return header + "".join(
        row.format(w=w, g=g) + "\n" for w, g in zip(WORDS, GLOSSES, strict=True)
    )


@pytest.fixture
def read(tmp_path):
    def read(name, content, text=TEXT):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return read_headwords(tmp_path / name, Corpus(text, set(text)))

    return read


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", table("{w},{g}")),
        ("a.csv", table("{g},{w}")),
        ("a.csv", table('{w},{g},"seen;heard",one; two', "spelling,gloss,note,use\n")),
        ("a.csv", table("{g};n;{w}", "English;POS;Kuni\n")),
        ("a.csv", table("{g},{w}", "Word,Kuni\n")),
        ("a.tsv", table("{g}\t{w}", "Merkitys\tSana\n")),
        ("a.tsv", table("7\t{g}\t{w}", "My list\n\nNo.\tGloss (en)\tIPA\n")),
        ("a.tsv", table("w1\t{w}\tzzz\t{g}", "entry\tspelling\tguess\tgloss\n") + "w9\t\t≈ ba\t\n"),
        ("a.txt", table("{w} - {g}")),
        ("a.txt", table("{w} {g}")),
        ("a.txt", table("\\lx {w}\n\\hm 1\n\\ps n\n\\ge {g}\n\\xv ba ba\nba\n")),
        ("a.db", table("\\lx_Kun {w}\n\\ge_Eng {g}\n", "\\_sh v3.0 400 MDF 4.0\n")),
    ],
)
def test_the_words_are_told_from_their_glosses(read, name, content):
    assert [headword[:2] for headword in read(name, content)] == list(
        zip(WORDS, GLOSSES, strict=True)
    )


def test_a_heading_finds_the_words_where_there_is_no_text(read):
    found = read("a.csv", table("{g},{w}", "gloss,vernacular\n"), text="")
    assert [headword.text for headword in found] == WORDS


def test_a_table_with_no_column_like_the_corpus_is_refused(read):
    with pytest.raises(InputError, match="none of its columns is spelt like the corpus"):
        read("a.csv", "fleuve,river\nmaison,house\n")


@pytest.mark.parametrize(
    "content",
    [
        "sima s i m a\ntolo t o l o\nnuke n u k e\nwelo w e l o\n",
        ";;; note\nsima  S IY1 M AH0\ntolo  T OW1 L OW0\nnuke(2)  N UW1 K\nwelo  W EH1 L OW0\n",
        "sima\t0.99\ts i m a\ntolo\t1.0\tt o l o\nnuke\t0.5\tn u k e\nwelo\t1.0\tw e l o\n",
        "sima1\ntolo₂\n²nuke\nwelo (3)\n",
        "sima 1\ntolo²\nnuke_2\nwelo\n",
        "sima II\ntolo (v.)\nnuke\nwelo\n",
    ],
)
def test_phones_and_homograph_numbers_are_no_part_of_a_headword(read, content):
    assert read("a.txt", content) == list(map(Headword, WORDS))


@pytest.mark.parametrize("text", ["si1ma2 to3lo1", ""])
def test_digits_stay_where_they_mark_tones(read, text):
    assert [headword.text for headword in read("a.txt", "si1ma2\nto3\n", text)] == ["si1ma2", "to3"]


def test_lift_gives_glosses_and_ids(read):
    assert read("a.lift", LIFT) == [("sima", "river", GUID, "s1"), ("tolo", "to rise", "tol", "")]


def test_a_workbook_keeps_affixes_and_letters(tmp_path):
    write_workbook(tmp_path / "a.xlsx", ["Gloss", "Headword", "GUID"], [["-PL", "-ŋɔ", GUID]])
    assert read_headwords(tmp_path / "a.xlsx", Corpus()) == [("-ŋɔ", "-PL", GUID, "")]


def test_segment_is_told_how_many_listed_words_the_text_lacks(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    (tmp_path / "a.txt").write_text("sima\npari\n")
    read_word_list(tmp_path / "a.txt", TextFormat(), Text.from_lines(TEXT.split()))
    assert "1 of its 2 words do not occur in the text, such as 'pari'" in caplog.text
