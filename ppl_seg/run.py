"""The results of a run, as a notebook wants them."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.annotations.times import read_time
from ppl_seg.corpus.speech.recordings import Inputs, PathLike, digest, read_stretch
from ppl_seg.corpus.tables import read_table
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import evaluate_units, evaluate_words
from ppl_seg.evaluate.speech import gloss_entries
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.progress import Progress, silent
from ppl_seg.report.dictionary import export_dictionary
from ppl_seg.report.hits import check_page, write_hits
from ppl_seg.report.lift import Languages
from ppl_seg.report.listening import Player, listen
from ppl_seg.report.page import write_report
from ppl_seg.runs.folder import TRACE, read_manifest, read_model_manifest

if TYPE_CHECKING:
    from ppl_seg.search.query import Searcher

_NUMBERS = {
    "onset": float,
    "offset": float,
    "confidence": float,
    "fit": float,
    "tokens": int,
    "mean_duration": float,
}
_INTERVAL = ["recording", "onset", "offset", "label"]


class Run:
    """A finished run, opened from its folder. Its tables are data frames."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._searcher: tuple[str, Searcher] | None = None
        manifest = read_manifest(self.folder)
        if not manifest["finished"]:
            how = "" if manifest.keys() & {"applied", "revised"} else " with --resume"
            raise InputError(f"{folder}: is unfinished; run its command again{how}")

    @property
    def words(self) -> pd.DataFrame:
        """Each token: recording, onset, offset, its entry as `label`, confidence and fit."""
        return self._table("tokens", [*_INTERVAL, "confidence", "fit"])

    @property
    def subwords(self) -> pd.DataFrame:
        """Each sub-word, labelled with its top units."""
        return self._table("subwords", _INTERVAL)

    @property
    def units(self) -> pd.DataFrame:
        """Each bottom unit."""
        return self._table("units", _INTERVAL)

    @property
    def lexicon(self) -> pd.DataFrame:
        """Each entry: its tokens, mean duration, commonest pronunciation, spelling and gloss."""
        columns = ["entry", "tokens", "mean_duration", "units", "spelling", "gloss"]
        return self._table("lexicon", columns)

    @property
    def trace(self) -> pd.DataFrame:
        """A row for each sweep."""
        read_model_manifest(self.folder)
        return pd.read_csv(self.folder / TRACE)

    def top(self, count: int = 20, reference: PathLike | None = None) -> pd.DataFrame:
        """The entries that are likeliest to be real, frequent words, in the report's order.

        Args:
            count: How many.
            reference: The true words, in any format that `evaluate words` reads.

        Returns:
            Their rows of `lexicon`. With a `reference`, also the words that an entry most often
            `says`, and the `share` of its tokens that do.
        """
        names = [entry.name for entry in read_lexicon(self.folder).entries[:count]]
        top = self.lexicon.set_index("entry", drop=False).loc[names]
        if reference is not None:
            glosses = gloss_entries(read_intervals(self.folder), read_intervals(Path(reference)))
            said = [glosses.get(entry) for entry in top["entry"]]
            top.insert(3, "says", [" ".join(gloss.words) if gloss else "" for gloss in said])
            top.insert(4, "share", [round(gloss.share, 2) if gloss else None for gloss in said])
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
        return evaluate_words(self.folder, Path(reference), targets, known=known, tier=tier)

    def score_units(self, reference: PathLike, *, tier: TierNames = None) -> dict[str, float]:
        """Score the units against a reference, as `ppl-seg evaluate units` does.

        Args:
            reference: Phone intervals: a file, or a folder of them.
            tier: The reference's tier or tiers.

        Returns:
            Each score by its name.
        """
        return evaluate_units(self.folder, Path(reference), tier=tier)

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
    ) -> "Run":
        """Label new recordings with this run's model, frozen. Its entries keep their names.

        Args:
            inputs: Audio or .npy files, or folders of them, as the run had.
            folder: Where the labels go.
            transcripts: Annotations of the new recordings. The empty ones are drafted, and nothing
                is learnt from the others. The other arguments are as in `Discovery` and its `fit`.

        Returns:
            The labels, which can be reported, searched and exported like any run.
        """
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
            apply_run(self.folder, inputs, Path(folder), reading, overwrite, where, progress)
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
    ) -> "Run":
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
        """Write the lexicon as a dictionary, with a clip of each entry's best token in audio/.

        Args:
            folder: Where to write it.
            to: `lift` for FLEx and other dictionary tools, or `csv` for a spreadsheet.
            only_named: Leave out the entries that have neither a spelling nor a gloss.
            language: For LIFT, the BCP 47 tag of the spellings. `qaa` is an unlisted language.
            gloss_language: For LIFT, that of the glosses.
            overwrite: Replace an earlier export in `folder`.
            progress: Shows how far the clips have been cut.

        Returns:
            The path of lexicon.lift or lexicon.csv.
        """
        return export_dictionary(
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
    ) -> pd.DataFrame:
        """Find where a word is said in the run's recordings. The first search loads them.

        Args:
            audio: A recording of the word or, if there is no such file, an entry's name or
                spelling.
            start: Where in the file the word starts: seconds, or a time such as `"1:01.7"`.
            end: Where it ends. By default, with the file.
            top: How many places to list.
            channel: The one channel of the file to read, counted from 1.
            page: An .html file to write, on which to hear the hits.

        Returns:
            The hits, best first: recording, onset, offset, score, and the `entries` that lie there.
        """
        for name, value in ("top", top), ("channel", channel):
            if value is not None and value < 1:
                raise InputError(f"{name} must be at least 1, not {value}")
        first = _seconds(start, "start", audio)
        last = None if end is None else _seconds(end, "end", audio)
        if page is not None:
            check_page(self.folder, Path(page))
        searcher = self._loaded_searcher()
        query = searcher.query(audio, first, last, channel)
        hits = searcher.find(query, top)
        entries = [searcher.entries_at(hit) for hit in hits]
        if page is not None:
            samples = read_stretch(*query.file) if query.file else None
            sources = [(place, searcher.entries_at(place), None) for place in query.sources]
            found = [(h.interval, own, h.score) for h, own in zip(hits, entries, strict=True)]
            name = Path(audio).name if query.file or query.excluded else str(audio)
            write_hits(self.folder, Path(page), name, sources, samples, found)
        names = [" ".join(entry.name for entry in own) for own in entries]
        return pd.DataFrame(hits, columns=[*_INTERVAL[:3], "score"]).assign(entries=names)

    def _loaded_searcher(self) -> "Searcher":
        """It is kept for as long as the run's tokens stay as they are."""
        from ppl_seg.search.query import Searcher  # reading results needs no torch

        tokens = digest(self.folder / "tokens.tsv")
        if self._searcher is None or self._searcher[0] != tokens:
            self._searcher = tokens, Searcher(self.folder)
        return self._searcher[1]

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        return self.top(10).to_html(index=False)

    def _table(self, name: str, columns: list[str]) -> pd.DataFrame:
        """A column that an earlier release did not write is empty."""
        rows = read_table(self.folder / f"{name}.tsv")
        table = pd.DataFrame([[row.get(c, "") for c in columns] for row in rows], columns=columns)
        if "fit" in table:
            table["fit"] = pd.to_numeric(table["fit"])
        return table.astype({column: _NUMBERS.get(column, str) for column in columns})


def _seconds(time: float | str, what: str, audio: PathLike) -> float:
    return read_time(time.strip(), what, str(audio)) if isinstance(time, str) else time
