"""Users' labelled intervals, word lists and speaker lists."""
