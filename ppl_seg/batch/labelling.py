"""`apply`, cut into parts for the workers, and joined again."""

import logging
import shutil
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ppl_seg.batch.plan import Labelling, absolute
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.speech.cache import cache_key
from ppl_seg.corpus.speech.joining import join_caches, joined_normalisation
from ppl_seg.corpus.speech.recordings import Source, digest, digests, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.files import read_lexicon, read_tier, write_lexicon
from ppl_seg.lexicon.ids import with_ids
from ppl_seg.lexicon.tokens import in_order, name_entries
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
from ppl_seg.runs.results import Pronunciation, usual_pronunciations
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
            parts = [read_lexicon(folder) for folder in folders]
            lexicon = _joined_lexicon(read_lexicon(self.run), parts)
            digest_of = {file["name"]: file["sha256"] for file in manifest["inputs"]}
            write_lexicon(self.folder, with_ids(lexicon, digest_of))
            tiers = {"words": [token.interval for token in lexicon.tokens]}
            for tier in "subwords", "units":
                tiers[tier] = [i for folder in folders for i in read_tier(folder / f"{tier}.tsv")]
                write_intervals(self.folder / f"{tier}.tsv", tiers[tier])
            _join_log_and_cache(folders, self.folder)
            durations = {file["name"]: file["seconds"] for file in manifest["inputs"]}
            media = {s.name: s.path for part in self.parts for s in part.sources if s.is_audio}
            write_exports(
                self.folder,
                durations,
                tiers,
                media,
                spellings=lexicon.spellings,
                glosses=lexicon.glosses,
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


def _join_log_and_cache(folders: Sequence[Path], whole: Path) -> None:
    logs = (folder / LOG for folder in folders if (folder / LOG).exists())
    write_text(whole / LOG, "".join(log.read_text(encoding="utf-8") for log in logs))
    try:
        join_caches([folder / CACHE for folder in folders], whole / CACHE)
    except InputError as error:  # the labels are whole without it
        logger.warning("%s; search will read the recordings again", error)


def _joined_lexicon(learnt: Lexicon, parts: Sequence[Lexicon]) -> Lexicon:
    """Join the parts' tokens. New entries that have one pronunciation get one name."""
    known = set(learnt.labels)
    new: list[dict[str, Pronunciation]] = []
    counts: Counter[Pronunciation] = Counter()
    for part in parts:
        new.append({e: units for e, units in usual_pronunciations(part).items() if e not in known})
        counts.update(new[-1][entry] for entry in part.labels if entry not in known)
    names = name_entries(counts, known)
    tokens = [
        token if token.entry in known else token._replace(entry=names[own[token.entry]])
        for part, own in zip(parts, new, strict=True)
        for token in part.tokens
    ]
    return replace(learnt, tokens=in_order(tokens))
