"""Whether the adaptor grammar spaces a run's drafts better than the recogniser's n-gram does.

    python -m benchmarks.grammar_spacing RUN TRANSCRIPTS

The run's transcripts and texts are seated in the grammar as known lines. The drafts lose their
spaces, and `segment` puts them back.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ppl_seg.corpus.annotations.intervals import Interval, read_intervals
from ppl_seg.evaluate.transcripts import score_transcripts
from ppl_seg.lexicon.utterances import read_utterances
from ppl_seg.supervision.stored import stored_supervision


def main(run, transcripts):
    supervision, reference = (
        stored_supervision(run),
        read_intervals(transcripts, level="utterances"),
    )
    drafts = [Interval(*u.place, u.text) for u in read_utterances(run) if u.words]
    known = (supervision.words(said.text) for said in supervision.of("transcript", "text"))
    with TemporaryDirectory() as folder:
        text, seated, spaced = (Path(folder) / name for name in ("text", "known", "spaced"))
        text.write_text("".join(f"{draft.label}\n" for draft in drafts), "utf-8")
        seated.write_text("".join(f"{' '.join(words)}\n" for words in known if words), "utf-8")
        command = (
            "-m",
            "ppl_seg",
            "segment",
            text,
            "--known",
            seated,
            "-o",
            spaced,
            "--threads",
            "1",
        )
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        lines = spaced.read_text("utf-8").splitlines()
    again = [draft._replace(label=line) for draft, line in zip(drafts, lines, strict=True)]
    for name, rows in ("the recogniser", drafts), ("the grammar", again):
        wer = score_transcripts(rows, reference, supervision.intervals("transcript"))["wer"]
        print(f"{run.name}\t{name}\tWER {wer:.1f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
