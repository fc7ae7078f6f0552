"""The first units, from a phone loop with no lexicon."""
