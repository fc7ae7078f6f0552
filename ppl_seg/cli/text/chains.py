"""The files that `segment` keeps and writes for an adaptor grammar."""

from collections import Counter
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ppl_seg.cli.text.files import write_lines
from ppl_seg.corpus.tables import write_table
from ppl_seg.corpus.text.reading import Text
from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import write_text

if TYPE_CHECKING:
    from ppl_seg.infer.text.checkpoint import TextCheckpoint
    from ppl_seg.segmenters.adaptor.segmenter import AdaptorGrammar


class ChainFiles(NamedTuple):
    """The options of these names."""

    trace: Path | None
    trees: Path | None
    entries: Path | None
    morphemes: Path | None
    edits: Path | None
    underlying: Path | None
    checkpoint: Path | None
    resume: bool

    def flags(self) -> list[str]:
        """Those that are given."""
        return [f"--{name}" for name, value in self._asdict().items() if value]

    def check(self, segmenter: "AdaptorGrammar") -> None:
        """Refuse, before the run, a file that the model could not write."""
        from ppl_seg.segmenters.adaptor.ladder import DEFAULT_LADDER, WORDS

        grammar, level = segmenter.settings.grammar, segmenter.settings.level
        on_ladder = level in (None, WORDS, *DEFAULT_LADDER)
        if self.morphemes and not (on_ladder and grammar in (None, "colloc3-syll-func")):
            raise InputError("--morphemes needs the default grammar, at Word or a level above it")
        if (self.edits or self.underlying) and not segmenter.settings.noisy_channel:
            raise InputError("--edits and --underlying need --noisy-channel")

    def kept_run(self, output: Path | None) -> "TextCheckpoint | None":
        """Where the run is kept: in --checkpoint, or else beside the output."""
        from ppl_seg.infer.text.checkpoint import TextCheckpoint

        if self.checkpoint:
            return TextCheckpoint(self.checkpoint, self.resume)
        if output and _is_ordinary(output):
            beside = output.with_name(output.name + ".checkpoint")
            return TextCheckpoint(beside, self.resume, replaceable=True)
        if self.resume:
            raise InputError("--resume needs the -o or the --checkpoint that the run had")
        return None

    def write(self, segmenter: "AdaptorGrammar", text: Text, frozen: bool, separator: str) -> None:
        """Write the files that were asked for."""
        if self.morphemes:
            found = segmenter.morphemes(text.utterances) if text.utterances else []
            write_lines(text.render(found, separator), self.morphemes)
        if self.underlying:
            write_lines(_underlying_lines(segmenter, text, separator), self.underlying)
        if self.edits:
            rows = [
                (edit.underlying, "+".join(edit.written) or "∅", edit.tokens, f"{edit.share:.4f}")
                for edit in segmenter.edits()
            ]
            write_table(self.edits, ("underlying", "written", "tokens", "share"), rows)
        if self.trace:
            from ppl_seg.infer.trace import write_trace

            write_trace(self.trace, segmenter.trace)
        if self.entries:
            from ppl_seg.segmenters.adaptor.samples import CachedString

            write_table(self.entries, CachedString._fields, segmenter.entries())
        if self.trees:
            write_text(self.trees, _bracketed(segmenter, text, frozen))


def _is_ordinary(path: Path) -> bool:
    """Not a pipe or a device, nor a name such as /dev/stdout for a file elsewhere."""
    return not path.is_symlink() and (path.is_file() or not path.exists())


def _underlying_lines(segmenter: "AdaptorGrammar", text: Text, separator: str) -> list[str]:
    """The output's lines, with each word's underlying form in its place."""
    from ppl_seg.segmenters.adaptor.respacing import boundaries_of

    lines = segmenter.underlying_forms(text.utterances) if text.utterances else []
    underlying = replace(text, utterances=[tuple(chain.from_iterable(line)) for line in lines])
    return underlying.render(list(map(boundaries_of, lines)), separator)


def _bracketed(segmenter: "AdaptorGrammar", text: Text, frozen: bool) -> str:
    """A line for each line of the text. A frozen model seats no one, so it shows no counts."""
    trees = segmenter.trees(text.utterances) if text.utterances else []
    customers: Counter[int] = Counter()
    waiting = [] if frozen else [tree for pieces in trees for tree in pieces]
    while waiting:
        node = waiting.pop()
        if node.table is not None:
            customers[node.table] += 1
        if node.table is None or customers[node.table] == 1:
            waiting += [child for child in node.children if not isinstance(child, str)]
    lines = (
        [tree.bracketed(customers) for i in line if isinstance(i, int) for tree in trees[i]]
        for line in text.layout
    )
    return "".join(" ".join(line) + "\n" for line in lines)
