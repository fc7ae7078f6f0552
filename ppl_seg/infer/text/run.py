"""Several chains on one text, with their late samples and their checkpoints."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grammars.adaptor.forest import Forest, Strings
from grammars.adaptor.levels import Levels
from grammars.rules import BoundGrammar, Hyperprior
from ppl_seg.infer.loop import Row, run_chains
from ppl_seg.infer.text.adaptor import TextChain, TreeKernel
from ppl_seg.infer.text.checkpoint import RunState, TextCheckpoint
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.progress import Progress

_MOST_SAMPLES = 128  # of each chain


def sampled_sweeps(sweeps: int) -> range:
    """The second half, thinned by a power of two: a longer run needs no sample that this drops."""
    stride = 1
    while sweeps > 2 * _MOST_SAMPLES * stride:
        stride *= 2
    return range((sweeps // 2 // stride + 1) * stride, sweeps + 1, stride)


@dataclass(frozen=True)
class TextRun:
    """All that decides the chains' course, however far they go."""

    grammar: BoundGrammar
    corpus: Strings
    levels: Sequence[Sequence[str]]  # samples are kept at each; the trace counts the first
    chains: int
    anneal: int
    temperature: float
    fixed_adaptors: bool
    seed: int

    def sample(
        self,
        sweeps: int,
        threads: int | None,
        checkpoint: TextCheckpoint | None,
        progress: Progress,
    ) -> RunState:
        """Take every chain to `sweeps`."""
        if checkpoint is None:
            return self._sample(None, sweeps, threads, None, progress)
        with checkpoint.held():
            stored = checkpoint.load(self._identity(), sweeps, self.grammar)
            return self._sample(stored, sweeps, threads, checkpoint, progress)

    def _sample(
        self,
        stored: RunState | None,
        sweeps: int,
        threads: int | None,
        checkpoint: TextCheckpoint | None,
        progress: Progress,
    ) -> RunState:
        model = AdaptorModel(self.grammar, None if self.fixed_adaptors else Hyperprior())
        kernel, wanted = TreeKernel(model, self.anneal, self.temperature), sampled_sweeps(sweeps)
        forests: Sequence[Forest | None] = stored.forests if stored else [None] * self.chains
        chains = [self._chain(model, number, forest) for number, forest in enumerate(forests)]
        state = stored or RunState(0, [chain.forest for chain in chains], {}, [])
        state = state._replace(samples={n: s for n, s in state.samples.items() if n in wanted})
        for chain in chains:
            chain.sweep = state.sweep

        readers = [Levels(chains[0].sampler.reader, level) for level in self.levels]

        def record(rows: list[Row]) -> None:
            nonlocal state
            sweep, samples = chains[0].sweep, state.samples
            if sweep in wanted:
                ends = [[reader.boundaries(c.forest) for c in chains] for reader in readers]
                samples = samples | {sweep: np.packbits(ends, -1)}
            rows = [row | {"chain": number} for number, row in enumerate(rows, 1)]
            state = RunState(sweep, [c.forest for c in chains], samples, [*state.trace, *rows])

        def save() -> None:
            if checkpoint:
                checkpoint.save(self._identity(), sweeps, state)

        run_chains(kernel, chains, sweeps, record, save, progress, threads)
        return state

    def _chain(self, model: AdaptorModel, number: int, forest: Forest | None) -> TextChain:
        seed = int(np.random.SeedSequence([self.seed, number]).generate_state(1, np.uint64)[0])
        return TextChain(model, self.corpus, self.levels[0], seed, forest=forest)

    def _identity(self) -> dict[str, object]:
        grammar, corpus = self.grammar, self.corpus
        text = corpus.symbols.astype("<i4").tobytes() + corpus.starts.astype("<i8").tobytes()
        adaptors = [(c, a.discount, a.concentration) for c, a in grammar.adaptors.items()]
        rules = [grammar.categories, grammar.alphabet, grammar.productions, adaptors]
        return {
            "text": hashlib.sha256(text).hexdigest(),
            "grammar, alphabet or set of vowels": hashlib.sha256(
                json.dumps(rules).encode()
            ).hexdigest(),
            "--level": " and ".join(" ".join(sorted(level)) for level in self.levels),
            "--chains": int(self.chains),
            "--anneal": int(self.anneal),
            "--temperature": float(self.temperature),
            "--fixed-adaptors": bool(self.fixed_adaptors),
            "--seed": int(self.seed),
        }
