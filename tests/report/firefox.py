"""Driving the Firefox that is on the PATH, by Marionette. Playwright needs a build of its own."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

CONTROL, ENTER, RIGHT = "\ue009", "\ue007", "\ue014"
_PATIENCE = 120  # seconds


def find():
    return next(filter(None, map(shutil.which, ["firefox-esr", "firefox"])), None)


def until(look):
    """The first true value that `look` gives."""
    deadline = time.monotonic() + _PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, "Firefox did not get there in time"
        time.sleep(0.05)
    return found


class Firefox:
    """One tab. A message is its length, a colon, and JSON."""

    def __init__(self, stream, downloads):
        self._stream, self.downloads = stream, downloads
        self._receive()
        self.send("NewSession", timeouts={"script": 1000 * _PATIENCE})

    def send(self, command, **arguments):
        message = json.dumps([0, 1, f"WebDriver:{command}", arguments]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        *_, error, result = self._receive()
        assert not error, error
        return result.get("value") if isinstance(result, dict) else result

    def _receive(self):
        length = b""
        while (byte := self._stream.read(1)) not in (b":", b""):
            length += byte
        return json.loads(self._stream.read(int(length)))

    def evaluate(self, function, argument=None):
        """As Playwright's: call a JavaScript function in the page."""
        script = f"return ({function})(JSON.parse(arguments[0]))"
        return self.send("ExecuteScript", script=script, args=[json.dumps(argument)])

    def texts(self, selector):
        every = "(s) => [...document.querySelectorAll(s)].map((e) => e.value || e.textContent)"
        return self.evaluate(every, selector)

    def click(self, selector):
        self.send("ElementClick", id=self._element(selector))

    def choose_file(self, path):
        self.send("ElementSendKeys", id=self._element("input[type=file]"), text=str(path))

    def press(self, *chords):
        """Each chord's keys go down together."""
        keys = [
            {"type": kind, "value": key}
            for chord in chords
            for kind in ("keyDown", "keyUp")
            for key in chord
        ]
        self.send("PerformActions", actions=[{"type": "key", "id": "keys", "actions": keys}])

    def _element(self, selector):
        [found] = self.send("FindElement", using="css selector", value=selector).values()
        return found


@contextmanager
def launch(profile):
    """A new Firefox, whose profile and downloads are in the folder `profile`."""
    downloads, port_file = profile / "downloads", profile / "MarionetteActivePort"
    downloads.mkdir()
    preferences = {
        "marionette.port": 0,
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
        "dom.ipc.processPrelaunch.enabled": False,
        "network.dns.disabled": True,
    }
    lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    command = [find(), "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = int(until(lambda: port_file.exists() and port_file.read_text()))
            with socket.create_connection(("127.0.0.1", port), _PATIENCE) as connection:
                yield Firefox(connection.makefile("rwb"), downloads)
        finally:
            process.terminate()
