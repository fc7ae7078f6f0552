"""Several chains on one text, with their late samples and their checkpoints."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from grammars.adaptor.forest import Strings, TreeReader
from grammars.adaptor.levels import Levels
from grammars.channel.text import packed_ends
from grammars.rules import BoundGrammar, Hyperprior
from ppl_seg.infer.kernel import Kernel
from ppl_seg.infer.loop import Row, run_chains
from ppl_seg.infer.text.adaptor import TextChain, TreeKernel
from ppl_seg.infer.text.checkpoint import WARM_UP, RunState, TextCheckpoint
from ppl_seg.infer.text.noisy import NoisyTextChain, NoisyTextKernel
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.noisy_text import NoisyTextModel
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
    warm_up: int | None = None  # the sweeps before the noisy channel opens; None if there is none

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
            stored = checkpoint.load(self._identity(), sweeps, self.grammar, self.corpus)
            return self._sample(stored, sweeps, threads, checkpoint, progress)

    def _sample(
        self,
        stored: RunState | None,
        sweeps: int,
        threads: int | None,
        checkpoint: TextCheckpoint | None,
        progress: Progress,
    ) -> RunState:
        kernel, wanted = self._kernel(), sampled_sweeps(sweeps)
        chains = [self._chain(kernel.model, number, stored) for number in range(self.chains)]

        def present(samples: dict[int, np.ndarray], trace: list[Row]) -> RunState:
            widths = [chain.width for chain in chains if isinstance(chain, NoisyTextChain)]
            forests = [chain.forest for chain in chains]
            return RunState(chains[0].sweep, forests, samples, trace, widths)

        state = stored or present({}, [])
        state = state._replace(samples={n: s for n, s in state.samples.items() if n in wanted})
        reader = TreeReader(self.grammar)
        levels = [Levels(reader, level) for level in self.levels]

        def record(rows: list[Row]) -> None:
            nonlocal state
            rows = [
                row | {"chain": number} | {k: float(v) for k, v in chain._adaptor_sites().items()}
                for number, (row, chain) in enumerate(zip(rows, chains, strict=True), 1)
            ]
            after = present(dict(state.samples), [*state.trace, *rows])
            if after.sweep in wanted:
                states = zip_longest(after.forests, after.widths)
                after.samples[after.sweep] = np.stack([packed_ends(levels, *s) for s in states], 1)
            state = after

        def save() -> None:
            if checkpoint:
                checkpoint.save(self._identity(), sweeps, state)

        run_chains(kernel, chains, sweeps, record, save, progress, threads)
        return state

    def _kernel(self) -> Kernel[Any]:
        model = AdaptorModel(self.grammar, None if self.fixed_adaptors else Hyperprior())
        if self.warm_up is None:
            return TreeKernel(model, self.anneal, self.temperature)
        return NoisyTextKernel(NoisyTextModel(model), self.warm_up)

    def _chain(
        self, model: AdaptorModel | NoisyTextModel, number: int, stored: RunState | None
    ) -> TextChain | NoisyTextChain:
        seed = int(np.random.SeedSequence([self.seed, number]).generate_state(1, np.uint64)[0])
        forest, level = stored.forests[number] if stored else None, self.levels[0]
        chain: TextChain | NoisyTextChain
        if isinstance(model, AdaptorModel):
            chain = TextChain(model, self.corpus, level, seed, forest=forest)
        else:
            width = stored.widths[number] if stored else None
            chain = NoisyTextChain(model, self.corpus, level, seed, forest=forest, width=width)
        chain.sweep = stored.sweep if stored else 0
        return chain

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
        } | ({} if self.warm_up is None else {WARM_UP: int(self.warm_up)})
