"""The sound of a report, or failing that its features, in small files beside the page.

A page that is opened from the disk may load scripts but no other data, so a piece is a script.
Pieces outlive the recordings: a new report uses those that are there, and adds what they lack.
"""

import base64
import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from acoustic.frames import FRAME_RATE
from acoustic.threads import in_threads
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.report import mp3
from ppl_seg.report.excerpts import HOP, Excerpt, feature_excerpts, sound_excerpts
from ppl_seg.report.tiers import MARGIN, Stretch
from ppl_seg.runs.folder import REPORT_FILES
from ppl_seg.storage.archive import check_version
from ppl_seg.storage.atomic import write_text

SOUND, FEATURES = "sound", "features"
_INDEX, _VERSION = "index.json", 1
_NAME = re.compile(r"(sound|features)-[0-9a-f]{16}")
_FRAMES = 15 * FRAME_RATE  # a piece ends once it has this many; hearing a token decodes one
_LONGEST = 30 * FRAME_RATE  # frames of a clip; a longer stretch lies in several
_MINUTE = 60 * FRAME_RATE
_CALL = "pplSegPiece"


class Clip(NamedTuple):
    """Frames `first:end` of a recording lie in `piece`, from its frame `at`."""

    first: int
    end: int
    piece: str
    at: int


def prepare_sound(
    folder: Path,
    manifest: Mapping[str, Any],
    places: Iterable[tuple[str, float, float]],
    threads: int = 1,
) -> None:
    """Encode the sound of some utterances, and leave it where the report of `folder` will find it.

    It takes no lock and reads no result, so a thread may run it while the words are being found.

    Args:
        manifest: Only its `inputs` and `settings` are read.
        places: Each utterance's recording, onset and offset, in seconds.
    """
    utterances = [Stretch.of(Place(*place)) for place in places]
    Pieces(folder, manifest).add_sound(utterances, silent, threads)


