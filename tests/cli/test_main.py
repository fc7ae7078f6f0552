from importlib.metadata import version

from ppl_seg import demo


def test_the_command_gives_its_version(cli):
    result = cli("--version")
    assert (result.returncode, result.stdout) == (0, f"ppl-seg {version('ppl-seg')}\n")


def test_having_nowhere_to_cache_compiled_code_gets_one_line(cli, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_LOCATOR_CLASSES", "UserProvidedCacheLocator")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    result = cli("segment", demo.TEXT, "--model", "bigram")
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert "NUMBA_CACHE_DIR" in line
