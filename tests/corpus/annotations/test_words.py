import pytest

from ppl_seg.corpus.annotations.words import read_targets
from ppl_seg.corpus.text.transcripts import read_words
from ppl_seg.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "flux\n\n café \nflux\n",
        "flux café",
        "flux, café",
        '"flux"\n"café"',
        "flux;;\n;;\ncafé;;",
        "word\ttf_idf\nflux\t2.5\ncafé\t1",
        "flux,2\ncafé,1",
        "1;flux\n2;café",
        "count,word\n2,flux\n1,café",
        "gloss,word\nflow,flux\nmissing,\ncoffee,café",
        "word,count\n-,n\nflux,2\ncafé,1\nTotal,3",
        "```text\nflux\ncafé\n```",
    ],
)
def test_a_list_gives_the_same_targets_however_it_was_saved(tmp_path, text):
    (tmp_path / "t").write_bytes(text.encode())
    assert read_targets(tmp_path / "t") == ["flux", "café"]


@pytest.mark.parametrize(
    ("text", "targets"),
    [
        ("word\nflux\n", ["word", "flux"]),
        ("flux,2\nfield,2\ntotal,1", ["flux", "field", "total"]),
        ("12\n7\n", ["12", "7"]),
    ],
)
def test_a_target_may_look_like_a_heading_a_sum_or_a_count(tmp_path, text, targets):
    (tmp_path / "t").write_text(text)
    assert read_targets(tmp_path / "t") == targets


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.txt", "“The well-known flux,” <um> isn't.\n"),
        ("t.txt", "a 0 1 The\na 1 2 SIL\na 2 3 well-known\na 3 4 flux\na 4 5 <um>\na 5 6 isn't\n"),
        ("t.csv", 'start,end,text\n0,1,"The well-known flux, isn\'t."\n'),
        ("t.cha", "@Begin\n*MOT:\tThe well-known &-um flux isn't .\n"),
    ],
)
def test_any_kind_of_transcript_gives_its_words(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    expected = ["the", "well-known", "flux", "isn't"]
    assert read_words(tmp_path / name) == read_words(tmp_path) == expected


@pytest.mark.parametrize("read", [read_targets, read_words])
def test_an_empty_file_is_refused(tmp_path, read):
    (tmp_path / "t").write_text(" \n")
    with pytest.raises(InputError, match=r"t: (lists no target|has no words)"):
        read(tmp_path / "t")
