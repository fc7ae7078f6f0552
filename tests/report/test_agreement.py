"""The page and Python have the same rules for corrections, and read the same files."""

import pandas as pd
import pytest

from ppl_seg.supervision.corrections.file import format_corrections, read_corrections
from tests.report.agreement import assert_agreement, evaluated
from tests.report.retyped import DAMAGED, RETYPED, STORED, retyped

_READ = """
return Promise.all(cases.map(async (bytes) => {
  try {
    const { sheets, isUnicode } = await readSheets(new Uint8Array(bytes).buffer);
    const { rows, listed } = parseCorrections(sheets);
    checkLetters([...rows, ...listed], isUnicode);
    return [rows, listed].map(formatCorrections);
  } catch (fault) {
    return fault instanceof FileFault ? fault.message : fault.stack;
  }
}));
"""


@pytest.fixture(scope="module")
def blank(browser):
    return browser.new_page()


def read_in_page(page, paths):
    return evaluated(page, _READ, [list(path.read_bytes()) for path in paths])


def test_random_corrections_come_to_the_same_words_tokens_and_conflicts(blank):
    assert_agreement(blank, range(600))


def test_both_read_the_same_rows_however_a_file_was_saved(blank, tmp_path):
    paths = [*STORED.values(), *(retyped(tmp_path, *edit) for edit in RETYPED)]
    paths += [tmp_path / name for name in ("a.xlsx", "b.csv", "pasted.tsv", "list.csv")]
    table = pd.read_csv(STORED[2], sep="\t")
    table.to_excel(paths[-4], index=False)
    table.to_csv(paths[-3], sep=";", encoding="utf-16", index=False)
    paths[-2].write_bytes(b"".join(path.read_bytes() for path in STORED.values()))
    paths[-1].write_text(
        "entry;spelling;gloss;id;exported;recording;onset;offset;exported_gloss\n"
        "w1;ma?a;'-PL;k1;2026-03-01T09:30:00.000Z;a;1,5;2;x\nw2;;dog\nw3;;;k3;;a;3;4;y\n"
    )
    expected = [list(map(format_corrections, read_corrections(path))) for path in paths]
    assert read_in_page(blank, paths) == expected


def test_the_page_refuses_what_python_refuses(blank, tmp_path):
    causes = read_in_page(blank, [retyped(tmp_path, *edit[:3]) for edit in DAMAGED])
    for (*_, cause), given in zip(DAMAGED, causes, strict=True):
        assert cause in given
    (tmp_path / "cut.xlsx").write_bytes(b"PK\3\4" + bytes(50))
    assert "not a workbook" in read_in_page(blank, [tmp_path / "cut.xlsx"])[0]
