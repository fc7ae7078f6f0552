"""What a report costs to write, how large it is, and how soon it opens in Chromium.

From the root of the checkout: python -m benchmarks.report RUN [REFERENCE]

RUN is a finished run whose recordings are in place. The report is written to a copy of it.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import process_time

from playwright.sync_api import sync_playwright

from ppl_seg import Run
from ppl_seg.runs.folder import REPORT, REPORT_FILES, read_manifest
from tests.report.chromium import launch

# The time from the start of navigation to the first spectrogram, and from a click to its sound.
OPENING = """() => new Promise((done) => {
  const look = () =>
    document.querySelector("canvas.painted") ? done(performance.now()) : setTimeout(look, 5);
  look();
})"""
HEARING = """() => new Promise((done) => {
  const start = performance.now();
  AudioBufferSourceNode.prototype.start = () => done(performance.now() - start);
  [...document.querySelectorAll("a.open")].at(-1).click();
})"""


def browser_cpu(browser):
    """Milliseconds so far, by process. Unlike the wall clock, they bear a busy machine."""
    found = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return {process["id"]: 1000 * process["cpuTime"] for process in found}


def main(run, reference=None):
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch) / "run"
        shutil.copytree(run, folder, ignore=shutil.ignore_patterns("report*", "textgrid", "elan"))
        minutes = sum(file["seconds"] for file in read_manifest(folder)["inputs"]) / 60
        print(f"{minutes:.0f} minutes of recordings")
        for label in "writing", "writing again":
            start = process_time()
            Run(folder).report(reference)
            print(f"{label}: {process_time() - start:.1f} CPU s")
        pieces = sum(path.stat().st_size for path in (folder / REPORT_FILES).iterdir())
        print(f"page {(folder / REPORT).stat().st_size / 1e6:.1f} MB, sound {pieces / 1e6:.1f} MB")

        browser, times = launch(playwright), []
        for _ in range(5):
            page = browser.new_page(viewport={"width": 1366, "height": 820})
            before = browser_cpu(browser)
            page.goto((folder / REPORT).as_uri(), wait_until="commit")
            opening = page.evaluate(OPENING)
            spent = sum(ms - before.get(pid, 0) for pid, ms in browser_cpu(browser).items())
            times.append([opening, spent, page.evaluate(HEARING)])
            page.close()
        labels = "opening", "opening, CPU of all the browser's processes", "click to sound"
        for label, own in zip(labels, zip(*times, strict=True), strict=True):
            print(f"{label}: median {median(own):.0f} ms, slowest {max(own):.0f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
