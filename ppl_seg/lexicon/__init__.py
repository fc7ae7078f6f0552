"""A run's result: tokens, entries and utterances, and the tables that hold them."""
