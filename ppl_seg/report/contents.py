"""All that the page shows, as plain values. Times are frames. No path of this machine is in it."""

import hashlib
import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ppl_seg import __version__, demo
from ppl_seg.corpus.speech.recordings import digest
from ppl_seg.lexicon.entries import Entry
from ppl_seg.lexicon.files import damaged, intervals_of, optional_table, read_tier
from ppl_seg.lexicon.tokens import Token
from ppl_seg.report import mp3
from ppl_seg.report.chain import read_chain
from ppl_seg.report.excerpts import is_audio
from ppl_seg.report.pieces import Clip
from ppl_seg.report.reference import Comparison
from ppl_seg.report.tiers import MARGIN, Stretch
from ppl_seg.runs.folder import CORRECTIONS, LEFT_OUT, REPORT_FILES, REVIEW, TRACE
from ppl_seg.supervision.corrections.file import format_corrections, read_corrections

_SHOWN_SETTINGS = ("preset", "encoder", "ablate", "sweeps", "seed")
_SUGGESTIONS = 6  # similar entries kept for each entry


def describe_run(folder: Path, manifest: Mapping[str, Any]) -> dict[str, Any]:
    """The page's heading, and the chain."""
    inputs, settings = manifest["inputs"], manifest["settings"]
    digests = [file["sha256"] for file in inputs]
    # An extended run keeps this identity, and with it the corrections that a browser has stored.
    identity = [digests, settings.get("ablate"), *map(manifest.get, ("seed", "model", "applied"))]
    return {
        "name": run_name(folder),
        "identity": _short_digest(json.dumps(identity)),
        "version": __version__,
        "recordings": len(inputs),
        "seconds": sum(file["seconds"] for file in inputs),
        "audio": any(map(is_audio, inputs)),
        "synthetic": set(digests) <= set(map(digest, demo.AUDIO.iterdir())),
        "settings": {name: settings.get(name) for name in _SHOWN_SETTINGS},
        "chain": read_chain(folder / TRACE),
        "pieces": {"folder": REPORT_FILES, "lead": mp3.LEAD, "pulse": mp3.PULSE},
    }


def run_name(folder: Path) -> str:
    """What a page calls the run."""
    return folder.resolve().name.encode(errors="replace").decode()


def describe_lexicon(folder: Path, entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """The entries in their order, each with the names of those that sound most like it."""
    similar = _read_similar(folder / "similar.tsv")
    return [
        {
            "name": entry.name,
            "units": entry.units,
            "given": {"spelling": entry.spelling, "gloss": entry.gloss},
            "guess": entry.guess,
            "similar": similar.get(entry.name, []),
        }
        for entry in entries
    ]


def describe_teaching(folder: Path) -> dict[str, Any]:
    """The corrections that the run has learnt from, what to check next, and what it left out."""
    path, left_out = folder / CORRECTIONS, folder / LEFT_OUT
    corrections = format_corrections(read_corrections(path)) if path.exists() else ""
    rows = optional_table(left_out, ["reason"])
    return {
        "corrections": corrections,
        "revision": _short_digest(corrections),
        "review": [Stretch.of(token) for token in read_tier(folder / REVIEW)],
        "leftOut": [
            [*Stretch.of(interval), interval.label, row["reason"]]
            for interval, row in zip(intervals_of(left_out, rows), rows, strict=True)
        ],
    }


def describe_utterances(
    folder: Path,
    tokens: Sequence[Token],
    utterances: Sequence[Stretch],
    comparison: Comparison | None,
) -> list[dict[str, Any]]:
    """Each utterance with its tiers: lists of [onset, offset, label, and more for a token]."""
    said = comparison.said if comparison else {}
    tiers = {
        "subwords": read_tier(folder / "subwords.tsv"),
        "units": read_tier(folder / "units.tsv"),
        "reference": comparison.words if comparison else [],
    }
    cells: dict[str, list[tuple[Stretch, list[Any]]]] = {
        tier: [(Stretch.of(interval), [interval.label]) for interval in intervals]
        for tier, intervals in tiers.items()
    }
    cells["words"] = [
        (at, [t.entry, t.confidence, t.top, t.bottom, t.fit, said.get((at.recording, at.first))])
        for t, at in zip(tokens, map(Stretch.of, tokens), strict=True)
    ]
    shown: list[dict[str, Any]] = [u._asdict() | {tier: [] for tier in cells} for u in utterances]
    starts = [(u.recording, u.first - MARGIN // 2) for u in utterances]
    for tier, own in cells.items():
        for (recording, first, end), values in own:
            middle = (first + end) / 2
            index = bisect_right(starts, (recording, middle)) - 1
            if index > 0 and _holds(utterances[index - 1], recording, middle, 0):
                index -= 1
            if index >= 0 and _holds(utterances[index], recording, middle, MARGIN):
                shown[index][tier].append([first, end, *values])
    return shown


def describe_clip(utterance: Stretch, clip: Clip | None) -> dict[str, Any]:
    """The frames to show, and what to add to a frame to find it in its piece."""
    _, first, end = utterance.widened(MARGIN)
    if clip is None:
        return {"first": first, "end": end, "piece": None, "shift": 0}
    first, end = max(first, clip.first), min(end, clip.end)
    return {"first": first, "end": end, "piece": clip.piece, "shift": clip.at - clip.first}


def _read_similar(path: Path) -> dict[str, list[str]]:
    rows = optional_table(path, ["entry", "other", "similarity"])
    try:
        rows.sort(key=lambda row: -float(row["similarity"]))
    except ValueError:
        raise damaged(path) from None
    similar = defaultdict(list)
    for row in rows:
        similar[row["entry"]].append(row["other"])
    return {entry: others[:_SUGGESTIONS] for entry, others in similar.items()}


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _holds(utterance: Stretch, recording: str, frame: float, margin: int) -> bool:
    return utterance.recording == recording and frame < utterance.end + margin
