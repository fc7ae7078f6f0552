"""What a user does on a report's page, and hears from it."""

import numpy as np

from ppl_seg.corpus.speech.recordings import read_stretch
from tests.report.tables import ODD


def heard(page, count):
    """The samples of the first sounds that the page has played."""
    page.wait_for_function(f"heard.length >= {count}", polling=50)
    sounds = page.evaluate(f"heard.slice(0, {count}).map((b) => b.getChannelData(0).join())")
    return [np.array(sound.split(","), float) for sound in sounds]


def original(run, word):
    """A word of the run in tables.py, from its recording."""
    path = run.folder.parent / "inputs" / ("1.wav" if word.recording == ODD else "2.wav")
    return read_stretch(path, word.onset, word.offset)


def column(page, name):
    return page.locator(f"td.{name}").all_inner_texts()


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def save(page, path):
    """Save the corrections at `path`."""
    with page.expect_download() as download:
        page.get_by_role("button", name="Save corrections").click()
    assert download.value.suggested_filename == "corrections.tsv"
    download.value.save_as(path)
    return path


def load(page, path):
    """Load a file, and return what the page says of it."""
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Load").click()
    chooser.value.set_files(path)
    status = page.locator("footer [role=status]", has_text=path.name)
    return status.inner_text()
