"""The names of the spelling models, which the learners and their Pyro program share."""

PHONEMES = ("lexicon", "speech", "uniform")
"""What spellings are learnt from: each entry, each token, or nothing."""
SPELLINGS = ("phone", "biphone", "triphone")
"""In order of how many earlier symbols a symbol depends on."""
