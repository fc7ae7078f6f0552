"""Edits of stored/corrections-1.tsv that change nothing, for the page's reader and Python's."""

RETYPED = [
    ("word\tkind", "Corrections, second visit\n\nword\tkind"),
    ("\tonset_ms\toffset_ms", "\tOnset (ms)\tOffsetMs"),
    ("\t2900", "\t2,900"),
    ("\t2900", "\t2.900"),
    ("\t2900", "\t2\u00a0900,00"),
    ("1\tword", "\uff11\tword"),
    ("1\tword", "1.0\tword"),
]
