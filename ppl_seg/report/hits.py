"""A page on which to hear what a search found. It is one file, with its sound inside."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Entry
from ppl_seg.report import mp3
from ppl_seg.report.contents import run_name
from ppl_seg.report.excerpts import HOP, is_audio, levelled
from ppl_seg.report.listening import clips
from ppl_seg.report.page import render
from ppl_seg.report.pieces import SOUND
from ppl_seg.report.tiers import Stretch
from ppl_seg.runs.folder import REPORT, read_manifest
from ppl_seg.storage.atomic import write_text

_CONTEXT = 60  # frames heard on each side of a hit


Row = tuple[Interval, Sequence[Entry], float | None]
"""A place in the run, the entries that lie there, and its score if it is a hit."""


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
) -> None:
    """Write at `path` the page of `hits` in the run at `folder`.

    The query is called `name`. It is the places `sources` in the run, or else the sound `samples`.
    """
    manifest = read_manifest(folder)
    # The report's sound, which stands in for a recording that has gone, has no context to give.
    present = {file["name"] for file in manifest["inputs"] if Path(file["path"]).exists()}
    around = {
        place: Stretch.of(place).widened(_CONTEXT * (place.recording in present))
        for place, _, _ in (*sources, *hits)
    }
    sounds = dict(clips(folder, manifest, around.values()))
    pieces: dict[str, dict[str, Any]] = {}

    def audible(inner: Stretch, outer: Stretch, sound: np.ndarray | None) -> dict[str, Any]:
        """The span `inner` of an utterance `outer`, as the page's player takes them."""
        piece = None
        if sound is not None:
            piece = f"{SOUND}-{len(pieces)}"
            pieces[piece] = {"width": HOP, "base64": base64.b64encode(mp3.encode(sound)).decode()}
        span = {"onset": inner.first, "offset": inner.end}
        return outer._asdict() | span | {"piece": piece, "shift": -outer.first}

    def shown(rows: Sequence[Row]) -> list[dict[str, Any]]:
        return [
            audible(Stretch.of(place), around[place], sounds.get(around[place]))
            | {"label": " ".join(map(_title, entries)), "score": score}
            for place, entries, score in rows
        ]

    queries = shown(sources)
    if samples is not None:
        whole = Stretch(name, 0, len(samples) // HOP)
        queries.append(audible(whole, whole, levelled(samples)) | {"label": "", "score": None})
    data = {
        "name": run_name(folder),
        "query": name,
        "queries": queries,
        "hits": shown(hits),
        "pieces": {"lead": mp3.LEAD, "pulse": mp3.PULSE, "inline": pieces},
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, render("hits.html", data))


def _title(entry: Entry) -> str:
    return f"{entry.name} ({entry.spelling})" if entry.spelling else entry.name
