// The corrections file, as corrections_file.py reads and writes it.
//
// Corrections are { words, moves }. A word is { entries: [{ name, places }], spelling, gloss,
// confirmed, rejected }, and a move is { place, onset, offset }, with null for an edge that stays.
// A place is { recording, onset, offset }. Times are milliseconds.

const FILE_VERSION = 1;
const FILE_COLUMNS = ["word", "kind", "spelling", "gloss", "entry", "recording", "onset_ms", "offset_ms", "new_onset_ms", "new_offset_ms"];
const VERSION_HEADING = /^ppl_seg_corrections_(\d{1,9})$/;
const KINDS = ["word", "example", "confirm", "reject", "move"];

// A spreadsheet would run the one, and turn the other into a number, a date or a truth value.
// Either gets an apostrophe in front, and reading takes it off.
const FORMULA = /^'*\s*[=+\-@＝＋－＠]/;
const VALUE = /^'*(?:true|false|(?![+-])(?=.*[0-9])(?:[0-9 .,:/%$€£()e+-]|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*|[ap]m)+)$/i;
const needsGuard = (text) => FORMULA.test(text) || VALUE.test(text);

/** A fault in a file that the user chose. */
class FileFault extends Error {}

const newWord = (given) => ({ entries: [], spelling: "", gloss: "", confirmed: [], rejected: [], ...given });
const placeKey = ({ recording, onset, offset }) => `${onset} ${offset} ${recording}`;
const movedPlace = ({ place, onset, offset }) => ({ ...place, onset: onset ?? place.onset, offset: offset ?? place.offset });

function formatCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = needsGuard(value) ? `'${value}` : value;
  return /[\t\n\r",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function formatCorrections({ words, moves }) {
  const at = ({ recording, onset, offset }) => ({ recording, onset_ms: onset, offset_ms: offset });
  const rows = words.flatMap(({ entries: examples, spelling, gloss, confirmed, rejected }, index) => {
    const word = index + 1, names = new Set();
    return [
      { word, kind: "word", spelling, gloss },
      ...examples.flatMap(({ name, places }) => {
        while (names.has(name)) name += "+"; // entries of different runs may share a name
        names.add(name);
        return places.map((place) => ({ word, kind: "example", entry: name, ...at(place) }));
      }),
      ...confirmed.map((place) => ({ word, kind: "confirm", ...at(place) })),
      ...rejected.map((place) => ({ word, kind: "reject", ...at(place) })),
    ];
  });
  for (const { place, onset, offset } of moves) rows.push({ kind: "move", ...at(place), new_onset_ms: onset, new_offset_ms: offset });
  const header = [...FILE_COLUMNS, `ppl-seg corrections ${FILE_VERSION}`];
  return [header, ...rows.map((row) => header.map((column) => row[column]))]
    .map((cells) => `${cells.map(formatCell).join("\t")}\n`).join("");
}

/** The text of a file's bytes. A code page is refused: it has already lost most alphabets' letters. */
function decodeText(buffer) {
  const [first, second] = new Uint8Array(buffer);
  const encoding = first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(buffer);
  } catch {
    throw new FileFault("is not Unicode text; save it from the spreadsheet as CSV UTF-8");
  }
}

