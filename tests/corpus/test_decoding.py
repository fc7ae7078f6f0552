import codecs
import io
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg.corpus.decoding import read_lines
from ppl_seg.errors import InputError

LINES = ["le café est là", "", "über alles"]
TEXT = "\n".join(LINES) + "\n"
UNICODE = {
    "utf-8": b"",
    "utf-8-sig": b"",
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("decoding") / "in.txt"

    def read(data, encoding=None):
        path.write_bytes(data)
        return read_lines(path, encoding)

    return read


@given(
    st.lists(st.text(st.characters(categories=["L", "M", "N", "P", "S", "Zs"])), min_size=1),
    st.sampled_from(list(UNICODE)),
    st.sampled_from(["\n", "\r\n", "\r", "\x85", "\u2028"]),
    st.sampled_from(["NFC", "NFD"]),
)
def test_any_unicode_form_gives_the_same_lines(read, lines, encoding, end, form):
    text = unicodedata.normalize(form, "".join(line + end for line in lines))
    expected = [unicodedata.normalize("NFC", line) for line in lines]
    assert read(UNICODE[encoding] + text.encode(encoding)) == expected


@given(st.binary(max_size=40))
def test_any_bytes_give_lines_or_a_message(read, data):
    try:
        assert not any("\n" in line or "\0" in line for line in read(data))
    except InputError as error:
        assert "in.txt: " in str(error) and "\n" not in str(error)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("lines", [LINES, ["привет мир", "да"], ["同样 的 一个 大小", "也"]])
def test_utf16_is_recognised_without_its_mark(read, encoding, lines):
    assert read("\n".join(lines).encode(encoding)) == lines


@pytest.mark.parametrize(
    "text",
    [
        TEXT.rstrip(),
        TEXT + "\x1a",
        TEXT.replace("\n", "\r\r\n"),
        TEXT.replace("über", "\ufeffüber"),
        TEXT.replace("café", "\x1b[01;31m\x1b[Kcafé\x1b[m\x1b[K"),
    ],
)
def test_what_tools_leave_behind_is_not_text(read, text):
    assert read(text.encode()) == LINES


def test_a_soft_break_does_not_add_a_line(read):
    assert read("a\u2028b\x0cc\nd\n".encode()) == ["a\u2028b\x0cc", "d"]


def test_an_assumed_code_page_is_named(read, caplog):
    assert read(TEXT.encode("cp1252")) == LINES
    assert "Windows-1252 was assumed" in caplog.text and "café" in caplog.text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("привет мир", "cp1251"),
        ("同样的大小", "gbk"),
        ("at § va", "gbk"),
        ("こんにちは", "shift-jis"),
    ],
)
def test_another_code_page_must_be_named(read, text, encoding):
    with pytest.raises(InputError, match="--encoding"):
        read(text.encode(encoding))
    assert read(text.encode(encoding), encoding) == [text]


@pytest.mark.parametrize("actual", ["utf-8", "utf-16"])
def test_a_named_code_page_leaves_unicode_files_alone(read, actual):
    assert read(TEXT.encode(actual), "cp1251") == LINES


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    text = '<?xml version="1.0" encoding="ISO-8859-5"?><a>привет</a>'
    assert read(text.encode("iso-8859-5")) == [text]


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (TEXT.encode() + b"caf\xe9\n", None, "line 4: byte 0xe9"),
        (b"one two\nthree \0four\n", None, "NUL"),
        (TEXT.encode("utf-16")[:-1], None, "is not utf-16"),
        (b"PK\x03\x04\x14\x00", None, "workbook"),
        (b"{\\rtf1 words}", None, "RTF"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "base64", "unknown encoding"),
    ],
)
def test_a_refusal_names_its_cause(read, data, encoding, cause):
    with pytest.raises(InputError, match=f"in.txt: .*{cause}"):
        read(data, encoding)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_lines(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_lines(tmp_path)


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_lines("-") == LINES
