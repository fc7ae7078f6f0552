import codecs
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg import InputError
from ppl_seg.batch import Batch, Corpus
from ppl_seg.cli.batch import batch
from tests.batch.corpora import write_corpus

SPEC = """\
presets = ["full50", "default"]  # à comparer
ablations = ["none", "nc"]
seeds = [3, 4]
sweeps = 5

[corpora."café"]
inputs = "features"
words = "words.txt"
skip-unreadable = true
"""
CORPUS = '[corpora.a]\ninputs = "features"\n'


def read(folder, text):
    (folder / "spec.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return Batch.read(folder / "spec.toml")


def test_a_spec_is_a_grid_whose_paths_count_from_its_folder(corpus):
    speech = Corpus(inputs=(corpus / "features",), words=corpus / "words.txt", skip_unreadable=True)
    grid = {"presets": ("full50", "default"), "ablations": ("none", "nc"), "seeds": (3, 4)}
    plan = read(corpus, SPEC)
    assert plan == Batch(corpora={"café": speech}, sweeps=5, **grid)
    assert len(plan.jobs) == 8
    assert plan.jobs[1:3] == ["café/full50-seed4", "café/full50-nc-seed3"]


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + SPEC.encode(),
        SPEC.encode("utf-16"),
        SPEC.encode("cp1252"),
        SPEC.replace("\n", "\r\n"),
        SPEC.replace("\n", "\r"),
        SPEC.replace(" = ", "\xa0=\t"),
        SPEC.replace("sweeps = 5", "sweeps\u3000= 5\u200b"),
        unicodedata.normalize("NFD", SPEC),
    ],
)
def test_how_a_spec_was_saved_changes_nothing(corpus, saved):
    assert read(corpus, saved) == read(corpus, SPEC)


@pytest.mark.parametrize("name", ["two\xa0words", unicodedata.normalize("NFD", "été")])
def test_a_folder_is_found_under_the_name_that_was_typed(tmp_path, name):
    write_corpus(tmp_path / name, recordings=1)
    plan = read(tmp_path, f"[corpora.a]\ninputs = '{name}'")
    plan.check()
    assert plan.corpora["a"].inputs[0].samefile(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing to do"),
        ("seed = 1\n" + CORPUS, "unknown key 'seed'; did you mean seeds"),
        (CORPUS + "sweeps = 3", "corpora.a: unknown key 'sweeps'; it belongs above the first"),
        ("seeds = [1, 1]\n" + CORPUS, "seeds has the same value twice"),
        ("seeds = []\n" + CORPUS, "seeds must be a list of at least one"),
        ("seeds = [-1]\n" + CORPUS, "seed must be a whole number of at least 0"),
        ("sweeps = true\n" + CORPUS, "sweeps takes a whole number, not True"),
        ('sweeps = "5"\n' + CORPUS, "sweeps takes a whole number, not '5'"),
        ("threads = 0\n" + CORPUS, "threads must be at least 1"),
        ('presets = "full"\n' + CORPUS, "unknown preset 'full'"),
        ('ablations = ["full"]\n' + CORPUS, "unknown ablation 'full': use none, am or nc"),
        ('device = "gpu"\n' + CORPUS, "unknown device 'gpu'"),
        ('grammar = "nothing.lt"\n' + CORPUS, "nothing.lt"),
        ("[corpora.a]\n", "corpora.a: needs inputs"),
        ('[corpora]\ninputs = "features"', r"head each one \[corpora.NAME\]"),
        ('[[corpora]]\ninputs = "features"', "corpora takes a table of names"),
        ('[corpora."../up"]\ninputs = "features"', "cannot be the name of a folder"),
        (CORPUS + CORPUS.replace(".a", ".A"), "differ only in case"),
        (CORPUS + CORPUS, "line 3: is not TOML: cannot declare"),
        ("[corpora.a]\ninputs = “features”", "line 2: .*use straight quotes"),
        ('[corpora.a]\ninputs = "C:\\data"', "line 2: .*backslashes in single quotes"),
        ('[corpora.a]\ninputs = "C:\\new"', "backslashes in single quotes"),
        ('[corpora.a]\ninputs = "nowhere"', "corpora.a: .*nowhere: no such file or folder"),
        (CORPUS + 'phones = "nowhere.txt"', "corpora.a: .*nowhere.txt: no such file"),
        (CORPUS + 'speakers = "targets.txt"', "corpora.a: .*targets.txt"),
        (CORPUS + 'targets = "targets.txt"', "targets are counted against words"),
        ('known = "words.txt"\n' + CORPUS, r"it belongs in a table \[corpora.NAME\]"),
        (CORPUS + 'transcripts = "nowhere.eaf"', "corpora.a: .*nowhere.eaf: no such file"),
        (CORPUS + 'known = "words.txt"\nwords = "words.txt"', "none is left to score"),
        (CORPUS + "word_length = -1", "corpora.a: .*word.length"),
        (CORPUS + "layers = ['3']", "layers takes a whole number"),
        (CORPUS + 'translations = "nowhere.tsv"', "corpora.a: .*nowhere.tsv: no such file"),
        (CORPUS + 'sentences = "words.txt"', "sentences score drafts, which need transcripts or"),
        (CORPUS + "keep_case = 1", "keep_case takes true or false"),
        ("hear_as = 'sw'\n" + CORPUS, "corpora.a: --hear-as needs an encoder"),
        ("[apply.a]\ninputs = 'features'\nrun = 'a'\ntier = 'A'", "tier of transcripts, so give"),
        (CORPUS + "channel = 0", "channel must be at least 1"),
        ('[apply.a]\ninputs = "features"\nrun = "a/default-seed0"', "apply.a: .*no such run"),
    ],
)
def test_a_bad_spec_gets_one_line_before_anything_is_made(corpus, tmp_path, text, message):
    (corpus / "spec.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"^[^\n]*spec.toml: [^\n]*{message}[^\n]*$"):
        batch(corpus / "spec.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@given(st.integers(0, len(SPEC)), st.integers(0, 9), st.text("[]{}=,.\"'\\\n# a1-", max_size=4))
