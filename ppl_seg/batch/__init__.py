"""Many runs on many machines: `Batch.read("spec.toml").run("results")`."""

from ppl_seg.batch.outcomes import BatchResult
from ppl_seg.batch.plan import Batch, Corpus, Labelling

__all__ = ["Batch", "BatchResult", "Corpus", "Labelling"]
