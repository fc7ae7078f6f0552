"""`apply`, cut into parts for the workers, and joined again."""

import logging
import shutil
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ppl_seg.batch.plan import Labelling, absolute
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.speech.cache import cache_key
from ppl_seg.corpus.speech.joining import join_caches, joined_normalisation
from ppl_seg.corpus.speech.recordings import Source, digest, digests, find_recordings
from ppl_seg.corpus.tables import read_table, write_table
from ppl_seg.errors import InputError
from ppl_seg.lexicon.tokens import name_entries
from ppl_seg.run import Run
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.exports import write_exports
from ppl_seg.runs.folder import (
    CACHE,
    CHECKPOINT,
    LOG,
    MANIFEST,
    TAUGHT_MODEL,
    WORD_MODEL,
    read_manifest,
)
from ppl_seg.runs.results import Pronunciation, read_entries, read_entry_texts, write_lexicon
from ppl_seg.runs.stages import speakers_of
from ppl_seg.storage.atomic import write_text

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Part:
    """Some recordings to label. The folder's name is a digest of all that the labels rest on."""

    name: str
    run: Path
    sources: Sequence[Source]
    reading: Mapping[str, Any]
    folder: Path

    def __call__(self, device: str, threads: int) -> None:
        """Label them, unless that is done."""
        if not ((self.folder / MANIFEST).exists() and read_manifest(self.folder)["finished"]):
            options = {"overwrite": True, "device": device, "threads": threads, **self.reading}
            Run(self.run).apply(self.sources, self.folder, **options)


class Spread:
    """A labelling's parts, and the folder that they are joined in."""

    def __init__(self, name: str, labelling: Labelling, run: Path, batch: Path) -> None:
        self.run, self.folder = Run(run.absolute()).folder, batch / "applied" / name
        self._scratch = batch / "parts" / name
        found = find_recordings(labelling.inputs, announce=True)
        sources = [Source(s.name, s.path.absolute()) for s in found]
        speakers = speakers_of(sources, labelling.speakers, labelling.encoding) or {}
        reading = {k: getattr(labelling, k) for k in ("channel", "encoding", "skip_unreadable")}
        model, self.parts = _model_digest(self.run), []
        for i, part in enumerate(split(sources, speakers, labelling.part_megabytes * 1e6), 1):
            voices = [speakers.get(source.name) for source in part]
            folder = self._scratch / cache_key(model, digests(part), voices, reading)[:32]
            options = reading | {"speakers": absolute(labelling.speakers)}
            self.parts.append(Part(f"{name}, part {i}", self.run, part, options, folder))

    def is_finished(self) -> bool:
        """Whether it is all done. Labels of other recordings or another model are refused."""
        if not (self.folder / MANIFEST).exists():
            run_folder.refuse_occupied(self.folder, "move it away")
            return False
        manifest = read_manifest(self.folder)
        if manifest.get("parts") != [part.folder.name for part in self.parts]:
            raise InputError(
                f"{self.folder}: its recordings, model or settings have changed; "
                "move it away, or give this labelling another name"
            )
        return manifest["finished"]

    def join(self) -> None:
        """Write what `ppl-seg apply` does, with one name for each new entry in all the parts."""
        folders = [part.folder for part in self.parts]
        manifest = _joined_manifest([read_manifest(folder) for folder in folders])
        manifest["parts"] = [folder.name for folder in folders]
        with run_folder.claim(self.folder):
            run_folder.write_manifest(self.folder, manifest | {"finished": False})
            names = _entry_names(folders, read_entries(self.run))
            tiers = {"words": _join("words", names, self.folder)[0]}
            for tier in "subwords", "units":
                tiers[tier] = _join(tier, {folder: {} for folder in folders}, self.folder)[0]
            _join("tokens", names, self.folder)
            tokens, edits = _join("edits", names, self.folder)
            spellings, glosses = (read_entry_texts(self.run, c) for c in ("spelling", "gloss"))
            write_lexicon(self.folder, edits["top"], tokens, spellings, glosses)
            _inherit(self.run, {token.label for token in tokens}, self.folder)
            _join_log_and_cache(folders, self.folder)
            durations = {file["name"]: file["seconds"] for file in manifest["inputs"]}
            media = {s.name: s.path for part in self.parts for s in part.sources if s.is_audio}
            write_exports(
                self.folder, durations, tiers, media, spellings=spellings, glosses=glosses
            )
            run_folder.write_manifest(self.folder, manifest | {"finished": True})
        shutil.rmtree(self._scratch)


