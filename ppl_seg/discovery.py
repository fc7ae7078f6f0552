"""Learning from speech: the face of the library that starts runs."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ppl_seg.corpus.speech.recordings import Inputs, PathLike
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.progress import Progress, silent
from ppl_seg.run import Run
from ppl_seg.runs.front_end import read_corpus
from ppl_seg.runs.hardware import using
from ppl_seg.runs.joint import checked_grammar, start_chain
from ppl_seg.runs.letters import learn_letters
from ppl_seg.runs.loop import run_discovery
from ppl_seg.runs.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Discovery(Settings):
    """Learns units, sub-words and words from speech.

    Attributes:
        preset: `default`, the paper's `full50` or `fulldp`, or a `Preset` of your own.
        ablate: `am` keeps the first units as they are; `nc` also takes out the channel.
        grammar: A library name, a file or a `Grammar`, in place of the preset's.
        sweeps: Sweeps of the joint model, in place of the preset's.
        seed: The same seed, recordings, device and threads give the same run.
        init_units: Intervals to start from, in place of the phone loop's.
        speakers: A list of each recording's speaker; features are normalised for each.
        channel: The one audio channel to read, counted from 1.
        encoding: That of any text file that is not Unicode.
        skip_unreadable: Go on without the recordings that cannot be read.
        encoder: A pretrained Whisper, wav2vec2, HuBERT or WavLM model to hear the speech with, in
            place of MFCCs: `whisper-base`, a name on the Hugging Face hub, or a folder.
        layers: The encoder's layers to use, counted from 1. By default, four that suit it.
        word_length: The mean duration of a word in seconds. By default it is estimated.
        known: Word intervals for any part of the speech, to learn from and to keep.
        transcripts: Intervals of whole utterances with their text, to learn from.
        tier: The tier or tiers of `known` and `transcripts`. By default, every speaker's.
        translations: Intervals of utterances with their free translations, in any language.
        translation_tier: The tier or tiers of `translations`.
        text: One or more files of running text in the language, with no sound.
        word_list: A dictionary of the language: a table, LIFT or Standard Format.
        letters: Marks that are part of the spelling, such as `:?`. By default they are inferred.
        keep_case: Capital and small letters are different sounds.
        fine_tune: Train the Whisper encoder itself on the transcripts.
        hear_as: With a Whisper encoder and no transcripts, learn rough letters in the spelling of
            this language, such as `sw`. `auto` chooses one.
        word_stage: If false, the run's words are the joint model's own.

    Example:
        >>> run = Discovery(encoder="whisper-base").fit("recordings", "my-run")
        >>> run.report()
    """

    def fit(
        self,
        inputs: Inputs,
        folder: PathLike,
        *,
        resume: bool = False,
        overwrite: bool = False,
        device: str = "auto",
        threads: int | None = None,
        progress: Progress = silent,
    ) -> Run:
        """Learn from recordings, and write the run's tables and exports.

        Args:
            inputs: Audio or .npy files, or folders of them.
            folder: Where the run goes.
            resume: Finish a run that is there, or extend it to `sweeps`.
            overwrite: Replace a run that is there.
            device: `auto`, `cpu`, `cuda` or `cuda:N`.
            threads: CPU threads; all of them unless given.
            progress: Wraps each stage's steps, as `tqdm` does.

        Returns:
            The finished run. Its `report` writes the page to listen to.
        """
        with using(device, threads) as where:
            run_discovery(self, inputs, Path(folder), resume, overwrite, where, progress)
        return Run(folder)

    def start(
        self, inputs: Inputs, device: str = "auto", progress: Progress = silent
    ) -> SpeechChain:
        """Go as far as the joint model's chain, to run it under kernels of your choice.

        Args:
            inputs: Audio or .npy files, or folders of them.
            device: `auto`, `cpu`, `cuda` or `cuda:N`.
            progress: Wraps each stage's steps, as `tqdm` does.

        Returns:
            The chain after its warm-up and before its first sweep. Nothing is written.
        """
        with using(device, None) as where, TemporaryDirectory() as work:
            grammar = checked_grammar(self)
            corpus = read_corpus(self, inputs, None, where, progress).aligned(progress)
            models = learn_letters(self, corpus, Path(work), where, progress)
            speech = models.prepared(corpus.speech, self.channel, None, where, progress)
            return start_chain(self, grammar, speech, models.letters, where, progress)[0]
