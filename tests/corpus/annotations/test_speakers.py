import pytest

from ppl_seg.corpus.annotations.speakers import read_speakers
from ppl_seg.errors import InputError


@pytest.fixture
def read(tmp_path):
    def read(text, recordings=None):
        (tmp_path / "who").write_bytes(text.encode())
        return read_speakers(tmp_path / "who", recordings)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "a José\nb f1\nb f1\n",
        "# who speaks\na\tJosé\r\n\r\nb \t f1",
        "Who speaks in each\na José\nb f1",
        "Speakers;\na;José\n;\nb;f1",
        "Speakers\na,José",
        'Session 1,,\nAge,Speaker ID,FILE\n30,"José",a\n,f1,b',
        "recording speaker\na José\nb f1",
    ],
)
def test_a_list_gives_the_same_speakers_however_it_was_saved(read, text):
    assert read(text) == ({"a": "José", "b": "f1"} if "f1" in text else {"a": "José"})


def test_recordings_are_matched_whatever_their_accents_spaces_or_extension(read):
    recordings = ["cafe\u0301", "x/take 1", "v1.2"]
    listed = "café\ts\nx\\take\u00a01.wav\tt\nv1.2\tu\nunused\tv"
    assert read(listed, recordings) == dict(zip(recordings, "stu", strict=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "lists no recording"),
        ("a s\nb\nc s", "line 2: needs both"),
        ("a s\na t", "line 2: gives 'a' a second speaker"),
        ("a s\nmy take s", "line 2: has 3 fields"),
        ("a s", "no speaker for 'take 1'"),
    ],
)
def test_a_refusal_names_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, ["a", "take 1"])


def test_names_that_differ_by_a_slip_are_pointed_out(read, caplog):
    assert read("a Ann\nb Bo\nc ann.\nd Ann") == {"a": "Ann", "b": "Bo", "c": "ann.", "d": "Ann"}
    (message,) = caplog.messages
    assert message.endswith("'Ann' and 'ann.' were taken as two speakers")
