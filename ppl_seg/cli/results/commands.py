"""The commands on a finished run, in the order of the help."""

from ppl_seg.cli.results.export import export
from ppl_seg.cli.results.report import report
from ppl_seg.cli.results.search import search

COMMANDS = (report, search, export)
