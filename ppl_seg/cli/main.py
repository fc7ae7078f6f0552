"""The `ppl-seg` command. A command's module imports torch and Numba only once it runs."""

import atexit
import gc
import io
import logging
import sys
from typing import Annotated

import typer

from acoustic.builds import MismatchedBuilds
from ppl_seg import __version__
from ppl_seg.cli.bars import AboveBars
from ppl_seg.cli.batch import batch
from ppl_seg.cli.check import check
from ppl_seg.cli.evaluate import evaluate
from ppl_seg.cli.help import use_plain_help
from ppl_seg.cli.paths import checking_paths
from ppl_seg.cli.reproduce import reproduce
from ppl_seg.cli.results.commands import COMMANDS as ON_RUNS
from ppl_seg.cli.speech.commands import COMMANDS as ON_SPEECH
from ppl_seg.cli.targets import targets
from ppl_seg.cli.text.commands import COMMANDS as ON_TEXT
from ppl_seg.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(check)  # it lists missing paths among its findings
for command in *ON_SPEECH, *ON_RUNS, *ON_TEXT, batch, reproduce, targets:
    app.command()(checking_paths(command))
app.add_typer(evaluate, name="evaluate")
use_plain_help(app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ppl-seg {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find the words of a language in speech or unspaced text, with no supervision."""


def main() -> None:
    """Run the command line. Bad input is one line on standard error, and exit status 2."""
    gc.set_threshold(1_000_000)  # at Python's 700, collecting takes seconds of the imports alone
    atexit.register(gc.freeze)  # or it takes another, to find what the system frees anyway
    _print_any_letter()
    for package in "acoustic", "grammars", "ppl_seg":
        messages = logging.getLogger(package)
        messages.addHandler(AboveBars())
        messages.setLevel(logging.INFO)
        messages.propagate = False
    try:
        app(prog_name="ppl-seg")
    except (InputError, MismatchedBuilds) as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except RuntimeError as error:
        if "no locator available" not in str(error):  # Numba has no class for this error
            raise
        _fail("there is nowhere to keep compiled code: set NUMBA_CACHE_DIR to a writable folder")


def _print_any_letter() -> None:
    """Output to a file or a pipe is UTF-8, like all our files, where Windows would use a code page.

    A terminal that lacks a letter shows its escape, as standard error always does.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def _fail(message: str) -> None:
    print(f"ppl-seg: {message}", file=sys.stderr)
    sys.exit(2)
