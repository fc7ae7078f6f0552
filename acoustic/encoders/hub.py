"""Finding an encoder's files, in a folder or on the Hugging Face hub.

Only its configuration and safetensors weights are read, so nothing that is fetched can run code.
"""

import hashlib
import json
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

_SHORT_NAMES = {
    f"whisper-{size}": f"openai/whisper-{size}" for size in ("tiny", "base", "small", "medium")
}
_FAMILIES = "whisper", "wav2vec2", "hubert", "wavlm"
CONFIG, _WEIGHTS, _SHARDS = "config.json", "model.safetensors", "model.safetensors.index.json"
_OFFLINE = f"with no network, give a folder that holds its {CONFIG} and {_WEIGHTS}"

_CONVOLVED_ROWS = 186  # in a step of wav2vec2: 3 × (32 + 16 + 8 + 4) + 2 × (2 + 1)
_CONVERTER = "SFconvertbot"  # the hub's own account, which adds safetensors on side branches

Result = TypeVar("Result")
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
        int8: Whether its matrix products are made in 8-bit integers.
    """

    name: str
    revision: str
    layers: tuple[int, ...]
    int8: bool = False

    @classmethod
    def find(cls, name: str | Path, layers: Sequence[int] | None = None) -> "Encoder":
        """The encoder that a user names, downloaded if need be. An existing folder wins.

        A name on the hub may end in `@revision`: a branch, a tag or a commit.
        """
        if Path(name).is_dir():
            folder = Path(name).resolve()
            name, (family, depth), revision = str(folder), _form(folder, str(name)), _digest(folder)
        else:
            name, wanted = hub_name(name), str(name).partition("@")[2]
            folder = _download(name, wanted or None)
            (family, depth), revision = _form(folder, name), folder.name
        chosen = tuple(sorted(set(layers))) if layers else default_layers(family, depth)
        if chosen[0] < 1 or chosen[-1] > depth:
            wrong = chosen[0] if chosen[0] < 1 else chosen[-1]
            raise EncoderError(f"{name}: has layers 1 to {depth}, so there is no layer {wrong}")
        return cls(name, revision, chosen)

    def to_json(self) -> dict[str, Any]:
        """The fields as plain values. Caches of floats keep the keys that they always had."""
        return {name: value for name, value in asdict(self).items() if value is not False}

    def family(self) -> str:
        """`whisper`, `wav2vec2`, `hubert` or `wavlm`."""
        return _form(self.folder(), self.name)[0]

    def file(self, name: str) -> Path:
        """Find another of the model's files, such as its vocabulary, and download it if need be."""
        path = self.folder() / name
        if not (path.exists() or Path(self.name).is_absolute()):
            import huggingface_hub as hub

            with _hub_errors(self.name), suppress(_NotThere):
                _on_hub(lambda: hub.hf_hub_download(self.name, name, revision=self.revision))
        if not path.exists():
            raise EncoderError(f"{self.name}: has no {name}")
        return path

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
    """The hub's name for a short one, such as `whisper-base`, less any `@revision`."""
    bare = str(name).partition("@")[0]
    return _SHORT_NAMES.get(bare, bare)


def default_layers(family: str, depth: int) -> tuple[int, ...]:
    """Up to four layers where words show best: Whisper's upper half, and the others' middle.

    The others' last layers serve their own training task.
    """
    sixths = (3, 4, 5, 6) if family == "whisper" else (2, 3, 4, 5)
    return tuple(sorted({max(round(depth * sixth / 6), 1) for sixth in sixths}))


def multiplications(name: str | Path, layers: Sequence[int] | None = None) -> float | None:
    """Count the multiplications in one step of an encoder that is at hand, without loading it."""
    import huggingface_hub as hub

    try:
        path: Any = Path(name) / CONFIG
        if not path.is_file():
            revision = str(name).partition("@")[2] or None
            path = hub.try_to_load_from_cache(hub_name(name), CONFIG, revision=revision)
        config, (family, depth) = json.loads(Path(path).read_bytes()), _form(Path(path).parent, "")
        run = max(layers or default_layers(family, depth))
        if family == "whisper":
            width, inner = config["d_model"], config["encoder_ffn_dim"]
            return run * width * (4 * width + 2 * inner) + 3 * width**2
        width, inner = config["hidden_size"], config["intermediate_size"]
        return run * width * (4 * width + 2 * inner) + _CONVOLVED_ROWS * config["conv_dim"][0] ** 2
    except (LookupError, OSError, TypeError, ValueError):
        return None


