// The page's data. A span is frames `onset` to `offset` of the recording of its `utterance`.

const FRAME_RATE = 100;
const run = JSON.parse(document.getElementById("data").textContent);

/** An utterance's `clips` are [first, end, piece, at]: those frames lie in that piece from its frame `at`. */
const hasSound = (span) => Boolean(span.utterance.clips[0]?.[2].startsWith("sound"));
const seconds = (frames) => (frames / FRAME_RATE).toFixed(2);

/** A time in a recording, as 3:20.45 or 1:03:20.45, with so many `decimals`. */
function clock(frames, decimals = 2) {
  const whole = Math.round(frames), minutes = Math.floor(whole / (60 * FRAME_RATE));
  const rest = seconds(whole % (60 * FRAME_RATE)).padStart(5, "0").slice(0, decimals ? 3 + decimals : 2);
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

const whereIs = (span) => `${span.utterance.recording} at ${clock(span.onset)}`;
const timesOf = (span) => `${clock(span.onset)}–${clock(span.offset)}`;

/** Whether the middle of `inner` lies in `outer`: a word's edges need not be those of its units. */
const holds = (outer, inner) => 2 * outer.onset <= inner.onset + inner.offset && inner.onset + inner.offset < 2 * outer.offset;

/** A span with up to `frames` more of its utterance on each side. */
function widened({ utterance, onset, offset }, frames) {
  return { utterance, onset: Math.max(utterance.first, onset - frames), offset: Math.min(utterance.end, offset + frames) };
}
