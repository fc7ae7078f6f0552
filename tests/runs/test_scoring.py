"""A run's scores, from Python."""

from pathlib import Path

import pytest


@pytest.mark.parametrize("given", [str, Path, lambda path: ["flux", "zebra"]])
def test_targets_are_a_files_words_and_not_the_letters_of_its_name(small_run, tmp_path, given):
    """The reference calls the run's own tokens flux, so one of the two targets is found."""
    reference = small_run.words[["recording", "onset", "offset"]].assign(label="flux")
    reference.to_csv(tmp_path / "reference.tsv", sep="\t", index=False)
    (tmp_path / "targets.txt").write_text("flux\nzebra\n")
    scores = small_run.score_words(tmp_path / "reference.tsv", given(tmp_path / "targets.txt"))
    assert scores["coverage"] == 1
