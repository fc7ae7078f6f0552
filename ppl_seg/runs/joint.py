"""The stages of the joint chain: its grammar, its first units, its warm-up and its sweeps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from acoustic.frames import FRAME_RATE, Frames
from acoustic.phone_loop.learning import Units, import_units, learn_units
from acoustic.phone_loop.transform import Transform
from grammars.adaptor.forest import Strings
from grammars.adaptor.sampler import Underivable
from grammars.channel.edits import IDENTITY
from grammars.channel.sampler import NoisySampler
from grammars.rules import Grammar, GrammarError
from grammars.vowels import infer_vowels
from ppl_seg.corpus.speech.imported_units import MAX_UNITS, read_units
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.text.grammar_files import read_grammar
from ppl_seg.errors import InputError
from ppl_seg.infer.loop import run_chains
from ppl_seg.infer.presets import Preset, on_letters
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.warm_up import warm_up, with_cue, with_repeats
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.speech import SpeechModel
from ppl_seg.models.tokens import TokenPrior
from ppl_seg.models.units import similarity, speech_grammar, unit_name
from ppl_seg.progress import Progress, silent
from ppl_seg.recognition.letters import Letters, confusions
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.state.shared_units import shared_units


def checked_grammar(settings: Settings) -> Grammar:
    """Read the grammar, and check it before the long work starts."""
    given = settings.grammar or preset_of(settings).grammar
    grammar = given if isinstance(given, Grammar) else read_grammar(given, settings.encoding)
    may_have_letters = settings.hear_as or settings.transcripts or settings.known
    with grammar_errors(grammar.source):
        bound = speech_grammar(grammar, MAX_UNITS, [unit_name(1)] if may_have_letters else ())
        NoisySampler(bound, None, np.ones((1, MAX_UNITS)))
    return grammar


def start_chain(
    settings: Settings,
    grammar: Grammar,
    speech: Speech,
    letters: Letters | None,
    device: torch.device,
    progress: Progress = silent,
    shared: Path | None = None,
) -> tuple[SpeechChain, Transform | None]:
    """Find the first units, and warm the chain up. Returns it, and what its frames went through.

    Args:
        letters: They are the units, unless they are unreliable or the settings ask for others.
        shared: A folder through which runs share the units that they discover.
    """
    preset = preset_of(settings)
    if not (letters and _letters_are_units(settings, grammar, letters)):
        units = _discovered_units(settings, speech, device, progress, shared)
        with grammar_errors(grammar.source):
            lexicon = AdaptorModel(speech_grammar(grammar, units.hmms.units), preset.hyperprior)
        chain = _warmed(settings, preset, lexicon, units, similarity(units.hmms), progress)
        return chain, units.transform
    preset = on_letters(preset)
    for _ in progress([None], desc="units"):
        units = letters.units(speech, preset.letters, device)
    grammar = grammar if settings.grammar else read_grammar(preset.grammar)
    with grammar_errors(grammar.source):
        bound = speech_grammar(grammar, letters.names, _vowels(units, letters))
    lexicon = AdaptorModel(bound, preset.hyperprior)
    return _warmed(settings, preset, lexicon, units, confusions(units), progress), units.transform


def sample(
    settings: Settings,
    chain: SpeechChain,
    saved: Checkpoint,
    sweeps: int,
    save: Callable[[], None],
    progress: Progress,
) -> None:
    """Take the chain on to sweep number `sweeps`. `saved` follows it, for `save` to write."""

    def record(rows: list[dict[str, float]]) -> None:
        saved.record(chain, rows[0], preset_of(settings).samples)

    run_chains(settings.kernel(chain.model), [chain], sweeps, record, save, progress)


def modelled_frames(saved: Checkpoint, speech: Speech, letters: Letters | None) -> Frames:
    """The speech's features, or the letter networks' scores if the chain's units are letters."""
    if saved.model.letters is None:
        return speech.frames
    if letters is None:
        raise InputError(f"{saved.source}: its units are letters, but its letter model has gone")
    return letters.frames(speech)


def _letters_are_units(settings: Settings, grammar: Grammar, letters: Letters) -> bool:
    names_units = grammar.mentions(*map(unit_name, range(1, MAX_UNITS)))
    fit_the_channel = 2 <= len(letters.alphabet.bases) <= preset_of(settings).letters.most
    return letters.reliable and fit_the_channel and not (settings.init_units or names_units)


def _vowels(units: Units, letters: Letters) -> list[str]:
    """The letters that alternate with the others as vowels do, in the stretches between pauses."""
    unit = units.segments.unit
    spoken = np.flatnonzero(unit)
    starts = np.flatnonzero(np.diff(spoken, prepend=-2, append=len(unit) + 1) > 1)
    return infer_vowels(Strings(unit[spoken] - 1, starts), letters.alphabet.bases)


def _discovered_units(
    settings: Settings,
    speech: Speech,
    device: torch.device,
    progress: Progress,
    shared: Path | None,
) -> Units:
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


def _warmed(
    settings: Settings,
    preset: Preset,
    lexicon: AdaptorModel,
    units: Units,
    alike: np.ndarray,
    progress: Progress,
) -> SpeechChain:
    """Make the chain and fit its token prior. `alike` (K, K) is how alike the units sound."""
    hmms, edits = units.hmms, IDENTITY if settings.ablate == "nc" else preset.edits
    with grammar_errors(lexicon.grammar.source):
        model = SpeechModel(
            lexicon,
            edits.pseudo_counts(alike),
            hmms.dimensions,
            hmms.components,
            preset.phone_loop.prior,
            hmms.factors,
            _with_length(with_cue(preset, units), settings.word_length),
            preset.letters.emissions if units.frames.kind == "letters" else None,
        )
        frames = with_repeats(preset.tokens, units, progress)
        chain = SpeechChain(model, frames, hmms, units.segments, settings.seed)
    given_cue = preset.tokens and preset.tokens.cue
    warm_up(chain, settings.kernel, preset.warm_up, progress, preset.refit_onsets and not given_cue)
    return chain


def _with_length(prior: TokenPrior | None, seconds: float | None) -> TokenPrior | None:
    """Stretch the prior so that words last that long on average."""
    if prior is None or seconds is None:
        return prior
    mean = seconds * FRAME_RATE
    ratio = mean / (prior.mean or TokenPrior.mean or mean)
    longest = max(prior.longest, round(3 * mean))
    return replace(prior, mean=mean, typical=ratio * prior.typical, longest=longest)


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
