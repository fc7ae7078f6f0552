"""Edits of the stored files of corrections, for the page's reader and Python's."""

from pathlib import Path

STORED = {n: Path(__file__).parent / "stored" / f"corrections-{n}.tsv" for n in (1, 2)}

# The version, and an edit that changes nothing.
RETYPED = [
    (1, "word\tkind", "Corrections, second visit\n\nword\tkind"),
    (1, "\tonset_ms\toffset_ms", "\tOnset (ms)\tOffsetMs"),
    (1, "\t2900", "\t2,900"),
    (1, "\t2900", "\t2.900"),
    (1, "\t2900", "\t2\u00a0900,00"),
    (1, "1\tword", "\uff11\tword"),
    (1, "1\tword", "1.0\tword"),
    (2, "\tconfirm", "\tConfirm "),
    (2, "2026-03-01T09:30:00.000Z", "2026-03-01 09:30"),
    (2, "2026-03-01T09:30:01.250Z", "2026-03-01 09:30:01.250000+00:00"),
    (2, "2026-03-01T09:30:00.000Z", "2026-03-01T15:00:00+05:30"),
    (2, "\tppl-seg corrections 2", ""),
]

# The version, an edit, and the cause that is given for refusing it.
DAMAGED = [
    (2, "corrections 2", "corrections 3", "needs a newer ppl-seg"),
    (2, "\tonset_ms", "\tstart", "lost its column onset_ms"),
    (2, "2026-03-01T09:30:00.000Z", "01/03/2026 09:30", "not a date such as"),
    (2, "2026-03-01T09:30:00.000Z", "2026-31-01", "not a date such as"),
    (2, "\tmerge\tk1", "\tmerge\t", "needs its word"),
    (2, "\t\t5250", "\t5100\t5250", "not both"),
    (1, "confirm", "conform", "line 6: the kind"),
    (1, "\t2900", "\t2.9", "not whole milliseconds"),
    (1, "\t2900", "\t3900", "no token lies"),
    (1, "2\tword", "#REF!\tword", "line 8: word is"),
    (1, "2\tword", "1\tword", "word 1 already has the spelling ngá"),
    (1, "\t", " ", "is not a file of corrections"),
    (1, "ngá", "????", "has lost its letters"),
    (1, "ngá", "?g?ma", "has lost its letters"),
]


def retyped(folder, version, old, new):
    """Write an edited copy of a stored file, with no byte-order mark."""
    text = STORED[version].read_text("utf-8-sig")
    assert old in text
    path = folder / f"retyped-{len(list(folder.iterdir()))}.tsv"
    path.write_text(text.replace(old, new, -1 if old == "\t" else 1), "utf-8")
    return path
