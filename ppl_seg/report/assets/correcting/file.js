// The corrections file, as supervision/corrections/file.py reads and writes it.

const FILE_VERSION = 2;
const PLACE_COLUMNS = ["recording", "onset_ms", "offset_ms", "new_onset_ms", "new_offset_ms"];
const FILE_COLUMNS = ["said", "kind", "word", "text", "other", "entry", ...PLACE_COLUMNS];
const FILE_COLUMNS_1 = ["word", "kind", "spelling", "gloss", "entry", ...PLACE_COLUMNS];
const KINDS_1 = ["word", "example", "confirm", "reject", "move"];
const VERSION_HEADING = /^ppl_seg_corrections_(\d{1,9})$/;
const NEEDED = { undo: ["other"], merge: ["word", "other"], cut: [], move: [] }; // or else `word`
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

function formatCorrections(rows) {
  const cellsOf = ({ said, kind, word, text, other, entry, place, edges }) =>
    [said, kind, word, text, other, entry, place?.recording, place?.onset, place?.offset, ...edges, null];
  return [[...FILE_COLUMNS, `ppl-seg corrections ${FILE_VERSION}`], ...inOrder(rows).map(cellsOf)]
    .map((cells) => `${cells.map(formatCell).join("\t")}\n`).join("");
}

/** The `rows` of corrections of any version, and the rows `listed` in word lists. Throws a FileFault. */
function parseCorrections(sheets) {
  let [rows, listed] = [[], []];
  for (const { header, lines } of tablesOf(sheets)) {
    const version = Number(header.map((cell) => VERSION_HEADING.exec(cell)?.[1]).find(Boolean) ?? 0);
    if (version > FILE_VERSION) throw new FileFault(`is of version ${version}, which needs a newer ppl-seg`);
    if (!version && !header.includes("kind")) {
      listed = listed.concat(lines.flatMap(listedRows));
      continue;
    }
    const isFirst = version === 1 || (!version && !header.includes("said"));
    const missing = (isFirst ? FILE_COLUMNS_1 : FILE_COLUMNS).find((column) => !header.includes(column));
    if (missing) throw new FileFault(`has lost its column ${missing}`);
    rows = rows.concat(isFirst ? firstVersion(lines) : lines.map(datedRow));
  }
  return { rows: inOrder(rows), listed: inOrder(listed) };
}

