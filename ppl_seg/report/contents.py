"""All that the page shows, as plain values. Times are frames. No path of this machine is in it."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ppl_seg import __version__, demo
from ppl_seg.corpus.speech.recordings import digest
from ppl_seg.lexicon.corrections import keys_of, naming_keys
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.files import intervals_of, optional_table, read_lexicon, read_tier
from ppl_seg.report import mp3
from ppl_seg.report.chain import read_chain
from ppl_seg.report.excerpts import is_audio
from ppl_seg.report.tiers import Stretch
from ppl_seg.runs.folder import CORRECTIONS, LEFT_OUT, REPORT_FILES, REVIEW, TRACE, UNCORRECTED
from ppl_seg.supervision.corrections.file import format_corrections, read_corrections
from ppl_seg.supervision.corrections.rows import Span

_SHOWN_SETTINGS = ("preset", "encoder", "ablate", "sweeps", "seed")
_SIMILAR = 6  # similar entries kept for each entry
_SUGGESTIONS = 3  # suggested glosses kept for each entry


def describe_run(folder: Path, manifest: Mapping[str, Any]) -> dict[str, Any]:
    """Describe the run as a whole: its size, how its words were found, and its chain."""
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
        "expectedErrors": manifest.get("expected_errors"),
        "wordsBy": manifest.get("words_by"),
        "letters": manifest.get("letters"),
        "revised": "revised" in manifest,
        "chain": read_chain(folder / TRACE),
        "pieces": {"folder": REPORT_FILES, "lead": mp3.LEAD, "pulse": mp3.PULSE},
    }


def run_name(folder: Path) -> str:
    """Give the name by which a page calls the run."""
    return folder.resolve().name.encode(errors="replace").decode()


def describe_lexicon(folder: Path, lexicon: Lexicon) -> list[dict[str, Any]]:
    """Describe the entries in their order. One is `born` if only corrections have made it."""
    similar, keys = defaultdict(list), keys_of(lexicon)
    for entry, other, _ in sorted(lexicon.similar, key=lambda pair: -pair[2]):
        similar[entry].append(other)
    first = read_lexicon(folder / UNCORRECTED) if (folder / UNCORRECTED).is_dir() else lexicon
    first_ids = set(first.ids.values())
    return [
        {
            "name": entry.name,
            "keys": naming_keys(keys[entry.name], entry.id not in first_ids),
            "born": entry.id not in first_ids,
            "units": entry.units,
            "given": {"spelling": entry.spelling, "gloss": entry.gloss},
            "guess": entry.guess,
            "similar": similar[entry.name][:_SIMILAR],
            "suggestions": [suggestion.gloss for suggestion in entry.suggestions[:_SUGGESTIONS]],
        }
        for entry in lexicon.entries
    ]


def describe_corrections(folder: Path) -> dict[str, Any]:
    """Give the corrections that the run has learnt from, and the tokens to check next."""
    path = folder / CORRECTIONS
    learnt = format_corrections(read_corrections(path).rows) if path.exists() else ""
    # Every release has named the browser's storage after this text, as it stands in the file.
    stored = path.read_text("utf-8-sig", "replace") if path.exists() else ""
    return {
        "corrections": learnt,
        "revision": _short_digest(stored),
        "review": [Span.of(*token[:3]) for token in read_tier(folder / REVIEW)],
    }


def describe_left_out(folder: Path) -> list[dict[str, Any]]:
    """Give each transcript that the run did not learn from, with its frames and the reason."""
    rows = optional_table(folder / LEFT_OUT, ["reason"])
    return [
        Stretch.of(interval)._asdict() | {"text": interval.label, "reason": row["reason"]}
        for interval, row in zip(intervals_of(folder / LEFT_OUT, rows), rows, strict=True)
    ]


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
