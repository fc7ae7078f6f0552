import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg.corpus.tables import read_table, write_table
from ppl_seg.errors import InputError

cells = st.text("=+-@'\"\t\n ,;aé中1")


@given(st.lists(st.tuples(cells, cells)))
def test_any_text_comes_back_and_none_is_a_formula(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "table.tsv"
    write_table(path, ["a", "b"], rows)
    assert read_table(path) == [{"a": a, "b": b} for a, b in rows]
    with path.open(encoding="utf-8", newline="") as stream:
        seen = list(csv.reader(stream, dialect="excel-tab"))
    assert [len(row) for row in seen] == [2] * (len(rows) + 1)
    assert not any(cell.strip().startswith(tuple("=+-@")) for row in seen for cell in row)


def test_numbers_stay_numbers_and_plain_text_stays_plain(tmp_path):
    write_table(tmp_path / "t", ["entry", "score"], [("=1+1", -1.5), ("'tis", None), ("a;=b", 2)])
    assert (tmp_path / "t").read_text() == "entry\tscore\n'=1+1\t-1.5\n'tis\t\n\"a;=b\"\t2\n"


@pytest.mark.parametrize(
    ("text", "cause"), [("", "is empty"), ("a\tb\n1\n", "line 2: has 1"), ('a\n"b\n', "line 2")]
)
def test_a_damaged_table_is_named(tmp_path, text, cause):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "t")