/** The rows that hold anything, each with its line. A stray quote is a character. */
function splitRows(text, delimiter) {
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^${delimiter}\\n]*))(${delimiter}|\\n)`, "gy");
  const rows = [];
  let line = 1, row = { line, cells: [] };
  for (const [whole, quoted, bare, end] of text.matchAll(cell)) {
    row.cells.push((quoted?.replaceAll('""', '"') ?? bare).trim().replace(/^[\u200b\u200e\u200f]+|[\u200b\u200e\u200f]+$/g, ""));
    line += whole.split("\n").length - 1;
    if (end !== "\n") continue;
    while (row.cells.at(-1) === "") row.cells.pop();
    if (row.cells.length) rows.push(row);
    row = { line, cells: [] };
  }
  return rows;
}

/** The header, and each row as its `line` and its cells by heading. A title above is passed over. */
function readTable(raw) {
  const text = `${raw.replaceAll("\ufeff", "").replace(/\x1a$/, "").replace(/\r*\n|\r/g, "\n").normalize("NFC")}\n`;
  const heading = (cell) => (cell.replace(/([a-z])(?=[A-Z][a-z])/g, "$1 ").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join("_");
  const isWordList = (cells) => cells.includes("entry") && (cells.includes("spelling") || cells.includes("gloss"));
  const isHeader = (cells) => isWordList(cells) || cells.some((cell) => VERSION_HEADING.test(cell));
  for (const delimiter of "\t;,") {
    const rows = splitRows(text, delimiter);
    const lowered = rows.map(({ cells }) => cells.map(heading));
    const top = lowered.findIndex(isHeader);
    if (top < 0) continue;
    const header = lowered[top];
    const keyed = ({ line, cells }) => {
      if (cells.length > header.length) throw new FileFault(`line ${line}: has ${cells.length} cells, under ${header.length} headings`);
      const unguarded = (cell = "") => (cell.startsWith("'") && needsGuard(cell) ? cell.slice(1) : cell);
      return { ...Object.fromEntries(header.map((name, i) => [name, unguarded(cells[i])])), line };
    };
    return { header, rows: rows.filter((_, i) => i > top && !isHeader(lowered[i])).map(keyed) };
  }
  throw new FileFault("is not a file of corrections, nor a list of entry and gloss");
}

function refuse(row, cause) {
  throw new FileFault(`line ${row.line}: ${cause}`);
}

function checkedPlace(row, place) {
  if (!place.recording) refuse(row, "names no recording");
  if (!(place.onset >= 0 && place.onset < place.offset)) refuse(row, "no token lies between those times");
  return place;
}

function wholeNumber(row, column, wanted) {
  const whole = /^(\d{1,12}|[1-9]\d{0,2}(?:[,.'’ ]\d{3}){1,3})(?:[.,]00?)?$/.exec(row[column].normalize("NFKC"));
  return whole ? Number(whole[1].replace(/\D/g, "")) : refuse(row, `${column} is “${row[column]}”, not ${wanted}`);
}
const milliseconds = (row, column) => wholeNumber(row, column, "whole milliseconds");

const rowPlace = (row) => checkedPlace(row,
  { recording: row.recording, onset: milliseconds(row, "onset_ms"), offset: milliseconds(row, "offset_ms") });

/** A row of a word list, such as glosses.tsv. It may give one of the entry's tokens, in seconds. */
function listedWord(row) {
  // Of several points and commas, as in 1,234.5, the last is the decimal mark.
  const time = (cell = "") => Math.round(1000 * Number(cell.normalize("NFKC").replace(/[,.'’ ](?=\d{3}[.,])| /g, "").replace(",", ".") || NaN));
  const places = row.recording ? [checkedPlace(row, { recording: row.recording, onset: time(row.onset), offset: time(row.offset) })] : [];
  if (!row.entry && !places.length) refuse(row, "names no entry");
  return newWord({ entries: [{ name: row.entry, places }], spelling: row.spelling ?? "", gloss: row.gloss ?? "" });
}

function readMove(row, moves) {
  const [onset, offset] = ["new_onset_ms", "new_offset_ms"].map((column) => (row[column] ? milliseconds(row, column) : null));
  if (onset === null && offset === null) refuse(row, "a move needs new_onset_ms or new_offset_ms");
  const move = { place: rowPlace(row), onset, offset };
  checkedPlace(row, movedPlace(move));
  const before = moves.get(placeKey(move.place)) ?? move;
  if (before.onset !== onset || before.offset !== offset) refuse(row, "moves a token that another row moves differently");
  moves.set(placeKey(move.place), move);
}

function readWordRow(row, kind, word) {
  for (const column of ["spelling", "gloss"]) {
    if (word[column] && row[column] && word[column] !== row[column]) refuse(row, `word ${row.word} already has the ${column} ${word[column]}`);
    word[column] ||= row[column];
  }
  const has = (places) => places.some((place) => placeKey(place) === placeKey(rowPlace(row)));
  const add = (places) => has(places) || places.push(rowPlace(row));
  if (kind === "example") {
    if (!word.entries.some(({ name }) => name === row.entry)) word.entries.push({ name: row.entry, places: [] });
    if (row.recording || row.onset_ms || row.offset_ms || !row.entry) add(word.entries.find(({ name }) => name === row.entry).places);
  } else if (kind !== "word") {
    const [same, other] = kind === "confirm" ? [word.confirmed, word.rejected] : [word.rejected, word.confirmed];
    if (has(other)) refuse(row, "this token is both confirmed and rejected");
    add(same);
  }
}

/** The corrections in a file's text, and whether it `isWordList`. Throws a FileFault. */
function parseCorrections(text) {
  const { header, rows } = readTable(text);
  const version = header.map((cell) => VERSION_HEADING.exec(cell)?.[1]).find(Boolean);
  if (version > FILE_VERSION) throw new FileFault(`is of version ${version}, which needs a newer ppl-seg`);
  if (!version && !header.includes("kind")) {
    return { words: rows.filter((row) => row.gloss || row.spelling).map(listedWord), moves: [], isWordList: true };
  }
  const missing = FILE_COLUMNS.find((column) => !header.includes(column));
  if (missing) throw new FileFault(`has lost its column ${missing}`);
  const words = new Map(), moves = new Map();
  for (const row of rows) {
    const kind = row.kind.toLowerCase();
    if (!KINDS.includes(kind)) refuse(row, `the kind “${kind}” is none of ${KINDS.join(", ")}`);
    if (kind === "move") readMove(row, moves);
    else {
      const key = wholeNumber(row, "word", "a word’s number");
      readWordRow(row, kind, words.get(key) ?? words.set(key, newWord()).get(key));
    }
  }
  return { words: [...words.values()], moves: [...moves.values()], isWordList: false };
}
