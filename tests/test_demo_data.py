import re

import soundfile

from ppl_seg import demo


def test_the_demo_is_small_and_says_that_it_is_synthetic():
    assert sum(path.stat().st_size for path in demo.AUDIO.iterdir()) < 3e6
    for path in demo.AUDIO.iterdir():
        with soundfile.SoundFile(path) as file:
            assert "synthetic" in path.name and "Synthetic" in file.comment


def test_the_demos_word_times_follow_its_text():
    rows = [line.split("\t") for line in demo.WORDS.read_text().splitlines()[1:]]
    assert [row[3] for row in rows] == re.findall("[a-z]+", demo.TEXT.read_text().lower())
    assert {row[0] for row in rows} == {path.stem for path in demo.AUDIO.iterdir()}
