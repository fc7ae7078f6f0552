"""A run that is taught with known words and transcripts, or revised with corrections."""