def _form(folder: Path, name: str) -> tuple[str, int]:
    """The model's family, if it is one that we can run, and its number of transformer layers."""
    try:
        config = json.loads((folder / CONFIG).read_bytes())
        family = config["model_type"]
        if family in _FAMILIES:
            depth = config["encoder_layers" if family == "whisper" else "num_hidden_layers"]
            return family, int(depth)
    except FileNotFoundError:
        raise EncoderError(f"{name}: has no {CONFIG}, so it is not a model's folder") from None
    except (KeyError, TypeError, ValueError):
        raise EncoderError(f"{name}: its {CONFIG} is damaged, or not a model's") from None
    raise EncoderError(f"{name}: is a {family} model; use Whisper, wav2vec2, HuBERT or WavLM")


def weight_files(folder: Path) -> list[str]:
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
    for name in CONFIG, *weight_files(folder):
        if not (folder / name).is_file():
            raise EncoderError(f"{folder}: has no {name}; only safetensors weights are loaded")
        with (folder / name).open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _download(name: str, revision: str | None) -> Path:
    """The hub cache's folder for a model. What is already there needs no network."""
    import huggingface_hub as hub

    with _hub_errors(name):
        cached = hub.try_to_load_from_cache(name, CONFIG, revision=revision)
        if isinstance(cached, str):
            folder = Path(cached).parent
            if all((folder / file).exists() for file in weight_files(folder)):
                return folder
        with suppress(_NotThere):
            return _fetch(name, revision)
        if revision is None and (branch := _converted(name)):
            with suppress(_NotThere):
                return _fetch(name, branch)
    raise EncoderError(
        f"{name}: has no weights in safetensors form; give name@revision of a branch that has "
        "them, or a folder into which transformers' save_pretrained has written them"
    )


def _converted(name: str) -> str | None:
    """Find the side branch on which the hub has converted the model's weights to safetensors."""
    import huggingface_hub as hub

    proposals = hub.get_repo_discussions(name, author=_CONVERTER, discussion_type="pull_request")
    return next((own.git_reference for own in proposals if own.status == "open"), None)


class _NotThere(Exception):
    """The hub has answered that a revision lacks a file."""


def _on_hub(request: Callable[[], Result]) -> Result:
    from huggingface_hub.errors import EntryNotFoundError, LocalEntryNotFoundError

    try:
        return request()
    except LocalEntryNotFoundError:  # the hub was not reached
        raise
    except EntryNotFoundError:
        raise _NotThere from None


@contextmanager
def _hub_errors(name: str) -> Iterator[None]:
    from huggingface_hub import errors

    try:
        yield
    except EncoderError:
        raise
    except errors.HFValidationError:
        raise EncoderError(f"{name}: no such folder, and not the name of a model") from None
    except errors.RevisionNotFoundError:
        raise EncoderError(f"{name}: the model has no such revision") from None
    except errors.RepositoryNotFoundError:
        raise EncoderError(f"{name}: no such folder, and no such public model") from None
    except Exception as error:  # the hub's client raises the errors of several HTTP libraries
        root: BaseException = error
        while root.__cause__:
            root = root.__cause__
        said = " ".join(str(root).split())[:200] or type(root).__name__
        cause = f"no such folder, and it could not be downloaded ({said})"
        raise EncoderError(f"{name}: {cause}; {_OFFLINE}") from error


def _fetch(name: str, revision: str | None) -> Path:
    import huggingface_hub as hub

    def download(file: str) -> Path:
        return Path(_on_hub(lambda: hub.hf_hub_download(name, file, revision=revision)))

    def size(file: str) -> int:
        url = hub.hf_hub_url(name, file, revision=revision)
        return _on_hub(lambda: hub.get_hf_file_metadata(url)).size or 0

    try:
        folder = download(CONFIG).parent
    except _NotThere:
        raise EncoderError(f"{name}: has no {CONFIG}, so it is not a model") from None
    _form(folder, name)
    try:
        sizes = {_WEIGHTS: size(_WEIGHTS)}
    except _NotThere:
        download(_SHARDS)
        sizes = {file: size(file) for file in weight_files(folder)}
    if not all((folder / file).exists() for file in sizes):
        megabytes = sum(sizes.values()) / 1e6
        logger.warning("downloading %s (%.0f MB), once, to %s", name, megabytes, folder.parents[2])
    for file in sizes:
        download(file)
    return folder
