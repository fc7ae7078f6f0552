"""Evidence in the sound of where units and words start."""
