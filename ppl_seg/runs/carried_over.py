"""What a revision takes from its run: the features, to which it may add, and the supervision."""

import logging
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch

from acoustic.encoders.hub import Encoder
from acoustic.frontend.normalisation import Normalisation
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.speech.encoded import FittedEncoder
from ppl_seg.corpus.speech.joining import join_caches, joined_normalisation
from ppl_seg.corpus.speech.reading import Speech, cached_speech, stored_speakers
from ppl_seg.corpus.speech.recordings import Inputs, Source, digest, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.lexicon.files import read_tier
from ppl_seg.progress import Progress
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.folder import CACHE, ENCODER, GIVEN
from ppl_seg.runs.front_end import read_corpus, speakers_of, supervision_of
from ppl_seg.runs.own_speech import unchanged_input
from ppl_seg.runs.plan import is_unchanged
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.supervision.record import Statement, Supervision
from ppl_seg.supervision.sources import Sources
from ppl_seg.supervision.stored import SUPERVISION, stored_supervision

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recordings:
    """The speech of a finished `run`, on its way into the cache of a revision in `folder`.

    Attributes:
        manifest: The run's. What it says of the inputs is brought up to date.
        work: A folder for the encoder's checkpoints.
    """

    run: Path
    manifest: dict[str, Any]
    settings: Settings
    folder: Path
    work: Path
    device: torch.device
    progress: Progress

    def new_among(self, inputs: Inputs) -> list[Source]:
        """Find the recordings that the run lacks. One that it has may have moved there."""
        own = {file["name"]: file for file in self.manifest["inputs"]}
        by_content, new = {file["sha256"]: file for file in own.values()}, []
        for source in find_recordings(inputs, announce=True):
            same, content = own.get(source.name), digest(source.path)
            if same and same["sha256"] != content:
                cause = f"{self.run} has another recording named {source.name!r}; rename this one"
                raise InputError(f"{source.path}: {cause}")
            if known := same or by_content.get(content):
                known["path"] = str(source.path.resolve())
            else:
                new.append(source)
        return new

    def speakers(
        self, new: Sequence[Source], listed: Path | None, encoding: str | None
    ) -> dict[str, str]:
        """Find each recording's speaker in a new list, or else in the run's own."""
        own, names = stored_speakers(self.manifest), [source.name for source in new]
        if listed:
            old = [Source(file["name"], Path(file["path"])) for file in self.manifest["inputs"]]
            return own | (speakers_of([*old, *new], listed, encoding) or {})
        if own and new:
            with suppress(InputError):
                found = speakers_of(new, self.settings.speakers, self.settings.encoding) or {}
                own |= found if found.keys() >= set(names) else {}
            if not own.keys() >= set(names):
                logger.warning("the new recordings have no speakers; --speakers would help them")
        return own

    def gather(self, new: Sequence[Source], speakers: Mapping[str, str]) -> Speech:
        """Keep the run's features, and add those of the `new` recordings."""
        manifest, cache = self.manifest, self.folder / CACHE
        encoder = Path(manifest.get("applied", self.run)) / ENCODER
        fitted = (
            FittedEncoder.load(encoder) if manifest.get("encoder") and encoder.exists() else None
        )
        normalisation = Normalisation.from_json(manifest["normalisation"])
        if fitted and "applied" not in manifest:
            shutil.copyfile(encoder, self.folder / ENCODER)
        try:
            cached_speech(self.run / CACHE, manifest)
            old = self.run / CACHE
        except InputError as error:
            old, sources = self.folder / "old", self._sources(f"{error}; it cannot be made again")
            logger.info("%s, so the recordings are read again", error)
            described = self._read(sources, speakers, old, fitted, normalisation)
            manifest.update(skipped=[], encoder=described["encoder"])
        if new:
            added = self._read(new, speakers, self.folder / "new", fitted, normalisation)
            join_caches([old, self.folder / "new"], cache)
            for key in "inputs", "skipped":
                manifest[key] = sorted([*manifest[key], *added[key]], key=lambda file: file["name"])
            scales = manifest["normalisation"], added["normalisation"]
            manifest["normalisation"] = joined_normalisation(scales)
        else:
            _share(old, cache)
        for scratch in "old", "new":
            shutil.rmtree(self.folder / scratch, ignore_errors=True)
        return cached_speech(cache, manifest)

    def read_afresh(self, new: Sequence[Source], speakers: Mapping[str, str]) -> Speech:
        """Put every recording through the front end again, as its speakers have changed."""
        sources = [*self._sources("the speakers cannot be changed"), *new]
        logger.info("the speakers have changed, so all the recordings are read again")
        encoder = FittedEncoder.load(self.run / ENCODER).encoder if self.settings.encoder else None
        self.manifest.update(self._read(sources, speakers, self.folder / CACHE, encoder, None))
        speech = cached_speech(self.folder / CACHE, self.manifest)
        if speech.encoded:
            speech.encoded.fitted.save(self.folder / ENCODER)
        return speech

    def _sources(self, problem: str) -> list[Source]:
        try:
            return [Source(file["name"], unchanged_input(file)) for file in self.manifest["inputs"]]
        except InputError as lack:
            raise InputError(f"{problem}, as {lack}") from None

    def _read(
        self,
        sources: Sequence[Source],
        speakers: Mapping[str, str],
        cache: Path,
        encoder: Encoder | FittedEncoder | None,
        normalisation: Normalisation | None,
    ) -> dict[str, Any]:
        """Fill the `cache`, and return what a manifest says of these recordings."""
        is_listed = any(source.name in speakers for source in sources)
        corpus = read_corpus(
            Settings(preset=preset_of(self.settings), channel=self.settings.channel),
            sources,
            cache,
            self.device,
            self.progress,
            encoder=encoder,
            normalisation=normalisation,
            speakers=speakers if is_listed else None,
            work=self.work,
        )
        return run_folder.describe(corpus.speech)


def earlier_supervision(run: Path, manifest: Mapping[str, Any], speech: Speech) -> Supervision:
    """Read all that the run was given.

    Runs before format 3 kept no record. Theirs is read from the user's files if those are as they
    were, and else from the run's list of the words that it was given.
    """
    if (run / SUPERVISION).exists() or not (run / GIVEN).exists():
        return stored_supervision(run)
    if all(is_unchanged(manifest, name) for name in ("known", "transcripts")):
        names = "known", "transcripts", "tier", "encoding"
        return supervision_of(Sources(**{n: manifest["settings"].get(n) for n in names}), speech)
    words = (word for word in read_tier(run / GIVEN) if word.label)
    return Supervision([Statement("word", word.label, Place.of(word)) for word in words])


def _share(cache: Path, target: Path) -> None:
    """Link the features where the disk allows, as no run ever writes into them."""
    target.mkdir(exist_ok=True)
    for path in cache.glob("[!.]*"):
        if os.name != "nt":  # Windows would not replace one run while the other's file is mapped
            with suppress(OSError):
                (target / path.name).hardlink_to(path)
        if not (target / path.name).exists():
            shutil.copyfile(path, target / path.name)
