"""A listener's corrections: their file, and the rules by which they apply to a run."""
