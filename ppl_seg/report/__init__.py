"""The page that lets people hear a run."""
