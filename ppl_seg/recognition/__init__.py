"""A speech recogniser whose phones are letters, learnt from a few transcribed minutes."""
