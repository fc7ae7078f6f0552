"""All that people have said of the speech, and where they said it."""