def split(
    sources: Sequence[Source], speakers: Mapping[str, str], size: float
) -> list[list[Source]]:
    """Parts of at least `size` bytes. A speaker stays in one, to be normalised as a whole."""
    groups = defaultdict(list)
    for source in sources:
        groups[speakers.get(source.name, source)].append(source)
    parts: list[list[Source]] = [[]]
    filled = 0
    for group in groups.values():
        parts[-1] += group
        filled += sum(source.path.stat().st_size for source in group if source.path.exists())
        if filled >= size:
            parts.append([])
            filled = 0
    rest = parts.pop()  # on its own it might be one silent file, which is an error
    return [*parts[:-1], parts[-1] + rest] if parts else [rest]


def _model_digest(run: Path) -> str:
    """A word stage's entries and spellings can change while the checkpoint stays the same."""
    models = [name for name in (WORD_MODEL, TAUGHT_MODEL) if (run / name).exists()]
    names = [CHECKPOINT, *models, "lexicon.tsv"] if models else [CHECKPOINT]
    return "".join(digest(run / name) for name in names)


def _joined_manifest(parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    joined = dict(parts[0])
    for key in "inputs", "skipped":
        joined[key] = sorted((f for part in parts for f in part[key]), key=lambda f: f["name"])
    joined["normalisation"] = joined_normalisation([part["normalisation"] for part in parts])
    return joined


def _inherit(run: Path, entries: Collection[str], whole: Path) -> None:
    """Copy the run's guessed spellings and similar pairs, for the entries that were heard."""
    for table, keys in {"guesses.tsv": ["entry"], "similar.tsv": ["entry", "other"]}.items():
        rows = read_table(run / table) if (run / table).exists() else []
        if kept := [row for row in rows if all(row[key] in entries for key in keys)]:
            write_table(whole / table, list(kept[0]), map(_cells, kept))


def _cells(row: Mapping[str, str]) -> list[str | float]:
    return [float(cell) if column == "similarity" else cell for column, cell in row.items()]


def _join_log_and_cache(folders: Sequence[Path], whole: Path) -> None:
    logs = (folder / LOG for folder in folders if (folder / LOG).exists())
    write_text(whole / LOG, "".join(log.read_text(encoding="utf-8") for log in logs))
    try:
        join_caches([folder / CACHE for folder in folders], whole / CACHE)
    except InputError as error:  # the labels are whole without it
        logger.warning("%s; search will read the recordings again", error)


def _entry_names(folders: Sequence[Path], known: Collection[str]) -> dict[Path, dict[str, str]]:
    """What each part's new entries are called in the whole. They go by their pronunciation."""
    new: dict[Path, dict[str, Pronunciation]] = {}
    counts: Counter[Pronunciation] = Counter()
    for folder in folders:
        new[folder] = {e: units for e, units in read_entries(folder).items() if e not in known}
        tokens = {row["entry"]: int(row["tokens"]) for row in read_table(folder / "lexicon.tsv")}
        counts.update({units: tokens[entry] for entry, units in new[folder].items()})
    names = name_entries(counts, known)
    return {f: {entry: names[units] for entry, units in own.items()} for f, own in new.items()}


def _join(
    table: str, names: Mapping[Path, Mapping[str, str]], whole: Path
) -> tuple[list[Interval], dict[str, list[Any]]]:
    """Write one table of intervals from each part's, renamed. Returns them, and other columns."""
    intervals, extra = [], defaultdict(list)
    for folder, renamed in names.items():
        for row in read_table(folder / f"{table}.tsv"):
            recording, onset, offset, label = (row.pop(column) for column in Interval._fields)
            label = renamed.get(label, label)
            intervals.append(Interval(recording, float(onset), float(offset), label))
            for column, cell in row.items():
                extra[column].append(cell)
    write_intervals(whole / f"{table}.tsv", intervals, extra)
    return intervals, extra
