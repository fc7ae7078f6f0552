"""torchaudio loads only beside the build of torch that it was made for, and pip does not check."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version


class MismatchedBuilds(ImportError):
    """The message names both builds and the remedy, on one line."""


@contextmanager
def matching_builds() -> Iterator[None]:
    """Import torchaudio within this, after torch."""
    try:
        yield
    except ModuleNotFoundError:
        raise
    except (ImportError, OSError, RuntimeError, AttributeError) as error:
        torch = sys.modules["torch"]
        kind = f"CUDA {torch.version.cuda}" if torch.version.cuda else "the CPU"
        raise MismatchedBuilds(
            f"torchaudio {version('torchaudio')} does not load beside torch {torch.__version__}, "
            f"which is built for {kind}; uninstall both, then install torch and torchaudio in one "
            "command and from one package index, or use the conda environment (environment.yml)"
        ) from error
