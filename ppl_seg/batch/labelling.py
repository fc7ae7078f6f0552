"""`apply`, cut into parts for the workers, and joined again."""

import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ppl_seg.batch.joined import join_labels, joined_manifest
from ppl_seg.batch.plan import Labelling, absolute
from ppl_seg.corpus.speech.cache import cache_key
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.recordings import Source, digest, digests, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.progress import silent
from ppl_seg.run import Run
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.applying import apply_run
from ppl_seg.runs.folder import (
    CHECKPOINT,
    LETTER_MODEL,
    MANIFEST,
    TAUGHT_MODEL,
    TUNED_ENCODER,
    WORD_MODEL,
    read_manifest,
)
from ppl_seg.runs.front_end import speakers_of
from ppl_seg.runs.hardware import using
from ppl_seg.supervision.record import Statement, Supervision


@dataclass(frozen=True)
class Part:
    """Some recordings to label. The folder's name is a digest of all that the labels rest on."""

    name: str
    run: Path
    sources: Sequence[Source]
    reading: Mapping[str, Any]
    statements: Sequence[Statement]
    folder: Path

    def __call__(self, device: str, threads: int) -> None:
        """Label them, unless that is done."""
        if not ((self.folder / MANIFEST).exists() and read_manifest(self.folder)["finished"]):
            with using(device, threads) as where:
                labelled = self.run, self.sources, self.folder
                apply_run(*labelled, self.reading, True, where, silent, self._supervision)

    def _supervision(self, speech: Speech) -> Supervision:
        """The annotations, within the sound that was read: a header may have promised more."""
        ends = {recording.name: recording.duration for recording in speech.recordings}
        return Supervision(
            [
                one._replace(place=place._replace(offset=min(place.offset, ends[place.recording])))
                for one in self.statements
                if (place := one.place) and place.onset < ends.get(place.recording, 0)
            ]
        )


class Spread:
    """A labelling's parts, and the folder that they are joined in."""

    def __init__(self, name: str, labelling: Labelling, run: Path, batch: Path) -> None:
        self.run, self.folder = Run(run.absolute()).folder, batch / "applied" / name
        self._scratch = batch / "parts" / name
        found = find_recordings(labelling.inputs, announce=True)
        sources = [Source(s.name, s.path.absolute()) for s in found]
        speakers = speakers_of(sources, labelling.speakers, labelling.encoding) or {}
        reading = {k: getattr(labelling, k) for k in ("channel", "encoding", "skip_unreadable")}
        annotations = defaultdict(list)
        for statement in labelling._supervision().statements:
            annotations[statement.interval.recording].append(statement)
        model, self.parts = _model_digest(self.run), []
        for i, part in enumerate(split(sources, speakers, labelling.part_megabytes * 1e6), 1):
            voices = [speakers.get(source.name) for source in part]
            said = [statement for source in part for statement in annotations[source.name]]
            written = [statement._replace(said="") for statement in said]  # not when it was saved
            key = cache_key(model, digests(part), voices, reading, *written)[:32]
            options = reading | {"speakers": absolute(labelling.speakers)}
            title = f"{name}, part {i}"
            self.parts.append(Part(title, self.run, part, options, said, self._scratch / key))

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
        manifest = joined_manifest([read_manifest(folder) for folder in folders])
        manifest["parts"] = [folder.name for folder in folders]
        with run_folder.claim(self.folder):
            run_folder.write_manifest(self.folder, manifest | {"finished": False})
            media = {s.name: s.path for part in self.parts for s in part.sources if s.is_audio}
            join_labels(self.run, folders, self.folder, manifest, media)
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
    later = WORD_MODEL, TAUGHT_MODEL, LETTER_MODEL, TUNED_ENCODER
    models = [name for name in later if (run / name).exists()]
    names = [CHECKPOINT, *models, "lexicon.tsv"] if models else [CHECKPOINT]
    return "".join(digest(run / name) for name in names)
