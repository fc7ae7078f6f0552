"""The layout of the mel bands and the cepstra, for code that must load without torch."""

LOWEST_HZ = 60.0
BANDS = 40
CEPSTRA = 13
