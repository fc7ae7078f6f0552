"""The commands that learn from speech or label it, in the order of the help."""

from ppl_seg.cli.speech.discover import apply, demo, discover
from ppl_seg.cli.speech.revise import revise

COMMANDS = (demo, discover, revise, apply)
