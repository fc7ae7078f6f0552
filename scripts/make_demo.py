"""Synthesise the demo's speech and word times from ppl_seg/demo/text.txt.

Run it in an environment of its own, since ppl-seg does not depend on Piper:

    pip install piper-tts onnx huggingface_hub soundfile scipy
    python scripts/make_demo.py
"""

import re
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import soundfile
from huggingface_hub import hf_hub_download
from piper import PiperVoice, SynthesisConfig
from piper.patch_voice_with_alignment import add_alignment_output
from scipy.signal import resample_poly

DEMO = Path(__file__).resolve().parents[1] / "ppl_seg" / "demo"
VOICE = "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
RATE = 16_000
SENTENCES_A_FILE = 20
NOTICE = "Synthetic speech: the Piper voice en_US-ljspeech-medium"
# Words are turned into phonemes one by one, so that each one's span is known. Said alone, these
# would be stressed.
WEAK_FORMS = {"the": "ðə", "a": "ɐ", "an": "ɐn", "and": "ænd", "my": "maɪ", "your": "jʊɹ"}

Word = tuple[float, float, str]


def load_voice() -> PiperVoice:
    """The voice, changed to give each phoneme's duration and to draw the same noise each run."""
    path, config = (hf_hub_download("rhasspy/piper-voices", VOICE + end) for end in ("", ".json"))
    voice = PiperVoice.load(path, config)
    model = onnx.load(path)
    add_alignment_output(model)
    onnxruntime.set_seed(0)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    voice.session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    return voice


def pronounce(voice: PiperVoice, words: list[str]) -> list[list[str]]:
    """The phonemes of each word."""
    phonemes = [list(WEAK_FORMS.get(word) or voice.phonemize(word)[0]) for word in words]
    for index, word in enumerate(words[:-1]):
        if word == "the" and words[index + 1][0] in "aeiou":
            phonemes[index] = list("ðɪ")
    return phonemes


def say(
    voice: PiperVoice, sentence: str, random: np.random.Generator
) -> tuple[np.ndarray, list[Word]]:
    """One sentence, at a tempo of its own, with its words' times."""
    words = re.findall(r"[a-z]+", sentence.lower())
    pronunciations = pronounce(voice, words)
    phonemes = [phoneme for word in pronunciations for phoneme in (*word, " ")]
    phonemes[-1] = "."
    manner = SynthesisConfig(
        length_scale=random.uniform(0.9, 1.15),
        noise_scale=random.uniform(0.5, 0.75),
        noise_w_scale=random.uniform(0.4, 0.7),
    )
    sound, samples = voice.phoneme_ids_to_audio(voice.phonemes_to_ids(phonemes), manner, True)
    # The ids are a start mark, then each phoneme after a blank. In running speech the voice spends
    # a space and its blanks on the first sound of the next word, so they count as that word's.
    times = np.concatenate([[0], np.cumsum(samples)]) / voice.config.sample_rate
    spaces = 2 * np.cumsum([len(word) + 1 for word in pronunciations])
    edges = [0.0, *times[spaces[:-1] - 1], times[spaces[-1]]]
    sound = resample_poly(sound, RATE, voice.config.sample_rate)
    return sound / np.abs(sound).max(), list(zip(edges, edges[1:], words, strict=False))


def record(voice: PiperVoice, path: Path, sentences: list[str], seed: int) -> list[Word]:
    """Write sentences with pauses between them, over faint noise."""
    random = np.random.default_rng(seed)
    sound, words = np.zeros(RATE // 2), []
    for sentence in sentences:
        speech, spans = say(voice, sentence, random)
        start = len(sound) / RATE
        words += [(start + onset, start + offset, word) for onset, offset, word in spans]
        pause = np.zeros(round(random.uniform(0.25, 0.5) * RATE))
        sound = np.concatenate([sound, speech * random.uniform(0.5, 0.8), pause])
    sound += random.normal(0, random.uniform(2e-4, 5e-4), len(sound))
    with soundfile.SoundFile(path, "w", RATE, 1, "OPUS", format="OGG") as file:
        file.comment = NOTICE
        file.write(sound)
    return words


def main() -> None:
    voice = load_voice()
    sentences = (DEMO / "text.txt").read_text(encoding="utf-8").splitlines()
    rows = ["recording\tonset\toffset\tlabel"]
    for number, first in enumerate(range(0, len(sentences), SENTENCES_A_FILE), 1):
        path = DEMO / "audio" / f"synthetic_{number}.ogg"
        words = record(voice, path, sentences[first : first + SENTENCES_A_FILE], seed=number)
        rows += [f"{path.stem}\t{onset:.3f}\t{offset:.3f}\t{word}" for onset, offset, word in words]
    (DEMO / "words.tsv").write_text("\n".join(rows) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