/** Each header with the lines below it, whose cells are by heading. A title may stand above the first. */
function tablesOf(sheets) {
  const heading = (cell) => (cell.replace(/([a-z])(?=[A-Z][a-z])/g, "$1 ").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join("_");
  for (const rows of sheets) {
    const tables = [];
    for (const { line, cells } of rows) {
      const header = cells.map(heading), table = tables.at(-1);
      const isList = header.includes("entry") && (header.includes("spelling") || header.includes("gloss"));
      if (isList || header.includes("onset_ms") || header.some((cell) => VERSION_HEADING.test(cell))) tables.push({ header, lines: [] });
      else if (table && cells.length > table.header.length) refuse({ line }, `has ${cells.length} cells, under ${table.header.length} headings`);
      else table?.lines.push({ ...Object.fromEntries(table.header.map((name, i) => [name, unguarded(cells[i] ?? "")])), line });
    }
    if (tables.length) return tables;
  }
  throw new FileFault("is not a file of corrections, nor a list of entry and gloss");
}

function datedRow(line) {
  const kind = kindOf(line, KINDS), { word, text, entry } = line;
  const lacking = (NEEDED[kind] ?? ["word"]).find((column) => !line[column]);
  if (lacking) refuse(line, `a row of the kind ${kind} needs its ${lacking}`);
  const reshapes = kind === "cut" || kind === "move";
  const isPlaced = reshapes || VERDICT_KINDS.includes(kind) || (kind === "example" && line.recording);
  return newRow(kind, {
    said: dateIn(line, "said"), word, text, entry,
    other: kind === "undo" ? dateIn(line, "other") : line.other,
    place: isPlaced ? placeIn(line) : null,
    edges: reshapes ? edgesIn(line, kind) : [null, null],
  });
}

/** Converts version 1, which had no dates, and numbered its words. */
function firstVersion(lines) {
  const words = new Map(), moves = [];
  for (const line of lines) {
    if (kindOf(line, KINDS_1) === "move") moves.push(newRow("move", { place: placeIn(line), edges: edgesIn(line, "move") }));
    else ensured(words, wholeIn(line, "word", "a word’s number"), Array).push(line);
  }
  return [...moves, ...[...words.values()].flatMap(numberedWord)];
}

function numberedWord(lines) {
  const examples = new Map(), marks = [], texts = { spelling: "", gloss: "" };
  for (const line of lines) {
    const kind = kindOf(line, KINDS_1);
    for (const [column, text] of Object.entries(texts)) {
      if (text && line[column] && line[column] !== text) refuse(line, `word ${line.word} already has the ${column} ${text}`);
      texts[column] ||= line[column];
    }
    if (kind === "example") ensured(examples, line.entry, Array).push(...(line.recording ? [placeIn(line)] : []));
    else if (kind !== "word") marks.push([placeIn(line), kind]);
  }
  const earliest = (places) => inOrder(places.map((place) => newRow("example", { place })))[0]?.place;
  const keys = [...examples].map(([entry, places]) => keyFor(entry, earliest(places)));
  const word = keys[0] ?? keyFor("", earliest(marks.map(([place]) => place)));
  const erases = keys.length === 1 && !marks.length && !texts.spelling && !texts.gloss;
  return [
    ...[...examples].flatMap(([entry, places], i) => (places.length ? places : [null]).map((place) => newRow("example", { word: keys[i], entry, place }))),
    ...keys.filter((other) => other !== word).map((other) => newRow("merge", { word, other })),
    ...marks.map(([place, kind]) => newRow(kind, { word, place })),
    ...Object.entries(texts).filter(([, text]) => text || erases).map(([kind, text]) => newRow(kind, { word, text })),
  ];
}

/** A line of a word list, which may give the entry's id, and one of its tokens in seconds. */
function listedRows(line) {
  const kinds = ["spelling", "gloss"].filter((kind) => kind in line && line[kind] !== (line[`exported_${kind}`] ?? ""));
  if (!kinds.length && !line.spelling && !line.gloss) return [];
  // Of several points and commas, as in 1,234.5, the last is the decimal mark.
  const time = (cell = "") => Math.round(1000 * Number(cell.normalize("NFKC").replace(/[,.'’ ](?=\d{3}[.,])| /g, "").replace(",", ".") || NaN));
  const place = line.recording ? checked(line, { recording: line.recording, onset: time(line.onset), offset: time(line.offset) }) : null;
  if (!line.entry && !place) refuse(line, "names no entry");
  const word = line.id || keyFor(line.entry, place);
  const texts = kinds.map((kind) => newRow(kind, { said: dateIn(line, "exported"), word, text: line[kind] }));
  return [newRow("example", { word, entry: line.entry || "?", place }), ...texts];
}

const keyFor = (entry, place) => (place ? `${entry} at ${place.recording.trim()} ${place.onset}` : `entry ${entry}`).trim();

function refuse({ line }, cause) {
  throw new FileFault(`line ${line}: ${cause}`);
}

function kindOf(line, kinds) {
  const kind = line.kind.toLowerCase();
  return kinds.includes(kind) ? kind : refuse(line, `the kind “${kind}” is none of ${kinds.join(", ")}`);
}

function dateIn(line, column) {
  if (!line[column]) return "";
  const [, day, time = "00:00", zone = "Z"] = DATE.exec(line[column]) ?? [];
  const date = new Date(day ? `${day}T${time}${zone}` : NaN);
  return date.toJSON() ?? refuse(line, `${column} is “${line[column]}”, not a date such as 2026-03-01T09:30:00.000Z`);
}

function edgesIn(line, kind) {
  const edges = PLACE_COLUMNS.slice(3).map((column) => (line[column] ? wholeIn(line, column) : null));
  if (edges.every((edge) => edge === null)) refuse(line, `a ${kind} needs new_onset_ms or new_offset_ms`);
  if (kind === "cut" && !edges.includes(null)) refuse(line, "a cut takes new_onset_ms or new_offset_ms, not both");
  checked(line, withEdges(placeIn(line), ...edges));
  return edges;
}

function placeIn(line) {
  if (!line.recording) refuse(line, "names no recording");
  return checked(line, { recording: line.recording, onset: wholeIn(line, "onset_ms"), offset: wholeIn(line, "offset_ms") });
}

const checked = (line, place) => (place.onset >= 0 && place.onset < place.offset ? place : refuse(line, "no token lies between those times"));

function wholeIn(line, column, wanted = "whole milliseconds") {
  const whole = /^(\d{1,12}|[1-9]\d{0,2}(?:[,.'’ ]\d{3}){1,3})(?:[.,]00?)?$/.exec(line[column].normalize("NFKC"));
  return whole ? Number(whole[1].replace(/\D/g, "")) : refuse(line, `${column} is “${line[column]}”, not ${wanted}`);
}
