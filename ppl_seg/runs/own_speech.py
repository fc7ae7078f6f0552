"""The speech of a finished run, for the commands that go on from it."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from acoustic.frontend.normalisation import Normalisation
from acoustic.frontend.settings import FrontEnd
from ppl_seg.corpus.speech.encoded import FittedEncoder
from ppl_seg.corpus.speech.reading import Speech, cached_speech, read_speech, stored_speakers
from ppl_seg.corpus.speech.recordings import Source, digest
from ppl_seg.errors import InputError
from ppl_seg.runs.folder import CACHE, ENCODER

logger = logging.getLogger(__name__)


def speech_of(folder: Path, manifest: Mapping[str, Any], whiten: bool = True) -> Speech:
    """From the run's cache, as `cached_speech` reads it, or if that has gone, its recordings."""
    try:
        return cached_speech(folder / CACHE, manifest, whiten)
    except InputError as error:
        try:
            sources = [Source(file["name"], unchanged_input(file)) for file in manifest["inputs"]]
        except InputError as lack:
            raise InputError(f"{error}; it cannot be made again, as {lack}") from None
        logger.info("%s, so the recordings are read again", error)
    channel = manifest["settings"].get("channel")
    normalisation = Normalisation.from_json(manifest["normalisation"])
    speakers = stored_speakers(manifest) or None
    speech = read_speech(
        sources, FrontEnd(channel=channel), speakers=speakers, normalisation=normalisation
    )
    encoder = Path(manifest.get("applied", folder)) / ENCODER
    if manifest.get("encoder") and encoder.exists():
        from ppl_seg.corpus.speech.encoding import encode_speech  # a cache needs no torch

        return encode_speech(
            speech, FittedEncoder.load(encoder), speakers=speakers, channel=channel
        )
    return speech


def unchanged_input(file: Mapping[str, Any]) -> Path:
    """The path of one of a manifest's inputs."""
    path = Path(file["path"])
    if digest(path) != file["sha256"]:
        raise InputError(f"{path}: has {'changed' if path.exists() else 'gone'} since the run")
    return path
