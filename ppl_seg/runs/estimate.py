"""About how long `discover` takes, from its CPU seconds for an hour of speech on a server."""

_STAGES, _SWEEP, _ENCODER = 70.0, 1.0, 110.0
DEFAULT_SWEEPS = 20  # with the warm-up's


def cpu_seconds(seconds: float, sweeps: int = DEFAULT_SWEEPS, encoder: bool = False) -> float:
    """For that many seconds of speech, on one core. The encoder is taken to be whisper-base."""
    return seconds / 3600 * (_STAGES + sweeps * _SWEEP + encoder * _ENCODER)


def announcement(seconds: float, sweeps: int, encoder: bool) -> str:
    """One line on the whole run."""
    minutes = round(cpu_seconds(seconds, sweeps, encoder) / 60)
    time = f"about {minutes} minutes" if minutes > 1 else "a minute or less"
    return f"{seconds / 60:.1f} minutes of speech: the whole run should take {time} on one core"
