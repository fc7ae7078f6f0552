"""A page on which to hear what a search found. It is one file, with its sound inside."""

import base64
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Entry
from ppl_seg.lexicon.utterances import Utterance
from ppl_seg.report import mp3
from ppl_seg.report.contents import run_name
from ppl_seg.report.excerpts import HOP, is_audio, levelled
from ppl_seg.report.listening import clips
from ppl_seg.report.page import render
from ppl_seg.report.pieces import SOUND, Clip
from ppl_seg.report.tiers import Stretch, frame
from ppl_seg.report.utterances import describe_sentence
from ppl_seg.runs.folder import REPORT, read_manifest
from ppl_seg.storage.atomic import write_text

_CONTEXT = 60  # frames heard on each side of a hit


class Row(NamedTuple):
    """A place in the run that was sought or found.

    Attributes:
        entries: Those that lie there.
        score: None for a place that was sought, or that has no score.
        match: Why it is a hit: `known`, `token`, `sound`, `letters` or `translation`.
        utterance: The sentence that it lies in, if the run has sentences.
    """

    place: Interval
    entries: Sequence[Entry]
    score: float | None
    match: str = "sound"
    utterance: Utterance | None = None


def check_page(folder: Path, path: Path) -> None:
    """Refuse a page that could play nothing, or that would replace something else."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the name of a page must end in .html")
    if path.resolve() == (folder / REPORT).resolve():
        raise InputError(f"{path}: is the run's report; give the page another name")
    if not any(map(is_audio, read_manifest(folder)["inputs"])):
        raise InputError(f"{folder}: was made from features, so it has no sound for a page")


def write_hits(
    folder: Path,
    path: Path,
    name: str,
    sources: Sequence[Row],
    samples: np.ndarray | None,
    hits: Sequence[Row],
    start: float = 0.0,
) -> None:
    """Write at `path` the page of `hits` in the run at `folder`.

    The query is called `name`. It is the places `sources` in the run, or the sound `samples`,
    which begin `start` seconds into their file; a typed query has neither.
    """
    manifest = read_manifest(folder)
    sources, hits = [Row(*row) for row in sources], [Row(*row) for row in hits]
    # The report's sound, which stands in for a recording that has gone, has no context to give.
    present = {file["name"] for file in manifest["inputs"] if Path(file["path"]).exists()}
    around = {
        row.place: Stretch.of(row.place).widened(_CONTEXT * (row.place.recording in present))
        for row in (*sources, *hits)
    }
    sounds = dict(clips(folder, manifest, around.values()))
    pieces: dict[str, dict[str, Any]] = {}

    def audible(inner: Stretch, outer: Stretch, sound: np.ndarray | None) -> dict[str, Any]:
        """The span `inner` of an utterance `outer`, as the page's player takes them."""
        own = []
        if sound is not None:
            piece = f"{SOUND}-{len(pieces)}"
            pieces[piece] = {"width": HOP, "base64": base64.b64encode(mp3.encode(sound)).decode()}
            own = [Clip(outer.first, outer.end, piece, 0)]
        return outer._asdict() | {"onset": inner.first, "offset": inner.end, "clips": own}

    def shown(row: Row) -> dict[str, Any]:
        outer = around[row.place]
        return audible(Stretch.of(row.place), outer, sounds.get(outer)) | {
            "entries": [[entry.name, entry.spelling, entry.guess] for entry in row.entries],
            "score": row.score,
            "match": row.match,
            "sentence": row.utterance and describe_sentence(row.utterance),
        }

    queries = list(map(shown, sources))
    if samples is not None:
        whole = Stretch(name, frame(start), frame(start) + len(samples) // HOP)
        queries.append(audible(whole, whole, levelled(samples)))
    data = {
        "name": run_name(folder),
        "report": _link(path, folder / REPORT),
        "letters": manifest.get("letters"),
        "query": name,
        "queries": queries,
        "hits": list(map(shown, hits)),
        "pieces": {"lead": mp3.LEAD, "pulse": mp3.PULSE, "inline": pieces},
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, render("hits.html", data))


def _link(page: Path, report: Path) -> str | None:
    """The report's address, relative to the page, so that the two can be moved together."""
    try:
        relative = Path(os.path.relpath(report.resolve(), page.resolve().parent))
    except ValueError:  # on Windows, they lie on different drives
        return None
    return quote(os.fsencode(relative.as_posix())) if report.exists() else None
