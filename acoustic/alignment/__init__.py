"""The alignment kernel: edits, bottom units and their edges, given the top units."""
