"""Entries from a recogniser's tokens, in a run that is given known words or transcripts."""
