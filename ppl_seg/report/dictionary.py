"""A run's lexicon to take away: a LIFT dictionary or a CSV word list, with a clip of each entry."""

import csv
import io
import logging
import re
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ppl_seg.corpus.annotations.interval import format_time
from ppl_seg.corpus.tables import guard
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Entry
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.progress import Progress
from ppl_seg.report.excerpts import is_audio
from ppl_seg.report.lift import Article, Languages, format_lift
from ppl_seg.report.listening import clips, wav_bytes
from ppl_seg.report.tiers import Stretch
from ppl_seg.runs.folder import read_manifest
from ppl_seg.storage.atomic import write_text
from ppl_seg.supervision.corrections.file import guard_text

FORMATS = ("lift", "csv")
CLIPS = "audio"  # the folder beside a LIFT file in which FLEx looks for sound
_MARGIN = 3  # frames on each side of a clip, as an edge is seldom exact
_COLUMNS = (
    *("entry", "spelling", "gloss", "guess", "tokens", "mean_duration", "fit"),
    *("recording", "onset", "offset", "clip"),
)

logger = logging.getLogger(__name__)


def export_dictionary(
    run: Path,
    folder: Path,
    *,
    to: str,
    languages: Languages,
    only_named: bool,
    overwrite: bool,
    progress: Progress,
) -> Path:
    """`Run.export`. The dictionary is written last, so it never names a clip that is not there."""
    if to not in FORMATS:
        raise InputError(f"cannot export to {to!r}; choose {' or '.join(FORMATS)}")
    languages.check()
    path = folder / f"lexicon.{to}"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: already exists; give --overwrite or another folder")
    manifest = read_manifest(run)
    entries = [e for e in read_lexicon(run).entries if e.spelling or e.gloss or not only_named]
    if only_named and not entries:
        raise InputError(f"{run}: has no spelling or gloss; ppl-seg revise adds those of a report")
    folder.mkdir(parents=True, exist_ok=True)
    articles = _write_clips(run, manifest, entries, folder / CLIPS, progress)
    write_text(path, format_lift(articles, languages) if to == "lift" else _format_csv(articles))
    return path


def _write_clips(
    run: Path,
    manifest: Mapping[str, Any],
    entries: Sequence[Entry],
    folder: Path,
    progress: Progress,
) -> list[Article]:
    """Save each entry's best token, under a name that no other stretch of speech would get."""
    digests = {file["name"]: file["sha256"] for file in manifest["inputs"]}
    articles = []
    names: dict[Stretch, list[str]] = {}
    for entry in entries:
        best = entry.tokens[0]
        place = f"ppl-seg:{digests.get(best.recording)}/{best.recording}/{best.onset}/{best.offset}"
        guid = uuid.uuid5(uuid.NAMESPACE_URL, place)
        name = f"{re.sub(r'[^A-Za-z0-9]', '_', entry.name)[:40]}-{guid.hex[:8]}.wav"
        articles.append(Article(entry, guid, name))
        names.setdefault(Stretch.of(best).widened(_MARGIN), []).append(name)
    written = set()
    for stretch, samples in clips(run, manifest, names, progress):
        folder.mkdir(exist_ok=True)
        for name in names[stretch]:
            (folder / name).unlink(missing_ok=True)  # so that a link is replaced, not followed
            (folder / name).write_bytes(wav_bytes(samples))
            written.add(name)
    if not any(map(is_audio, manifest["inputs"])):
        logger.warning("%s: was made from features, so its entries have no clips", run)
    elif len(written) < len(articles):
        logger.warning("%d of %d entries have no clip", len(articles) - len(written), len(articles))
    return [a if a.clip in written else a._replace(clip="") for a in articles]


def _format_csv(articles: Sequence[Article]) -> str:
    """With the byte-order mark by which Excel knows UTF-8, and no text that it would compute."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for entry, _, clip in articles:
        best = entry.tokens[0]
        texts = entry.name, entry.spelling, entry.gloss, entry.guess, best.recording
        *names, recording = (guard(guard_text(cell)) for cell in texts)
        measures = len(entry.tokens), round(entry.duration, 3), round(entry.fit, 3)
        place = recording, format_time(best.onset), format_time(best.offset)
        writer.writerow([*names, *measures, *place, f"{CLIPS}/{clip}" if clip else ""])
    return f"\ufeff{text.getvalue()}"
