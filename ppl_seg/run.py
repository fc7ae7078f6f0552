"""The results of a run, as a notebook wants them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.speech.recordings import Inputs, PathLike, digest
from ppl_seg.corpus.tables import read_table
from ppl_seg.errors import InputError
from ppl_seg.lexicon.files import ENTRIES, SUGGESTIONS, TOKENS, read_lexicon
from ppl_seg.lexicon.utterances import DRAFT_WORDS, TRANSCRIPT_COLUMNS, TRANSCRIPTS
from ppl_seg.progress import Progress, silent
from ppl_seg.runs.folder import MANIFEST, TRACE, read_manifest, read_model_manifest

# Each method imports what it needs, so that a command waits for nothing else.
if TYPE_CHECKING:
    import pandas as pd

    from ppl_seg.report.listening import Player
    from ppl_seg.search.concordance import Concordance

_NUMBERS = {
    "onset": float,
    "offset": float,
    "confidence": float,
    "fit": float,
    "tokens": int,
    "mean_duration": float,
    "strength": float,
}
_INTERVAL = ["recording", "onset", "offset", "label"]


class Run:
    """A finished run, opened from its folder. Its tables are data frames."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._concordance: tuple[list[str], Concordance] | None = None
        manifest = read_manifest(self.folder)
        if not manifest["finished"]:
            how = "" if manifest.keys() & {"applied", "revised"} else " with --resume"
            raise InputError(f"{folder}: is unfinished; run its command again{how}")

    @property
    def words(self) -> pd.DataFrame:
        """Each token: recording, onset, offset, its entry as `label`, confidence, fit and source.

        The `source` says who decided it: `given` or `confirmed` by a person, `matched` to a
        person's word by the machine, or `model`.
        """
        words = self._table(TOKENS, [*_INTERVAL, "confidence", "fit", "source"])
        if (words["source"] == "").any():  # runs before format 3 kept given tokens in another table
            sources = {token.interval: token.source for token in read_lexicon(self.folder).tokens}
            rows = words[_INTERVAL].itertuples(index=False, name=None)
            words["source"] = [sources[row] for row in rows]
        return words

    @property
    def joint_words(self) -> pd.DataFrame:
        """The joint model's own tokens, before the word stage. Empty if its chain did not run."""
        return self._table("joint-words.tsv", _INTERVAL, optional=True)

    @property
    def transcripts(self) -> pd.DataFrame:
        """Each utterance: its text as `label`, its `source` (`given` or `draft`) and confidence.

        It is empty unless the run had transcripts or rough letters.
        """
        if not (self.folder / DRAFT_WORDS).exists():  # a transcripts.tsv without it is the user's
            return _frame([], TRANSCRIPT_COLUMNS)
        return self._table(TRANSCRIPTS, TRANSCRIPT_COLUMNS)

    @property
    def suggested_glosses(self) -> pd.DataFrame:
        """The glosses that the translations suggest: entry, gloss and strength, strongest first."""
        return self._table(SUGGESTIONS, ["entry", "gloss", "strength"], optional=True)

    @property
    def expected_errors(self) -> dict[str, Any] | None:
        """The drafts' error rates in percent, as held-out transcripts predict them, if any did.

        The keys are `wer` and `ler`, for words and letters, and `wer_interval` and `ler_interval`.
        """
        return read_manifest(self.folder).get("expected_errors")

    @property
    def subwords(self) -> pd.DataFrame:
        """Each sub-word, labelled with its top units."""
        return self._table("subwords.tsv", _INTERVAL)

    @property
    def units(self) -> pd.DataFrame:
        """Each bottom unit."""
        return self._table("units.tsv", _INTERVAL)

    @property
    def lexicon(self) -> pd.DataFrame:
        """Each entry: its tokens, mean duration, commonest pronunciation, spelling and gloss."""
        columns = ["entry", "tokens", "mean_duration", "units", "spelling", "gloss"]
        return self._table(ENTRIES, columns)

    @property
    def trace(self) -> pd.DataFrame:
        """A row for each sweep."""
        import pandas as pd

        read_model_manifest(self.folder)
        return pd.read_csv(self.folder / TRACE)

    def top(self, count: int = 20, reference: PathLike | None = None) -> pd.DataFrame:
        """The entries that are likeliest to be real, frequent words, in the report's order.

        Args:
            count: How many.
            reference: The true words, in any format that `evaluate words` reads.

        Returns:
            Their rows of `lexicon`. If the run has any, also each one's `guess` and its best
            `suggested_gloss`, marked `≈`; what can be read comes first. With a `reference`, also
            the words that an entry most often `says`, and the `share` of its tokens that do.
        """
        from ppl_seg.corpus.annotations.intervals import read_intervals
        from ppl_seg.evaluate.speech import gloss_entries
        from ppl_seg.search.sentences import marked, rough_language

        lexicon = read_lexicon(self.folder)
        entries = lexicon.entries[:count]
        top = self.lexicon.set_index("entry", drop=False).loc[[entry.name for entry in entries]]
        if lexicon.guesses:
            rough = " (rough)" if rough_language(read_manifest(self.folder)) else ""
            top["guess"] = [e.guess and marked(e.guess) + rough for e in entries]
        if lexicon.suggestions:
            top["suggested_gloss"] = [
                marked(e.suggestions[0].gloss) if e.suggestions and not e.gloss else ""
                for e in entries
            ]
        if reference is not None:
            glosses = gloss_entries(read_intervals(self.folder), read_intervals(Path(reference)))
            said = [glosses.get(entry) for entry in top["entry"]]
            top.insert(3, "says", [" ".join(gloss.words) if gloss else "" for gloss in said])
            top.insert(4, "share", [round(gloss.share, 2) if gloss else None for gloss in said])
        if any(e.spelling or e.guess or e.gloss or e.suggestions for e in entries):
            readable = [
                c for c in ("entry", "spelling", "guess", "gloss", "suggested_gloss") if c in top
            ]
            top = top[[*readable, *(column for column in top if column not in readable)]]
        return top.reset_index(drop=True)

    def score_words(
        self,
        reference: PathLike,
        targets: PathLike | Iterable[str] | None = None,
        *,
        known: PathLike | None = None,
        tier: TierNames = None,
    ) -> dict[str, float]:
        """Score the words against a reference, as `ppl-seg evaluate words` does.

        Args:
            reference: Word intervals: a file, or a folder of them.
            targets: Words whose `coverage` to count: the words themselves, or a file of them.
            known: What the run was taught. Its recordings are left out, and `named_f` is added.
            tier: The reference's tier or tiers.

        Returns:
            Each score by its name.
        """
        from ppl_seg.evaluate.files import evaluate_words

        return evaluate_words(self.folder, Path(reference), targets, known=known, tier=tier)

    def score_units(self, reference: PathLike, *, tier: TierNames = None) -> dict[str, float]:
        """Score the units against a reference, as `ppl-seg evaluate units` does.

        Args:
            reference: Phone intervals: a file, or a folder of them.
            tier: The reference's tier or tiers.

        Returns:
            Each score by its name.
        """
        from ppl_seg.evaluate.files import evaluate_units

        return evaluate_units(self.folder, Path(reference), tier=tier)

    def score_transcripts(
        self, reference: PathLike, *, known: PathLike | None = None, tier: TierNames = None
    ) -> dict[str, float]:
        """Score the drafts against a person's transcripts, as `ppl-seg evaluate transcripts` does.

        Args:
            reference: The true transcripts: a file, or a folder of them.
            known: Further transcripts whose utterances to leave out. The run's own always are.
            tier: The reference's tier or tiers.

        Returns:
            `wer` and `ler`: the word and letter error rates, in percent.
        """
        from ppl_seg.evaluate.transcript_files import evaluate_transcripts

        return evaluate_transcripts(self.folder, reference, known=known, tier=tier)

    def apply(
        self,
        inputs: Inputs,
        folder: PathLike,
        *,
        transcripts: PathLike | None = None,
        tier: TierNames = None,
        speakers: PathLike | None = None,
        channel: int | None = None,
        encoding: str | None = None,
        skip_unreadable: bool = False,
        overwrite: bool = False,
        device: str = "auto",
        threads: int | None = None,
        progress: Progress = silent,
        for_report: bool = False,
    ) -> Run:
        """Label new recordings with this run's model, frozen. Its entries keep their names.

        Args:
            inputs: Audio or .npy files, or folders of them, as the run had.
            folder: Where the labels go.
            transcripts: Annotations of the new recordings. The empty ones are drafted, and nothing
                is learnt from the others. The other arguments are as in `Discovery` and its `fit`.
            for_report: Encode the report's sound meanwhile, so that `report` is quick.

        Returns:
            The labels, which can be reported, searched and exported like any run.
        """
        from ppl_seg.report.pieces import prepare_sound
        from ppl_seg.runs.applying import apply_run  # reading results needs no sampler
        from ppl_seg.runs.hardware import using

        reading = {
            "transcripts": transcripts,
            "tier": tier,
            "speakers": speakers,
            "channel": channel,
            "encoding": encoding,
            "skip_unreadable": skip_unreadable,
        }
        with using(device, threads) as where:
            labelled = self.folder, inputs, Path(folder), reading, overwrite, where, progress
            apply_run(*labelled, meanwhile=prepare_sound if for_report else None)
        return Run(folder)

    def revise(
        self,
        corrections: PathLike | Sequence[PathLike] | None,
        folder: PathLike,
        *,
        add: Inputs = (),
        overwrite: bool = False,
        device: str = "auto",
        threads: int | None = None,
        progress: Progress = silent,
        **supervision: Any,
    ) -> Run:
        """Learn again from all that has been said, and write a new run. This one stays as it is.

        Args:
            corrections: Files that a report saved, or word lists. They add up with the run's own.
            folder: Where the new run goes.
            add: New recordings, or folders of them.
            overwrite: Replace a run that is in `folder`.
            device: `auto`, `cpu`, `cuda` or `cuda:N`.
            threads: CPU threads; all of them unless given.
            progress: Wraps each stage's steps, as `tqdm` does.
            **supervision: Any of `Discovery`'s `known`, `transcripts`, `tier`, `translations`,
                `translation_tier`, `text`, `word_list`, `letters`, `keep_case`, `fine_tune`,
                `hear_as`, `speakers` and `encoding`. New transcripts replace the run's own for the
                recordings that they mention.

        Returns:
            The new run. Its entries keep their names, ids, spellings and glosses.
        """
        from ppl_seg.runs.hardware import using
        from ppl_seg.runs.revision import revise_run  # reading results needs no torch

        with using(device, threads) as where:
            revise_run(
                self.folder, corrections, Path(folder), add, supervision, overwrite, where, progress
            )
        return Run(folder)

    def report(
        self,
        reference: PathLike | None = None,
        targets: PathLike | None = None,
        *,
        tier: TierNames = None,
        silence: Collection[str] = (),
        encoding: str | None = None,
        threads: int | None = None,
        progress: Progress = silent,
    ) -> Path:
        """Write report.html, a page on which to hear and correct the lexicon.

        Args:
            reference: The true words. They add scores, and show what each entry says.
            targets: A list of words, whose coverage to show. It needs a reference.
            tier: The reference's tier, in a TextGrid or an ELAN file.
            silence: Further labels of the reference that are not speech.
            encoding: That of the two files, if they are not Unicode.
            threads: CPU threads that encode the sound; all of them unless given.
            progress: Shows how far the sound has been copied.

        Returns:
            The page's path, in the run's folder.
        """
        from ppl_seg.report.page import write_report

        options = tier, silence, encoding, threads, progress
        return write_report(self.folder, reference, targets, *options)

    def listen(self, entry: str, count: int = 10) -> Player:
        """Hear an entry's first tokens, one after another.

        Args:
            entry: Its name, such as `w12`, or its spelling.
            count: How many tokens, at most.

        Returns:
            The sound, with its `samples` and `rate`. A notebook shows it as an audio player.
        """
        from ppl_seg.report.listening import listen

        return listen(self.folder, entry, count)

    def export(
        self,
        folder: PathLike,
        to: str = "lift",
        *,
        only_named: bool = False,
        language: str = "qaa",
        gloss_language: str = "en",
        overwrite: bool = False,
        progress: Progress = silent,
    ) -> Path:
        """Write the lexicon as a dictionary, or the utterances as texts or drafts.

        Args:
            folder: Where to write. A dictionary's clips of words and examples go in its audio/.
            to: `lift`, a dictionary for FLEx and other tools; `xlsx` or `csv`, a word list;
                `flextext`, FLEx's interlinear texts; or `drafts`, copies of the ELAN and TextGrid
                files that the run was given, with their empty annotations filled.
            only_named: Leave out the entries that have neither a spelling nor a gloss.
            language: For FLEx, the BCP 47 tag of the spellings. `qaa` is an unlisted language.
            gloss_language: For FLEx, that of the glosses and translations.
            overwrite: Replace an earlier export in `folder`.
            progress: Shows how far the clips have been cut.

        Returns:
            The path of the file, such as lexicon.lift, or for `drafts` the folder.
        """
        from ppl_seg.export.formats import export_run
        from ppl_seg.export.markup import Languages

        return export_run(
            self.folder,
            Path(folder),
            to=to,
            languages=Languages(language, gloss_language),
            only_named=only_named,
            overwrite=overwrite,
            progress=progress,
        )

    def search(
        self,
        audio: PathLike,
        start: float | str = 0.0,
        end: float | str | None = None,
        *,
        top: int = 20,
        channel: int | None = None,
        page: PathLike | None = None,
        by: str = "auto",
    ) -> pd.DataFrame:
        """Find where a word is said in the run's recordings. The first search loads them.

        Args:
            audio: A recording of the word or, if there is no such file, an entry's name, a
                spelling, or a word of the translations.
            start: Where in the file the word starts: seconds, or a time such as `"1:01.7"`.
            end: Where it ends. By default, with the file.
            top: How many places to list. A word's known tokens are all listed, however many.
            channel: The one channel of the file to read, counted from 1.
            page: An .html file to write, on which to hear the hits.
            by: `sound`, `letters` or `translation`, to search in that way alone.

        Returns:
            The hits, best first: recording, onset, offset, score, the `entries` that lie there,
            the kind of `match`, and their spelling, gloss, sentence and translation. What no
            person wrote is marked `≈`.
        """
        import pandas as pd

        from ppl_seg.search.concordance import Concordance, Line

        state = [digest(self.folder / name) for name in (TOKENS, ENTRIES, TRANSCRIPTS, MANIFEST)]
        if self._concordance is None or self._concordance[0] != state:  # it may have been revised
            self._concordance = state, Concordance(self.folder)
        lines = self._concordance[1].search(
            audio, start, end, top=top, channel=channel, page=page, by=by
        )
        return pd.DataFrame(lines, columns=Line._fields).astype({"score": float})

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        return self.top(10).to_html(index=False)

    def _table(self, name: str, columns: Sequence[str], optional: bool = False) -> pd.DataFrame:
        path = self.folder / name
        return _frame([] if optional and not path.exists() else read_table(path), columns)


def _frame(rows: Sequence[dict[str, str]], columns: Sequence[str]) -> pd.DataFrame:
    """A column that an earlier release did not write is empty."""
    import pandas as pd

    table = pd.DataFrame([[row.get(c, "") for c in columns] for row in rows], columns=list(columns))
    if "fit" in table:
        table["fit"] = pd.to_numeric(table["fit"])
    return table.astype({column: _NUMBERS.get(column, str) for column in columns})
