import pytest

from ppl_seg.corpus.text.reading import Text, TextFormat, read_segmented
from ppl_seg.corpus.text.word_lists import read_word_list
from ppl_seg.errors import InputError

LETTERS = TextFormat()
PHONES = TextFormat(units="space")


def words(tmp_path, name, content, format=LETTERS, text="thedog"):
    (tmp_path / name).write_bytes(content.encode())
    return read_word_list(tmp_path / name, format, Text.from_lines([text], format))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.txt", "dog\ncafé\nice cream\n"),
        ("list.txt", "\ufeffdog \r\n\r\ncafe\u0301\r\nice\u00a0cream"),
        ("list.txt", "Headword\tgloss\ndog\tchien\ncafé\tbar\nice cream\tglace\n"),
        ("list.csv", 'word,gloss\ndog,"chien, cabot"\n"café",bar\nice cream,\n,\n'),
        ("list.csv", "sep=;\nMy words;\n\nid;Lexeme;gloss\n1;dog;a\n2;café;b\n3;ice cream;c\n"),
        ("list.txt", "word,gloss\ndog,chien\ncafé,bar\nice cream,glace\n"),
        ("list.csv", "Notes,,Forms\nid,gloss,Lemma\n1,a,dog\n2,word,café\n3,c,ice cream\n"),
        ("list.txt", "dog 12\ncafé 3\nice 1\ncream 1\n"),
    ],
)
def test_a_list_or_a_table_gives_its_headwords(tmp_path, name, content):
    assert list(map("".join, words(tmp_path, name, content))) == ["dog", "café", "ice", "cream"]


@pytest.mark.parametrize("content", ["dh ax\nd ao g\n", "dhax\ndaog\n"])
def test_words_are_cut_into_the_texts_own_phones(tmp_path, content):
    found = words(tmp_path, "list.txt", content, PHONES, "dh ax d ao g")
    assert found == [("dh", "ax"), ("d", "ao", "g")]


def test_an_empty_list_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"list\.csv: lists no word"):
        words(tmp_path, "list.csv", "word,gloss\n")


@pytest.mark.parametrize(
    ("text", "known", "expected"),
    [
        ("dh ax d ao g", "dhax daog", [("dh", "ax"), ("d", "ao", "g")]),
        ("dh ax d ao g", "dh ax ;eword d ao g ;eword", [("dh", "ax"), ("d", "ao", "g")]),
        ("1 12 4 11 2", "1_12 4", [("1", "12"), ("4",)]),
    ],
)
def test_known_lines_are_read_in_the_texts_symbols(tmp_path, text, known, expected):
    (tmp_path / "known").write_text(known)
    beside = Text.from_lines([text], PHONES)
    assert read_segmented(tmp_path / "known", PHONES, beside).tokens() == [expected]
