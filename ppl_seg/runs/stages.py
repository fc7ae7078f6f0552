"""The stages that lead to the joint chain, in order: grammar, speech, first units, warm-up."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from acoustic.encoders.hub import Encoder
from acoustic.encoders.networks import fastest
from acoustic.frames import FRAME_RATE
from acoustic.frontend.analyser import FrontEnd
from acoustic.frontend.normalisation import Normalisation
from acoustic.phone_loop.learning import Units, import_units, learn_units
from grammars.adaptor.sampler import Underivable
from grammars.channel.edits import IDENTITY
from grammars.channel.sampler import NoisySampler
from grammars.rules import Grammar, GrammarError
from ppl_seg.corpus.annotations.speakers import read_speakers
from ppl_seg.corpus.speech.encoded import FittedEncoder, encoder_errors
from ppl_seg.corpus.speech.encoding import encode_speech
from ppl_seg.corpus.speech.imported_units import MAX_UNITS, read_units
from ppl_seg.corpus.speech.reading import Speech, read_speech
from ppl_seg.corpus.speech.recordings import Inputs, PathLike, find_recordings
from ppl_seg.corpus.text.grammar_files import read_grammar
from ppl_seg.errors import InputError
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.warm_up import warm_up, with_cue, with_repeats
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.speech import SpeechModel
from ppl_seg.models.tokens import TokenPrior
from ppl_seg.models.units import similarity, speech_grammar
from ppl_seg.progress import Progress, silent
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.runs.state.shared_units import shared_units


def checked_grammar(settings: Settings) -> Grammar:
    """The grammar, checked before the long work starts."""
    given = settings.grammar or preset_of(settings).grammar
    grammar = given if isinstance(given, Grammar) else read_grammar(given, settings.encoding)
    with grammar_errors(grammar.source):
        NoisySampler(speech_grammar(grammar, MAX_UNITS), None, np.ones((1, MAX_UNITS)))
    return grammar


def find_encoder(settings: Settings, device: torch.device) -> Encoder | None:
    """The encoder that the settings name, if any, downloaded if need be."""
    if settings.encoder is None:
        return None
    with encoder_errors():
        return fastest(Encoder.find(os.fspath(settings.encoder), settings.layers), device)


def read_corpus(
    settings: Settings,
    inputs: Inputs,
    cache: Path | None,
    device: torch.device,
    progress: Progress = silent,
    *,
    encoder: Encoder | FittedEncoder | None = None,
    normalisation: Normalisation | None = None,
    on_read: Callable[[Speech], object] = lambda speech: None,
) -> Speech:
    """The recordings, through the front end.

    Args:
        encoder: In place of the one that the settings name: the very one that a run began with.
        normalisation: That of an earlier corpus, whose model is to hear this one.
        on_read: Called once the utterances are known, before the encoder's long work.
    """
    shared: dict[str, Any] = {"cache": cache, "device": device, "progress": progress}
    shared["speakers"] = speakers_of(inputs, settings.speakers, settings.encoding)
    speech = read_speech(
        inputs,
        FrontEnd(channel=settings.channel),
        skip_unreadable=settings.skip_unreadable,
        normalisation=normalisation,
        adapt_voices=preset_of(settings).adapt_voices,
        **shared,
    )
    on_read(speech)
    encoder = encoder or find_encoder(settings, device)
    return encode_speech(speech, encoder, channel=settings.channel, **shared) if encoder else speech


def first_units(
    settings: Settings,
    speech: Speech,
    device: torch.device,
    progress: Progress = silent,
    shared: Path | None = None,
) -> Units:
    """The units that the chain starts from. Runs may share them through the folder `shared`."""
    rng, loop = np.random.default_rng([settings.seed, 0, 1]), preset_of(settings).phone_loop
    if settings.init_units is not None:
        segments = read_units(Path(settings.init_units), speech, settings.encoding)
        return import_units(speech.frames, segments, loop, rng, device)

    def learn() -> Units:
        units = learn_units(speech.frames, loop, rng, progress, device)
        if units.hmms.units == 1:
            raise InputError(f"{speech.recordings[0].path}: too little speech to find any unit")
        return units

    if shared is None:
        return learn()
    return shared_units(shared, speech.frames, loop, settings.seed, device, learn)


def warmed_chain(
    settings: Settings, grammar: Grammar, units: Units, progress: Progress = silent
) -> SpeechChain:
    """The joint model's chain, with its token prior fitted, before its first sweep."""
    preset, hmms = preset_of(settings), units.hmms
    edits = IDENTITY if settings.ablate == "nc" else preset.edits
    with grammar_errors(grammar.source):
        model = SpeechModel(
            AdaptorModel(speech_grammar(grammar, hmms.units), preset.hyperprior),
            edits.pseudo_counts(similarity(hmms)),
            hmms.dimensions,
            hmms.components,
            preset.phone_loop.prior,
            hmms.factors,
            _with_length(with_cue(preset, units), settings.word_length),
        )
        frames = with_repeats(preset.tokens, units, progress)
        chain = SpeechChain(model, frames, hmms, units.segments, settings.seed)
    given_cue = preset.tokens and preset.tokens.cue
    warm_up(chain, settings.kernel, preset.warm_up, progress, preset.refit_onsets and not given_cue)
    return chain


def _with_length(prior: TokenPrior | None, seconds: float | None) -> TokenPrior | None:
    """The prior, stretched so that words last that long on average."""
    if prior is None or seconds is None:
        return prior
    mean = seconds * FRAME_RATE
    ratio = mean / (prior.mean or TokenPrior.mean or mean)
    longest = max(prior.longest, round(3 * mean))
    return replace(prior, mean=mean, typical=ratio * prior.typical, longest=longest)


def speakers_of(
    inputs: Inputs, path: PathLike | None, encoding: str | None
) -> dict[str, str] | None:
    """Each recording's speaker, if there is a list."""
    if path is None:
        return None
    names = [source.name for source in find_recordings(inputs)]
    return read_speakers(Path(path), names, encoding=encoding)


@contextmanager
def grammar_errors(source: str) -> Iterator[None]:
    """Report a grammar that cannot be used, or cannot derive the speech, as bad input."""
    try:
        yield
    except GrammarError as error:
        raise InputError(str(error)) from None
    except Underivable as error:
        cause = f"the grammar cannot derive the units of utterance {error.utterance + 1}"
        raise InputError(f"{source}: {cause}") from None
