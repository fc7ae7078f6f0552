"""The commands that show, search and export a run."""
