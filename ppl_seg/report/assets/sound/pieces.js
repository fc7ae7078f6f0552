// Sound and features, loaded when they are first needed, from the files beside the page or from inside it.

const SAMPLE_RATE = 16000;
const HOP = SAMPLE_RATE / FRAME_RATE;
const PIECES_KEPT = 80;
const loaded = new Map();
const arrivals = new Map();

window.pplSegPiece = (name, width, base64) => arrivals.get(name)?.({ width, base64 });

function fetchPiece(name) {
  if (run.pieces.inline) return run.pieces.inline[name];
  return new Promise((resolve, reject) => {
    arrivals.set(name, resolve);
    const settle = ({ target }) => {
      target.remove();
      reject(new Error(`${name} did not arrive`)); // of no effect if it did
    };
    const src = `${run.pieces.folder}/${name}.js`;
    document.head.append(h("script", { src, onload: settle, onerror: settle }));
  });
}

async function decodePiece(name) {
  const { width, base64 } = await fetchPiece(name);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  if (!name.startsWith("sound")) return { width, values: bytes };
  const decoder = new OfflineAudioContext(1, 1, SAMPLE_RATE);
  const samples = (await decoder.decodeAudioData(bytes.buffer)).getChannelData(0);
  // Decoders differ in their delay, so time is counted from the pulse that opens the piece.
  const { lead, pulse } = run.pieces;
  let peak = 0;
  for (let i = 0; i < lead - pulse / 2; i++) if (samples[i] > samples[peak]) peak = i;
  return { width, values: samples.subarray(peak + lead - pulse) };
}

/** A piece's `values`, `width` to a frame; null if it cannot be had. */
function loadPiece(name) {
  const piece =
    loaded.get(name) ??
    decodePiece(name).catch(() => {
      notify(`Some of the folder ${run.pieces.folder} is missing or damaged. Unzip the whole run, and keep that folder beside this page.`);
      return null;
    });
  loaded.delete(name);
  loaded.set(name, piece);
  if (loaded.size > PIECES_KEPT) loaded.delete(loaded.keys().next().value);
  return piece;
}

/** A span's `values`, `width` to a frame; null if they cannot be had. */
async function excerpt(span) {
  const [onset, offset] = [span.onset, span.offset].map(Math.round);
  const clips = span.utterance.clips.filter(([first, end]) => first < Math.max(offset, onset + 1) && end > onset);
  const pieces = await Promise.all(clips.map(([, , name]) => loadPiece(name)));
  if (!clips.length || pieces.includes(null)) return null;
  const { width, values: firstValues } = pieces[0];
  const values = new firstValues.constructor((offset - onset) * width);
  clips.forEach(([first, end, , at], i) => {
    const [from, to] = [Math.max(first, onset), Math.min(end, offset)];
    values.set(pieces[i].values.subarray((at + from - first) * width, (at + to - first) * width), (from - onset) * width);
  });
  return { width, values };
}
