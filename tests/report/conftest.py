import os
import shutil
from itertools import count

import pytest
from playwright.sync_api import expect, sync_playwright

from ppl_seg import Run
from tests.report import chromium
from tests.report.pages import EARS
from tests.report.tables import draft, teach, write_run

_VISITS = count()  # a new query makes the browser load a page again


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    """A run with its report, against a reference. Do not write to it."""
    root = tmp_path_factory.mktemp("reported")
    run = write_run(root)
    (root / "targets.txt").write_text("Discovered\nzebra\n")
    run.report(root / "reference.tsv", root / "targets.txt")
    return run


@pytest.fixture(scope="session")
def taught(reported, tmp_path_factory):
    """A revised run with its report. Do not write to it."""
    run = teach(shutil.copytree(reported.folder, tmp_path_factory.mktemp("taught") / "run"))
    run.report()
    return run


@pytest.fixture(scope="session")
def drafted(reported, tmp_path_factory):
    """A run with transcripts and translations, and its report. Do not write to it."""
    run = draft(shutil.copytree(reported.folder, tmp_path_factory.mktemp("drafted") / "run"))
    run.report()
    return run


@pytest.fixture
def copy(reported, tmp_path):
    return Run(shutil.copytree(reported.folder, tmp_path / "run"))


@pytest.fixture(scope="module")
def browser():
    if not chromium.find():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on the PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield chromium.launch(playwright)


@pytest.fixture(scope="module")
def page_and_faults(browser):
    """One tab serves a module's tests, as a new one costs more than most tests do."""
    context, faults = browser.new_context(offline=True), []
    context.add_init_script(EARS)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
    return context.new_page(), faults


@pytest.fixture
def visit(page_and_faults):
    """Open a run's report. No page may raise an error, or ask for anything but a file."""
    page, faults = page_and_faults
    faults.clear()

    def open_report(folder, address="", width=1280, name="report.html"):
        page.set_viewport_size({"width": width, "height": 720})
        page.goto(f"{(folder / name).as_uri()}?{next(_VISITS)}#{address}")
        return page

    yield open_report
    if page.url.startswith("file:"):
        page.evaluate("localStorage.clear()")
    assert not faults
