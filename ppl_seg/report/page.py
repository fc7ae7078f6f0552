"""Writing report.html."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from acoustic.threads import usable_cores
from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.speech.recordings import PathLike
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import read_words_to_score
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.progress import Progress
from ppl_seg.report import contents
from ppl_seg.report.pieces import Pieces
from ppl_seg.report.reference import compare
from ppl_seg.report.tiers import Stretch
from ppl_seg.report.utterances import describe_utterances
from ppl_seg.runs import folder as run_folder
from ppl_seg.storage.atomic import write_text

_ASSETS = Path(__file__).parent / "assets"


def write_report(
    folder: Path,
    reference: PathLike | None,
    targets: PathLike | None,
    tier: TierNames,
    silence: Collection[str],
    encoding: str | None,
    threads: int | None,
    progress: Progress,
) -> Path:
    """`Run.report`. Every table is read before anything is written."""
    if reference is None and targets is not None:
        raise InputError(f"{targets}: targets need a reference; give --reference too")
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    manifest = run_folder.read_manifest(folder)
    with run_folder.claim(folder):
        lexicon, comparison = read_lexicon(folder), None
        if reference is not None:
            files = Path(reference), None if targets is None else Path(targets)
            comparison = compare(*read_words_to_score(folder, *files, tier, silence, encoding))
        data = contents.describe_run(folder, manifest) | contents.describe_corrections(folder)
        data["entries"] = contents.describe_lexicon(folder, lexicon)
        data["utterances"] = describe_utterances(folder, lexicon.tokens, comparison)
        data["leftOut"] = contents.describe_left_out(folder)
        data["reference"] = comparison and comparison.summary

        heard = [*data["utterances"], *data["leftOut"]]
        stretches = [Stretch(shown["recording"], shown["first"], shown["end"]) for shown in heard]
        pieces = Pieces(folder, manifest)
        pieces.complete(stretches, progress, threads or usable_cores())
        for stretch, shown in zip(stretches, heard, strict=True):
            shown |= {"onset": stretch.first, "offset": stretch.end} | pieces.describe(stretch)
        write_text(folder / run_folder.REPORT, render("page.html", data))
        pieces.keep({clip.piece for shown in heard for clip in shown["clips"]})
    return folder / run_folder.REPORT


def render(template: str, data: dict[str, Any]) -> str:
    """One of the pages in assets/, with its styles, scripts and `data` inside it."""
    pages = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, undefined=StrictUndefined
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages.get_template(template).render(
        data=data, asset=lambda name: (_ASSETS / name).read_text(encoding="utf-8")
    )
