"""A run on speech: its settings, stages, folder, checkpoint, results and exports."""
