import logging

from ppl_seg.cli.bars import AboveBars, bars


def test_a_warning_during_a_stage_has_a_line_of_its_own(capsys):
    record = logging.makeLogRecord({"msg": "story.wav: sound lies past the header's length"})
    for _ in bars(range(1), desc="files"):
        AboveBars().handle(record)
    assert record.msg in capsys.readouterr().err.splitlines()
