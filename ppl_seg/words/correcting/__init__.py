"""A lexicon under a listener's corrections."""
