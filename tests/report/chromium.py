"""Starting the Chromium that is on the PATH."""

import shutil

_OFFLINE = ("quic", "background-networking", "component-update", "sync")


def find():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)


def launch(playwright):
    flags = ["--disable-gpu", "--no-first-run", *(f"--disable-{what}" for what in _OFFLINE)]
    return playwright.chromium.launch(executable_path=find(), args=flags)