def test_a_damaged_spec_is_read_or_refused(corpus, at, lost, typed):
    try:
        assert read(corpus, SPEC[:at] + typed + SPEC[at + lost :]).jobs
    except InputError as error:
        assert str(error).startswith(str(corpus / "spec.toml")) and "\n" not in str(error)


def test_a_dry_run_lists_the_jobs_and_makes_nothing(corpus, tmp_path, capsys):
    jobs = read(corpus, SPEC).jobs
    batch(corpus / "spec.toml", tmp_path / "out", dry_run=True)
    assert capsys.readouterr().out.splitlines() == jobs
    assert not (tmp_path / "out").exists()


def test_teaching_and_encoders_reach_each_corpus_with_paths_from_the_spec(tmp_path):
    (tmp_path / "model").mkdir()
    plan = read(
        tmp_path,
        "encoder = 'whisper-base'\nlayers = [2, 3]\nword-length = 0.4\n"
        f"{CORPUS}known = 'known'\ntranscripts = 'said.eaf'\ntier = ['A', 'B']\n"
        "[corpora.b]\ninputs = 'more'\nencoder = 'model'\nword_length = 0.6\n",
    )
    a, b = (job.settings for job in plan._jobs(tmp_path))
    assert (a.encoder, a.layers, a.word_length) == ("whisper-base", (2, 3), 0.4)
    assert (a.known, a.transcripts, a.tier) == (
        tmp_path / "known",
        tmp_path / "said.eaf",
        ("A", "B"),
    )
    assert (b.encoder, b.word_length, b.known) == (str(tmp_path / "model"), 0.6, None)
    assert not b.layers


def test_translations_texts_and_letters_reach_each_corpus(tmp_path):
    plan = read(
        tmp_path,
        f"encoder = 'whisper-base'\nfine-tune = true\n{CORPUS}transcripts = 'elan'\n"
        "translations = 'elan'\ntranslation_tier = 'fr'\ntext = ['a.txt', 'b.txt']\n"
        "word_list = 'words.lift'\nletters = ''\nkeep_case = true\n"
        "[corpora.b]\ninputs = 'more'\nfine_tune = false\nhear_as = 'sw'\n",
    )
    a, b = (job.settings for job in plan._jobs(tmp_path))
    assert (a.translations, a.translation_tier) == (tmp_path / "elan", "fr")
    assert (a.text[1], a.word_list) == (tmp_path / "b.txt", tmp_path / "words.lift")
    assert (a.letters, a.keep_case, a.fine_tune, a.hear_as) == ("", True, True, None)
    assert (b.letters, b.text, b.fine_tune, b.hear_as) == (None, None, False, "sw")
