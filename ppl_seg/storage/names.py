"""What a name cannot hold depends on the drive: a memory stick has the rules of Windows."""

import re
import tempfile
from pathlib import Path

_ANYWHERE = re.compile(r"[\0-\x1f\\]")
_ON_WINDOWS = re.compile(
    r'[\0-\x1f\\:*?"<>|]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$)).', re.IGNORECASE
)


def forbidden_in(folder: Path) -> re.Pattern[str]:
    """Matches each character that must be escaped in a name below `folder`, which is made."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".?", suffix=".partial", dir=folder):
            return _ANYWHERE
    except OSError:
        return _ON_WINDOWS
