"""`revise`: a new run from an old one's recordings and settings, and all that has been said.

The old run is only read. With new recordings or supervision, its stages are run again. Corrections
are then carried out on the words as they were before any, so no round builds on another's guesses.
"""

import logging
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from ppl_seg.corpus.annotations.interval import Interval, format_time
from ppl_seg.corpus.speech.recordings import Inputs, PathLike
from ppl_seg.corpus.tables import write_table
from ppl_seg.errors import InputError
from ppl_seg.infer.trace import write_trace
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.files import read_lexicon, write_lexicon
from ppl_seg.lexicon.headwords import with_headwords
from ppl_seg.lexicon.utterances import read_utterances
from ppl_seg.progress import Progress
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs import tables
from ppl_seg.runs.carried_over import Recordings, earlier_supervision
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.corrections import Said, gather_corrections, list_conflicts
from ppl_seg.runs.folder import (
    CACHE,
    CHECKPOINT,
    CONFLICTS,
    CORRECTIONS,
    DRAFT_TABLES,
    LEFT_OUT,
    LETTER_MODEL,
    REPORT_FILES,
    REVIEW,
    TRACE,
    TUNED_ENCODER,
    UNCORRECTED,
    UNIT_TABLES,
    WORK,
)
from ppl_seg.runs.front_end import check_encoder, require_lessons, supervision_of
from ppl_seg.runs.joint import modelled_frames, sample, start_chain
from ppl_seg.runs.letters import LetterModels, learn_letters
from ppl_seg.runs.plan import grammar_again, learnt_settings, revised_account
from ppl_seg.runs.results import identified, write_results
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.runs.staging import staged
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.word_stage import JointSamples
from ppl_seg.runs.words import Model, embedding, learn_words, load_model, save_model, with_lexicon
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.sources import Sources, as_paths, check_tiers
from ppl_seg.supervision.stored import copy_given_files, write_supervision
from ppl_seg.words.correcting.lineage import continued
from ppl_seg.words.correcting.review import worth_checking
from ppl_seg.words.correcting.revision import revise
from ppl_seg.words.editing import on_frames, placed
from ppl_seg.words.taught.model import TaughtModel

logger = logging.getLogger(__name__)

_SOURCES = [field.name for field in fields(Sources)]
_OPTIONS = {*_SOURCES, "fine_tune", "hear_as", "speakers"}


class _Uncorrected(NamedTuple):
    """A run's words before any correction, and what goes with them."""

    corpus: Corpus
    lexicon: Lexicon
    model: Model
    joint: JointSamples | None


def revise_run(
    run: Path,
    corrections: PathLike | Sequence[PathLike] | None,
    folder: Path,
    add: Inputs,
    options: Mapping[str, Any],
    overwrite: bool,
    device: torch.device,
    progress: Progress,
) -> None:
    """`Run.revise`. Nothing in `folder` changes until the whole new run is ready."""
    if unknown := options.keys() - _OPTIONS:
        raise TypeError(f"revise() got an unexpected keyword argument {min(unknown)!r}")
    options = {name: value for name, value in options.items() if value is not None}
    paths, manifest = as_paths(corrections), run_folder.read_manifest(run)
    learns_again = bool(add or options.keys() - {"encoding"})
    if not (paths or learns_again):
        raise InputError(f"{run}: give corrections, --add, or supervision such as --transcripts")
    check_tiers(Sources(**{name: options[name] for name in _SOURCES if name in options}))
    if "applied" in manifest and not learns_again:
        settings = Settings(channel=manifest["settings"]["channel"])
    else:
        settings = learnt_settings(run, run_folder.read_model_manifest(run))
        settings = replace(settings, **{n: v for n, v in options.items() if n != "encoding"})
    with staged(folder, run, "revised", overwrite, progress) as (staging, log):
        revision = _Revision(run, manifest, settings, staging, folder, device, log.progress)
        revision.write(paths, add, options)
        account = revised_account(manifest, settings, options) if learns_again else {}
        run_folder.write_manifest(staging, manifest | account | {"revised": str(run.resolve())})


