"""All that the page shows, as plain values. Times are frames. No path of this machine is in it."""

import hashlib
import json
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ppl_seg import __version__, demo
from ppl_seg.corpus.speech.recordings import digest
from ppl_seg.report import mp3
from ppl_seg.report.chain import read_chain
from ppl_seg.report.entries import rank_entries
from ppl_seg.report.excerpts import is_audio
from ppl_seg.report.pieces import Clip
from ppl_seg.report.reference import Comparison
from ppl_seg.report.tiers import MARGIN, Label, Stretch, Token, read_labels
from ppl_seg.runs.folder import REPORT_FILES, TRACE

_SHOWN_SETTINGS = ("preset", "ablate", "sweeps", "seed")


def describe_run(folder: Path, manifest: Mapping[str, Any]) -> dict[str, Any]:
    """The page's heading, and the chain."""
    inputs, settings = manifest["inputs"], manifest["settings"]
    digests = [file["sha256"] for file in inputs]
    # An extended run keeps this identity, and with it the glosses that a browser has stored.
    identity = [digests, settings.get("ablate"), *map(manifest.get, ("seed", "model", "applied"))]
    return {
        "name": folder.resolve().name.encode(errors="replace").decode(),
        "identity": hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16],
        "version": __version__,
        "recordings": len(inputs),
        "seconds": sum(file["seconds"] for file in inputs),
        "audio": any(map(is_audio, inputs)),
        "synthetic": set(digests) <= set(map(digest, demo.AUDIO.iterdir())),
        "settings": {name: settings.get(name) for name in _SHOWN_SETTINGS},
        "chain": read_chain(folder / TRACE),
        "pieces": {"folder": REPORT_FILES, "lead": mp3.LEAD, "pulse": mp3.PULSE},
    }


def describe_words(
    folder: Path,
    tokens: Sequence[Token],
    utterances: Sequence[Stretch],
    comparison: Comparison | None,
) -> dict[str, Any]:
    """The lexicon, and each utterance with its tiers."""
    said = comparison.said if comparison else {}
    tiers: dict[str, Sequence[Token | Label]] = {
        "words": tokens,
        "subwords": read_labels(folder / "subwords.tsv"),
        "units": read_labels(folder / "units.tsv"),
        "reference": comparison.words if comparison else [],
    }
    shown: list[dict[str, Any]] = [u._asdict() | {tier: [] for tier in tiers} for u in utterances]
    starts = [(u.recording, u.first - MARGIN // 2) for u in utterances]
    for tier, labels in tiers.items():
        for label in labels:
            middle = (label.onset + label.offset) / 2
            place = bisect_right(starts, (label.recording, middle)) - 1
            if place > 0 and _holds(utterances[place - 1], label.recording, middle, 0):
                place -= 1
            if place >= 0 and _holds(utterances[place], label.recording, middle, MARGIN):
                says = [said.get((label.recording, label.onset))] if tier == "words" else []
                shown[place][tier].append([*label[1:], *says])
    return {
        "entries": [entry._asdict() for entry in rank_entries(tokens)],
        "utterances": shown,
        "reference": comparison and comparison.summary,
    }


def describe_clip(utterance: Stretch, clip: Clip | None) -> dict[str, Any]:
    """The frames to show, and what to add to a frame to find it in its piece."""
    first, end = max(utterance.first - MARGIN, 0), utterance.end + MARGIN
    if clip is None:
        return {"first": first, "end": end, "piece": None, "shift": 0}
    first, end = max(first, clip.first), min(end, clip.end)
    return {"first": first, "end": end, "piece": clip.piece, "shift": clip.at - clip.first}


def _holds(utterance: Stretch, recording: str, frame: float, margin: int) -> bool:
    return utterance.recording == recording and frame < utterance.end + margin
