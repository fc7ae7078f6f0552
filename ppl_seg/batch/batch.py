"""A batch as users meet it: its plan, with the verbs that read and run it."""

from pathlib import Path
from typing import Any, Self

from ppl_seg.batch.outcomes import BatchResult
from ppl_seg.batch.plan import Plan
from ppl_seg.batch.schedule import run_batch
from ppl_seg.batch.spec import read_spec
from ppl_seg.corpus.speech.recordings import PathLike
from ppl_seg.progress import Progress, silent


class Batch(Plan):
    """A run for each of corpora × presets × ablations × seeds, then any labelling.

    Attributes:
        corpora: By name.
        presets: Names of presets, or `Preset`s of your own under names of your own.
        ablations: Among `none`, `am` and `nc`.
        seeds: One run for each.
        sweeps, grammar, encoder, layers, word_length, fine_tune, hear_as, word_stage: As for
            `Discovery`.
        apply: Recordings to label, by name.
        device: As each worker understands it.
        threads: Of each job.
    """

    @classmethod
    def read(cls, path: PathLike, encoding: str | None = None) -> Self:
        """Read a batch from a spec.

        Args:
            path: A TOML file, whose paths count from its own folder.
            encoding: Its code page, if it is not Unicode.
        """
        return cls(**vars(read_spec(path, encoding)))

    def run(
        self,
        folder: PathLike,
        *,
        scheduler: Any = None,
        workers: int | None = None,
        progress: Progress = silent,
    ) -> BatchResult:
        """Do what is not yet done in `folder`, and write its tables. A job may fail alone.

        Args:
            folder: Where the runs and tables go.
            scheduler: A dask scheduler's address, or a cluster object.
            workers: The processes of the local cluster that is started if there is no scheduler.
            progress: A wrapper of iterables, such as `tqdm`.

        Returns:
            The scores, runs and failures. A job's failure is not raised.
        """
        self.check()
        return run_batch(self, Path(folder), scheduler, workers, progress)
