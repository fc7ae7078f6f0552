"""What a user does on a report's page, and hears from it."""

import re

import numpy as np

from ppl_seg.corpus.speech.recordings import read_stretch
from ppl_seg.lexicon.corrections import corrected_by
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.supervision.corrections.file import read_corrections
from tests.report.tables import ODD

# Notes each sound as it starts, and counts those that have been cut short. An endless one waits,
# and a hasty one is over at once.
EARS = """
window.heard = [];
window.cut = 0;
const { start, stop } = AudioBufferSourceNode.prototype;
AudioBufferSourceNode.prototype.start = function () {
  heard.push(this.buffer);
  this.loop = Boolean(window.endless);
  this.playbackRate.value = window.hasty ? 20 : 1;
  start.call(this);
};
AudioBufferSourceNode.prototype.stop = function () { cut++; stop.call(this); };
"""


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
    assert re.fullmatch(
        r"corrections-\w+-20\d\d-\d\d-\d\d-\d{6}\.tsv", download.value.suggested_filename
    )
    download.value.save_as(path)
    return path


def saved(page, run, folder):
    """What `revise`'s reader and rules make of the file that the page saves."""
    rows = read_corrections(save(page, folder / "corrections.tsv")).rows
    return corrected_by(read_lexicon(run.folder), rows)


def load(page, path):
    """Load a file, and return what the page says of it."""
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Load").click()
    chooser.value.set_files(path)
    status = page.locator("footer [role=status]", has_text=path.name)
    return status.inner_text()


def box(page, label):
    """A box in the table of entries."""
    return page.locator(".lexicon").get_by_label(label, exact=True)


def word_named(corrected, name):
    [word] = [word for word in corrected.words if word.name == name]
    return word