@dataclass(frozen=True)
class _Revision:
    """The stages of a revision, which is written in `folder` and then moves to `shown_as`.

    Attributes:
        manifest: The old run's, which the stages bring up to date.
    """

    run: Path
    manifest: dict[str, Any]
    settings: Settings
    folder: Path
    shown_as: Path
    device: torch.device
    progress: Progress

    def write(self, paths: Sequence[Path], add: Inputs, options: Mapping[str, Any]) -> None:
        """Write all but the manifest."""
        run, manifest, encoding = self.run, self.manifest, options.get("encoding")
        shown = read_lexicon(run)
        first = read_lexicon(run / UNCORRECTED) if (run / UNCORRECTED).exists() else shown
        where = self.folder, self.shown_as / WORK, self.device, self.progress
        recordings = Recordings(run, manifest, self.settings, *where)
        new = recordings.new_among(add) if add else []
        speakers = recordings.speakers(new, options.get("speakers"), encoding)
        is_afresh = any(speakers.get(f["name"]) != f.get("speaker") for f in manifest["inputs"])
        speech = (recordings.read_afresh if is_afresh else recordings.gather)(new, speakers)

        durations = {recording.name: recording.duration for recording in speech.recordings}
        said = gather_corrections(run, paths, shown, first, durations, encoding)
        earlier, sources = earlier_supervision(run, manifest, speech), self._sources(options)
        newer = supervision_of(sources, speech)
        require_lessons(sources, newer)
        corpus = Corpus(speech, earlier.updated(newer))
        write_supervision(self.folder, corpus.supervision)
        copy_given_files(self.folder, newer)
        copy_given_files(self.folder, corpus.supervision, run)

        options_were = [manifest["settings"].get(name) or None for name in ("fine_tune", "hear_as")]
        is_same = options_were == [self.settings.fine_tune or None, self.settings.hear_as]
        if is_same and not (new or is_afresh) and _content(corpus.supervision) == _content(earlier):
            words = self._as_it_was(corpus, first)
        else:
            words = self._learnt_again(corpus, first, shown, bool(new), is_afresh)
        self._correct(words, said, shown)
        if (run / REPORT_FILES).is_dir():  # the report's sound need not be encoded again
            shutil.copytree(run / REPORT_FILES, self.folder / REPORT_FILES)

    def _sources(self, options: Mapping[str, Any]) -> Sources:
        """The new files, which are read as the run's own were unless the user says otherwise."""
        own = {name: getattr(self.settings, name) for name in ("letters", "keep_case")}
        own |= {"tier": self.settings.tier} if options.keys() & {"known", "transcripts"} else {}
        own |= (
            {"translation_tier": self.settings.translation_tier}
            if "translations" in options
            else {}
        )
        return Sources(**own | {name: options[name] for name in _SOURCES if name in options})

    def _as_it_was(self, corpus: Corpus, first: Lexicon) -> _Uncorrected:
        run, speech, joint = self.run, corpus.speech, None
        if (run / CHECKPOINT).exists():  # the output of `apply` has none
            saved = Checkpoint.load(run / CHECKPOINT)
            if not np.array_equal(saved.starts, speech.frames.starts):
                raise InputError(f"{run / CHECKPOINT}: is not of this run's recordings")
            joint = JointSamples(saved.samples, saved.unit_names)
        self._copy(CHECKPOINT, TRACE, LETTER_MODEL, TUNED_ENCODER, LEFT_OUT, *UNIT_TABLES)
        self._copy(*(DRAFT_TABLES if read_utterances(run) else DRAFT_TABLES[:1]))
        corpus = self._prepared(corpus, LetterModels.load(run))
        return _Uncorrected(corpus, first, load_model(run), joint)

    def _learnt_again(
        self, corpus: Corpus, first: Lexicon, shown: Lexicon, has_grown: bool, is_afresh: bool
    ) -> _Uncorrected:
        """Run the stages of `discover`, but for those whose inputs are as they were."""
        settings, folder, device, progress = self.settings, self.folder, self.device, self.progress
        if corpus.speech.encoded:
            check_encoder(settings, corpus.speech.encoded.fitted.encoder)
        corpus = corpus.aligned(progress)
        earlier = LetterModels() if is_afresh else LetterModels.load(self.run)
        models = learn_letters(settings, corpus, self.shown_as / WORK, device, progress, earlier)
        models.save(folder)
        corpus = self._prepared(corpus, models)
        if has_grown or is_afresh or models.letters is not earlier.letters:
            saved = self._new_chain(corpus, models)
        else:
            saved = Checkpoint.load(self.run / CHECKPOINT)
            self._copy(CHECKPOINT, TRACE)
        joint = JointSamples(saved.samples, saved.unit_names)
        words = learn_words(settings, corpus, joint, models.letters, device, progress)
        tables.write_drafts(folder, corpus, words)
        if corpus.lessons:
            tables.write_left_out(folder, corpus.lessons, self.shown_as)
        self.manifest.update(tables.summary(words, models.letters), units=saved.hmms.units - 1)
        listed = {headword.id for headword in corpus.supervision.of("headword")}
        lexicon = continued(tables.listed(corpus, words), first, shown, listed)
        return _Uncorrected(corpus, identified(corpus.speech, lexicon), words.model, joint)

    def _new_chain(self, corpus: Corpus, models: LetterModels) -> Checkpoint:
        settings, speech, progress = self.settings, corpus.speech, self.progress
        grammar = grammar_again(settings, self.run, self.manifest)
        saved = Checkpoint.of(
            *start_chain(settings, grammar, speech, models.letters, self.device, progress)
        )
        chain = saved.chain(modelled_frames(saved, speech, models.letters), self.device)
        sample(settings, chain, saved, self.manifest["settings"]["sweeps"], lambda: None, progress)
        saved.save(self.folder / CHECKPOINT)
        write_trace(self.folder / TRACE, saved.trace)
        return saved

    def _correct(self, words: _Uncorrected, said: Said, shown: Lexicon) -> None:
        """Carry out the corrections, look for more of the same, and write the results."""
        folder, (corpus, first, model, joint) = self.folder, words
        speech, revising = corpus.speech, preset_of(self.settings).revising
        for _ in self.progress([None], desc="revising"):
            embed = embedding(corpus, replace(first, tokens=on_frames(speech, first.tokens)), model)
            recut = not isinstance(model, TaughtModel)
            lexicon = revise(speech, first, said.rows, embed, revising, self._names(first), recut)
            lexicon = with_headwords(identified(speech, lexicon), corpus.supervision)
            if first.suggestions:
                lexicon = replace(lexicon, suggestions=corpus.translations.suggestions(lexicon))
        for _ in self.progress([None], desc="results"):
            (folder / UNCORRECTED).mkdir()
            write_lexicon(folder / UNCORRECTED, first)
            write_corrections(folder / CORRECTIONS, said.rows)
            list_conflicts(folder / CONFLICTS, said, first, self.shown_as / CONFLICTS)
            save_model(folder, with_lexicon(model, corpus, lexicon, embed))
            is_rough = bool((self.manifest.get("letters") or {}).get("heard_as"))
            write_results(folder, speech, lexicon, joint, read_utterances(folder), is_rough)
            if corpus.supervision.teaches:
                tables.write_given(folder, lexicon)
            asked = (lexicon.tokens[number].interval for number in worth_checking(lexicon))
            rows = [
                (i.recording, format_time(i.onset), format_time(i.offset), i.label) for i in asked
            ]
            write_table(folder / REVIEW, Interval._fields, rows)
        old, new = ({t.interval for t in placed(speech, own.tokens)} for own in (shown, lexicon))
        logger.info("%d of %d tokens have a new entry or new edges", len(new - old), len(new))

    def _prepared(self, corpus: Corpus, models: LetterModels) -> Corpus:
        where = self.folder / CACHE, self.device, self.progress
        return replace(corpus, speech=models.prepared(corpus.speech, self.settings.channel, *where))

    def _names(self, lexicon: Lexicon) -> set[str]:
        """The entries' names in use. The output of `apply` shares its run's."""
        learnt = Path(self.manifest.get("applied", ""))
        is_there = "applied" in self.manifest and (learnt / "lexicon.tsv").exists()
        return {*lexicon.labels, *(read_lexicon(learnt).labels if is_there else ())}

    def _copy(self, *names: str) -> None:
        for name in names:
            if (self.run / name).exists():
                shutil.copyfile(self.run / name, self.folder / name)


def _content(supervision: Supervision) -> set[tuple[object, ...]]:
    """What was said, whatever file it was in, and whenever that was saved."""
    return {(s.kind, s.text, s.place, s.speaker, s.gloss, s.id) for s in supervision.statements}
