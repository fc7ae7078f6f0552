"""The commands on text, in the order of the help."""

from ppl_seg.cli.text.corpora import prepare, stats, syllabify
from ppl_seg.cli.text.segment import segment

COMMANDS = (segment, stats, syllabify, prepare)
