"""From sound to frames: features, voice activity detection and normalisation."""
