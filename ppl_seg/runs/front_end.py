"""The first stage of every run: reading the recordings, and what people have said of them."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import torch

from acoustic.encoders.hub import Encoder
from acoustic.encoders.networks import fastest
from acoustic.encoders.spelling import check_languages
from acoustic.frontend.analyser import FrontEnd
from acoustic.frontend.normalisation import Normalisation
from ppl_seg.corpus.annotations.speakers import read_speakers
from ppl_seg.corpus.decoding import display_name
from ppl_seg.corpus.speech.encoded import FittedEncoder, encoder_errors
from ppl_seg.corpus.speech.encoding import encode_speech
from ppl_seg.corpus.speech.reading import Speech, read_speech
from ppl_seg.corpus.speech.recordings import Inputs, PathLike, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.supervision.reading import read_supervision
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.sources import Sources


def find_encoder(settings: Settings, device: torch.device) -> Encoder | None:
    """Find the encoder that the settings name, if any, and download it if need be."""
    if settings.encoder is None:
        return None
    with encoder_errors():
        encoder = fastest(Encoder.find(os.fspath(settings.encoder), settings.layers), device)
    check_encoder(settings, encoder)
    return encoder


def check_encoder(settings: Settings, encoder: Encoder) -> None:
    """Refuse an encoder that cannot do what the settings ask of it."""
    with encoder_errors():
        if (settings.hear_as or settings.fine_tune) and encoder.family() != "whisper":
            option = "--hear-as" if settings.hear_as else "--fine-tune"
            raise InputError(
                f"{encoder.name}: {option} needs a Whisper model, such as whisper-base"
            )
        if settings.hear_as:
            choices = preset_of(settings).recognition.hearing.languages
            check_languages(encoder, choices if settings.hear_as == "auto" else [settings.hear_as])


def read_corpus(
    settings: Settings,
    inputs: Inputs,
    cache: Path | None,
    device: torch.device,
    progress: Progress = silent,
    *,
    encoder: Encoder | FittedEncoder | None = None,
    normalisation: Normalisation | None = None,
    speakers: Mapping[str, str] | None = None,
    work: Path | None = None,
    on_read: Callable[[Corpus], object] = lambda corpus: None,
) -> Corpus:
    """Put the recordings through the front end, and read the supervision that the settings name.

    Args:
        encoder: In place of the one that the settings name: the very one that a run began with.
        normalisation: That of an earlier corpus, whose model is to hear this one.
        speakers: In place of the list that the settings name.
        work: A folder for the encoder's checkpoints.
        on_read: Called once the utterances are known, before the encoder's long work.
    """
    shared: dict[str, Any] = {"cache": cache, "device": device, "progress": progress}
    shared["speakers"] = speakers or speakers_of(inputs, settings.speakers, settings.encoding)
    speech = read_speech(
        inputs,
        FrontEnd(channel=settings.channel),
        skip_unreadable=settings.skip_unreadable,
        normalisation=normalisation,
        adapt_voices=preset_of(settings).adapt_voices,
        **shared,
    )
    supervision = supervision_of(settings, speech)
    on_read(Corpus(speech, supervision))
    if encoder := encoder or find_encoder(settings, device):
        work = work and work / "encoder"
        speech = encode_speech(speech, encoder, channel=settings.channel, work=work, **shared)
    return Corpus(speech, supervision)


def supervision_of(sources: Sources, speech: Speech) -> Supervision:
    """Read what the files say of this speech."""
    return read_supervision(sources, {file.name: file.duration for file in speech.recordings})


def require_lessons(sources: Sources, supervision: Supervision) -> None:
    """Refuse known words or transcripts that hold nothing to learn from, nor anything to draft."""
    for path, kinds in (sources.known, ["word"]), (sources.transcripts, ["transcript", "empty"]):
        said = [s for s in supervision.statements if s.kind in kinds]
        if path and not any(s.kind == "empty" or supervision.words(s.text) for s in said):
            raise InputError(f"{display_name(path)}: has no word of these recordings")


def speakers_of(
    inputs: Inputs, path: PathLike | None, encoding: str | None
) -> dict[str, str] | None:
    """Read each recording's speaker, if there is a list."""
    if path is None:
        return None
    names = [source.name for source in find_recordings(inputs)]
    return read_speakers(Path(path), names, encoding=encoding)
