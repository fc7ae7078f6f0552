"""Finding an encoder's files, in a folder or on the Hugging Face hub.

Only its configuration and safetensors weights are read, so nothing that is fetched can run code.
"""

import hashlib
import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_SHORT_NAMES = {
    f"whisper-{size}": f"openai/whisper-{size}" for size in ("tiny", "base", "small", "medium")
}
_FAMILIES = "whisper", "wav2vec2", "hubert", "wavlm"
_CONFIG, _WEIGHTS, _SHARDS = "config.json", "model.safetensors", "model.safetensors.index.json"
_OFFLINE = f"with no network, give a folder that holds its {_CONFIG} and {_WEIGHTS}"

logger = logging.getLogger(__name__)


class EncoderError(ValueError):
    """An encoder cannot be found or used. The message names it and the cause."""


@dataclass(frozen=True)
class Encoder:
    """Exactly which network hears the speech.

    Attributes:
        name: Its name on the hub, or the absolute path of its folder.
        revision: The hub's commit, or a digest of the folder's weights.
        layers: The transformer layers whose states are used, counted from 1.
    """

    name: str
    revision: str
    layers: tuple[int, ...]

    @classmethod
    def find(cls, name: str | Path, layers: Sequence[int] | None = None) -> "Encoder":
        """The encoder that a user names, downloaded if need be. An existing folder wins."""
        if Path(name).is_dir():
            folder = Path(name).resolve()
            name, (family, depth), revision = str(folder), _form(folder, str(name)), _digest(folder)
        else:
            name = hub_name(name)
            folder = _download(name, None)
            (family, depth), revision = _form(folder, name), folder.name
        chosen = tuple(sorted(set(layers))) if layers else default_layers(family, depth)
        if chosen[0] < 1 or chosen[-1] > depth:
            wrong = chosen[0] if chosen[0] < 1 else chosen[-1]
            raise EncoderError(f"{name}: has layers 1 to {depth}, so there is no layer {wrong}")
        return cls(name, revision, chosen)

    def folder(self) -> Path:
        """Where the files of this very revision are."""
        folder = Path(self.name)
        if not folder.is_absolute():
            return _download(self.name, self.revision)
        if not folder.is_dir():
            raise EncoderError(f"{folder}: the run's encoder is no longer there; put it back")
        if _digest(folder) != self.revision:
            raise EncoderError(f"{folder}: the encoder has changed since the run began")
        return folder


def hub_name(name: str | Path) -> str:
    """The hub's name for a short one, such as `whisper-base`."""
    return _SHORT_NAMES.get(str(name), str(name))


def default_layers(family: str, depth: int) -> tuple[int, ...]:
    """Up to four layers where words show best: Whisper's upper half, and the others' middle.

    The others' last layers serve their own training task.
    """
    sixths = (3, 4, 5, 6) if family == "whisper" else (2, 3, 4, 5)
    return tuple(sorted({max(round(depth * sixth / 6), 1) for sixth in sixths}))


def _form(folder: Path, name: str) -> tuple[str, int]:
    """The model's family, if it is one that we can run, and its number of transformer layers."""
    try:
        config = json.loads((folder / _CONFIG).read_bytes())
        family = config["model_type"]
        if family in _FAMILIES:
            depth = config["encoder_layers" if family == "whisper" else "num_hidden_layers"]
            return family, int(depth)
    except FileNotFoundError:
        raise EncoderError(f"{name}: has no {_CONFIG}, so it is not a model's folder") from None
    except (KeyError, TypeError, ValueError):
        raise EncoderError(f"{name}: its {_CONFIG} is damaged, or not a model's") from None
    raise EncoderError(f"{name}: is a {family} model; use Whisper, wav2vec2, HuBERT or WavLM")


def _weight_files(folder: Path) -> list[str]:
    """The names of the safetensors files, whether or not they are there."""
    if (folder / _WEIGHTS).exists() or not (folder / _SHARDS).exists():
        return [_WEIGHTS]
    try:
        shards = json.loads((folder / _SHARDS).read_bytes())["weight_map"].values()
        return sorted({Path(shard).name for shard in shards})
    except (AttributeError, KeyError, TypeError, ValueError):
        raise EncoderError(f"{folder / _SHARDS}: damaged") from None


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for name in _CONFIG, *_weight_files(folder):
        if not (folder / name).is_file():
            raise EncoderError(f"{folder}: has no {name}; only safetensors weights are loaded")
        with (folder / name).open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _download(name: str, revision: str | None) -> Path:
    """The hub cache's folder for a model. What is already there needs no network."""
    import huggingface_hub as hub
    from huggingface_hub import errors

    try:
        cached = hub.try_to_load_from_cache(name, _CONFIG, revision=revision)
        if isinstance(cached, str):
            folder = Path(cached).parent
            if all((folder / file).exists() for file in _weight_files(folder)):
                return folder
        return _fetch(name, revision)
    except EncoderError:
        raise
    except errors.HFValidationError:
        raise EncoderError(f"{name}: no such folder, and not the name of a model") from None
    except (errors.RepositoryNotFoundError, errors.RevisionNotFoundError):
        raise EncoderError(f"{name}: no such folder, and no such public model") from None
    except Exception as error:  # the hub's client raises the errors of several HTTP libraries
        cause = f"no such folder, and it could not be downloaded ({type(error).__name__})"
        raise EncoderError(f"{name}: {cause}; {_OFFLINE}") from error


def _fetch(name: str, revision: str | None) -> Path:
    import huggingface_hub as hub
    from huggingface_hub.errors import EntryNotFoundError, LocalEntryNotFoundError

    folder = Path(hub.hf_hub_download(name, _CONFIG, revision=revision)).parent
    _form(folder, name)

    def size(file: str) -> int:
        return hub.get_hf_file_metadata(hub.hf_hub_url(name, file, revision=revision)).size or 0

    try:
        sizes = {_WEIGHTS: size(_WEIGHTS)}
    except EntryNotFoundError:
        try:
            hub.hf_hub_download(name, _SHARDS, revision=revision)
        except LocalEntryNotFoundError:
            raise
        except EntryNotFoundError:
            raise EncoderError(f"{name}: has no weights in safetensors form") from None
        sizes = {file: size(file) for file in _weight_files(folder)}
    megabytes = sum(sizes.values()) / 1e6
    logger.warning("downloading %s (%.0f MB), once, to %s", name, megabytes, folder.parents[2])
    for file in sizes:
        hub.hf_hub_download(name, file, revision=revision)
    return folder
