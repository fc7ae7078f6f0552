import shutil
import threading

import numpy as np
import pytest

from ppl_seg.storage.atomic import FileInUse, require_free, write_text
from tests.windows import windows_rules


@pytest.fixture
def table(tmp_path):
    write_text(tmp_path / "table.csv", "old")
    with windows_rules(tmp_path):
        yield tmp_path / "table.csv"


def test_a_file_that_is_open_elsewhere_is_named_and_left_whole(table):
    with table.open(), pytest.raises(FileInUse, match="open in another program") as raised:
        write_text(table, "new", patience=0)
    assert raised.value.filename == str(table)
    assert [path.read_text() for path in table.parent.iterdir()] == ["old"]


def test_a_file_that_is_held_for_a_moment_is_waited_for(table):
    threading.Timer(0.2, table.open().close).start()
    write_text(table, "new", patience=60)
    assert table.read_text() == "new"


def test_a_folder_is_free_unless_a_file_in_it_is_open(table):
    with table.open(), pytest.raises(FileInUse, match=r"table\.csv"):
        require_free([table.parent], patience=0)
    require_free([table.parent, table.with_name("missing")])
    assert table.read_text() == "old"


def test_the_emulation_holds_a_mapped_file_until_the_map_goes(table):
    mapped = np.memmap(table, mode="c")
    for forbidden in table.unlink, lambda: table.rename(table.with_name("x")):
        with pytest.raises(PermissionError):
            forbidden()
    with pytest.raises(PermissionError):
        shutil.rmtree(table.parent)
    del mapped
    table.unlink()


@pytest.mark.parametrize("name", ["what?.txt", 'a"b', "a|b"])
def test_the_emulation_refuses_forbidden_names(table, name):
    with pytest.raises(OSError, match=r"syntax|Invalid"):
        write_text(table.with_name(name), "")
