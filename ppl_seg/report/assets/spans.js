// The page's data. A span is frames `onset` to `offset` of the recording of its `utterance`.

const FRAME_RATE = 100;
const run = JSON.parse(document.getElementById("data").textContent);

const hasSound = (span) => Boolean(span.utterance.piece?.startsWith("sound"));
const seconds = (frames) => (frames / FRAME_RATE).toFixed(2);
const whereIs = (span) => `${span.utterance.recording} at ${seconds(span.onset)} s`;

/** A span with up to `frames` more of its utterance on each side. */
function widened({ utterance, onset, offset }, frames) {
  return { utterance, onset: Math.max(utterance.first, onset - frames), offset: Math.min(utterance.end, offset + frames) };
}
