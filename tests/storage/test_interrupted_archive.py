import signal
import zipfile

import numpy as np
import pytest

from ppl_seg.storage.archive import load_archive, save_archive


def test_a_ctrl_c_while_an_archive_is_written_waits_until_it_is_whole(tmp_path, monkeypatch):
    real_open = zipfile.ZipFile.open

    def interrupted(archive, name, *arguments, **options):
        member = real_open(archive, name, *arguments, **options)
        if name == "counts.npy" and archive.mode == "w":
            signal.raise_signal(signal.SIGINT)
        return member

    monkeypatch.setattr(zipfile.ZipFile, "open", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            save_archive(tmp_path / "model", "a model", 1, {}, {"counts": np.arange(3)})
    finally:
        signal.signal(signal.SIGINT, before)
    assert load_archive(tmp_path / "model", "a model", 1).arrays["counts"].tolist() == [0, 1, 2]