class Pieces:
    """The pieces in a run's folder. Clips are kept by the digest of their recording."""

    def __init__(self, run: Path, manifest: Mapping[str, Any]) -> None:
        self.run, self.manifest, self.folder = run, manifest, run / REPORT_FILES
        self._digests = {file["name"]: file["sha256"] for file in manifest["inputs"]}
        self._clips: list[tuple[str, Clip]] = []
        self._by_minute: dict[tuple[str, int], list[Clip]] = defaultdict(list)
        self._decoded = "", np.zeros(0)  # the last piece, as neighbours are asked for in turn
        self._writing = Lock()
        stored = self._stored()
        whole = {piece for piece in {clip.piece for _, clip in stored} if self._is_whole(piece)}
        for digest, clip in stored:
            if clip.piece in whole:
                self._note(digest, clip)

    def find(self, stretch: Stretch, kind: str | None = None) -> list[Clip]:
        """Clips of one kind that hold all of `stretch` between them, in order; or else none.

        Sound comes before features. One clip is preferred, as each has its own loudness.
        """
        digest = self._digests.get(stretch.recording, "")
        for own_kind in [kind] if kind else [SOUND, FEATURES]:
            clips, reached = [], stretch.first
            while reached < stretch.end and (clip := self._holding(digest, reached, own_kind)):
                clips.append(clip)
                reached = clip.end
            if reached >= stretch.end:
                return clips
        return []

    def describe(self, utterance: Stretch) -> dict[str, Any]:
        """Give the page the frames to show, with any margin that there is, and their clips."""
        _, first, end = wider = utterance.widened(MARGIN)
        if clips := self.find(wider, SOUND) or self.find(utterance):
            first, end = max(first, clips[0].first), min(end, clips[-1].end)
        return {"first": first, "end": end, "clips": clips}

    def add_sound(self, utterances: Sequence[Stretch], progress: Progress, threads: int) -> None:
        """Add sound for the utterances that have none."""
        excerpts = sound_excerpts(self.manifest, self._lacking(utterances, SOUND), progress)
        self._add(SOUND, excerpts, threads)
        self._save()

    def complete(self, utterances: Sequence[Stretch], progress: Progress, threads: int) -> None:
        """Add sound for the utterances that have none, and features where there can be none."""
        self.add_sound(utterances, progress, threads)
        excerpts = feature_excerpts(self.run, self.manifest, self._lacking(utterances, None))
        self._add(FEATURES, excerpts, threads)
        self._save()

    def keep(self, pieces: set[str]) -> None:
        """Delete the other pieces."""
        before, self._clips = self._clips, []
        self._by_minute.clear()
        for digest, clip in before:
            if clip.piece in pieces:
                self._note(digest, clip)
        self._save()
        for path in self.folder.glob("*.js"):
            if _NAME.fullmatch(path.stem) and path.stem not in pieces:
                path.unlink()

    def sound(self, stretch: Stretch) -> np.ndarray | None:
        """The samples of `stretch`, if a piece has them."""
        parts, reached = [], stretch.first
        for clip in self.find(stretch, SOUND):
            if self._decoded[0] != clip.piece:
                self._decoded = clip.piece, mp3.decode(self._payload(clip.piece))
            shift, end = clip.at - clip.first, min(clip.end, stretch.end)
            parts.append(self._decoded[1][(reached + shift) * HOP : (end + shift) * HOP])
            reached = end
        return np.concatenate(parts) if parts else None

    def _holding(self, digest: str, frame: int, kind: str) -> Clip | None:
        """Of the clips that hold a frame, the one that reaches farthest."""
        near = self._by_minute[digest, frame // _MINUTE]
        holding = [c for c in near if c.first <= frame < c.end and c.piece.startswith(kind)]
        return max(holding, key=lambda clip: clip.end, default=None)

    def _lacking(self, utterances: Sequence[Stretch], kind: str | None) -> list[Stretch]:
        """The clips to make for the utterances that cannot be found, in order."""
        wanted = sorted({u.widened(MARGIN) for u in utterances if not self.find(u, kind)})
        return sorted(part for stretch in wanted for part in stretch.parts(_LONGEST))

    def _add(self, kind: str, excerpts: Iterable[Excerpt], threads: int) -> None:
        for piece, stretches in in_threads(partial(self._write, kind), _batches(excerpts), threads):
            at = 0
            for recording, first, end in stretches:
                self._note(self._digests[recording], Clip(first, end, piece, at))
                at += end - first

    def _write(self, kind: str, batch: Sequence[Excerpt]) -> tuple[str, list[Stretch]]:
        """A new piece's name, and what it holds."""
        frames = np.concatenate([rows for _, rows in batch])
        payload = mp3.encode(frames.ravel()) if kind == SOUND else frames.tobytes()
        piece = _name(kind, payload)
        arguments = json.dumps([piece, frames.shape[1], base64.b64encode(payload).decode()])
        self.folder.mkdir(exist_ok=True)
        with self._writing:  # copies of a recording can give the same piece
            write_text(self.folder / f"{piece}.js", f"{_CALL}({arguments[1:-1]});\n")
        return piece, [stretch for stretch, _ in batch]

    def _note(self, digest: str, clip: Clip) -> None:
        self._clips.append((digest, clip))
        for minute in range(clip.first // _MINUTE, clip.end // _MINUTE + 1):
            self._by_minute[digest, minute].append(clip)

    def _payload(self, piece: str) -> bytes:
        return base64.b64decode((self.folder / f"{piece}.js").read_bytes().split(b'"')[3])

    def _is_whole(self, piece: str) -> bool:
        try:
            kind = _NAME.fullmatch(piece)
            return kind is not None and piece == _name(kind[1], self._payload(piece))
        except (OSError, IndexError, ValueError):
            return False

    def _stored(self) -> list[tuple[str, Clip]]:
        try:
            index = json.loads((self.folder / _INDEX).read_bytes())
            check_version(self.folder / _INDEX, index["format_version"], _VERSION)
            return [
                (str(digest), Clip(int(first), int(end), str(piece), int(at)))
                for digest, first, end, piece, at in index["clips"]
            ]
        except InputError:
            raise
        except (FileNotFoundError, KeyError, TypeError, ValueError):
            return []

    def _save(self) -> None:
        if self.folder.exists():
            clips = [[digest, *clip] for digest, clip in self._clips]
            write_text(
                self.folder / _INDEX, json.dumps({"format_version": _VERSION, "clips": clips})
            )


def _name(kind: str, payload: bytes) -> str:
    return f"{kind}-{hashlib.sha256(payload).hexdigest()[:16]}"


def _batches(excerpts: Iterable[Excerpt]) -> Iterator[list[Excerpt]]:
    batch: list[Excerpt] = []
    for excerpt in excerpts:
        batch.append(excerpt)
        if sum(len(rows) for _, rows in batch) >= _FRAMES:
            yield batch
            batch = []
    if batch:
        yield batch
