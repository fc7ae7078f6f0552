// Corrections are a set of dated rows, as in supervision/corrections/rows.py.
//
// A row is { said, kind, word, text, other, entry, place, edges }. A place is { recording, onset,
// offset } in whole milliseconds, or null. `edges` is [onset, offset], with null for one that stays.

/** Rows of one date take effect in this order. */
const KINDS = ["example", "undo", "gloss", "spelling", "merge", "split", "unmark", "confirm", "reject", "cut", "move"];
const EXAMPLES = 5; // tokens that name an entry

const newRow = (kind, given) => ({ said: "", kind, word: "", text: "", other: "", entry: "", place: null, edges: [null, null], ...given });
const recordingKey = (name) => name.normalize("NFC").replaceAll("’", "'").trim().replace(/\s+/g, " ");
const placeKey = ({ recording, onset, offset }) => `${onset} ${offset} ${recording}`;
const lengthOf = (place) => place.offset - place.onset;
const withEdges = (place, onset, offset) => ({ recording: place.recording, onset: onset ?? place.onset, offset: offset ?? place.offset });

const rowKeys = new WeakMap();

/** Text that is equal for equal rows, and that sorts them as Python does. */
function rowKey(row) {
  if (!rowKeys.has(row)) {
    const { said, kind, word, text, other, entry, place, edges } = row;
    const numbers = [place?.onset, place?.offset, ...edges].map((ms) => (ms == null ? "" : String(ms).padStart(13, "0")));
    const rank = String(KINDS.indexOf(kind)).padStart(2, "0");
    rowKeys.set(row, [said, rank, place?.recording ?? "", ...numbers, word, text, other, entry].join("\0"));
  }
  return rowKeys.get(row);
}

const keysOf = (rows) => new Set(rows.map(rowKey));
const notAmong = (rows, keys) => rows.filter((row) => !keys.has(rowKey(row)));

/** Each row once, the oldest first. */
function inOrder(rows) {
  const byKey = new Map(rows.map((row) => [rowKey(row), row]));
  return [...byKey.keys()].sort().map((key) => byKey.get(key));
}

/** Sorts the rows, and leaves out those that were taken back. An undo can itself be undone. */
function standing(rows) {
  const undone = new Set(), kept = [];
  for (const row of inOrder(rows).reverse()) {
    if (row.said && undone.has(row.said)) continue;
    if (row.kind === "undo") undone.add(row.other);
    else kept.push(row);
  }
  return kept.reverse();
}
