"""Finding an encoder on a hub that is a folder of branches."""

import json
from types import SimpleNamespace

import huggingface_hub as hub
import pytest
from huggingface_hub.errors import EntryNotFoundError, LocalEntryNotFoundError

from acoustic.encoders.hub import Encoder, EncoderError

CONFIG = {"config.json": json.dumps({"model_type": "hubert", "num_hidden_layers": 12})}
SAFE, PICKLED = CONFIG | {"model.safetensors": ""}, CONFIG | {"pytorch_model.bin": ""}


@pytest.fixture
def model(tmp_path, monkeypatch):
    """A model's `branches`, each with its commit and files; its pull requests; what was fetched."""
    model = SimpleNamespace(branches={}, proposals=[], fetched=[])

    def path_of(file, revision):
        commits = {commit: (commit, files) for commit, files in model.branches.values()}
        commit, files = (model.branches | commits)[revision or "main"]
        if file not in files:
            raise EntryNotFoundError(file)
        return tmp_path / "model" / "snapshots" / commit / file, files[file]

    def download(name, file, revision):
        path, text = path_of(file, revision)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        model.fetched.append(file)
        return str(path)

    def metadata(url):
        return SimpleNamespace(size=len(path_of(*url)[1]))

    monkeypatch.setattr(hub, "try_to_load_from_cache", lambda *_, revision: None)
    monkeypatch.setattr(hub, "hf_hub_download", download)
    monkeypatch.setattr(hub, "hf_hub_url", lambda name, file, revision: (file, revision))
    monkeypatch.setattr(hub, "get_hf_file_metadata", metadata)
    monkeypatch.setattr(hub, "get_repo_discussions", lambda name, **_: iter(model.proposals))
    return model


def test_a_revision_may_be_named_and_the_commit_is_what_a_run_keeps(model):
    model.branches = {"main": ("c2", SAFE), "v1": ("c1", SAFE)}
    assert Encoder.find("lab/model").revision == "c2"
    old = Encoder.find("lab/model@v1")
    assert (old.name, old.revision, old.folder().name) == ("lab/model", "c1", "c1")


def test_safetensors_are_taken_from_the_hubs_side_branch_and_no_pickle_is_fetched(model):
    model.branches = {"main": ("c1", PICKLED), "refs/pr/7": ("c7", SAFE | PICKLED)}
    model.proposals = [
        SimpleNamespace(status="closed", git_reference="refs/pr/3"),
        SimpleNamespace(status="open", git_reference="refs/pr/7"),
    ]
    assert Encoder.find("lab/model").revision == "c7"
    assert set(model.fetched) == set(SAFE)
    with pytest.raises(EncoderError, match="no weights in safetensors form; give name@revision"):
        Encoder.find("lab/model@main")


def test_weights_in_shards_are_all_fetched(model):
    shards = {"a": "one.safetensors", "b": "two.safetensors"}
    files = CONFIG | {"model.safetensors.index.json": json.dumps({"weight_map": shards})}
    model.branches = {"main": ("c1", files | dict.fromkeys(shards.values(), ""))}
    assert all((Encoder.find("lab/model").folder() / name).exists() for name in shards.values())


def test_a_failed_download_names_its_cause(model, monkeypatch):
    def refused(*_, **__):
        raise LocalEntryNotFoundError("an error happened") from OSError("certificate\nhas expired")

    monkeypatch.setattr(hub, "hf_hub_download", refused)
    with pytest.raises(EncoderError, match=r"could not be downloaded \(certificate has expired\)"):
        Encoder.find("lab/model")
