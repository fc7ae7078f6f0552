"""Learning words from a linguist: known words, transcripts and corrections."""
