// A user's file as rows of cells: text with any common delimiter, or an .xlsx workbook.

/** A fault in a file that the user chose. */
class FileFault extends Error {}

// A spreadsheet would run the one, and turn the other into a number, a date or a truth value.
// Either gets an apostrophe in front, and reading takes it off.
const FORMULA = /^'*\s*[=+\-@＝＋－＠]/;
const VALUE = /^'*(?:true|false|(?![+-])(?=.*[0-9])(?:[0-9 .,:/%$€£()e+-]|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*|[ap]m)+)$/i;
const needsGuard = (text) => FORMULA.test(text) || VALUE.test(text);
const unguarded = (cell) => (cell.startsWith("'") && needsGuard(cell) ? cell.slice(1) : cell);

function formatCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = needsGuard(value) ? `'${value}` : value;
  return /[\t\n\r",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The rows that hold anything, with their cells trimmed, and the empty ones at the end left off. */
function filledRows(rows) {
  return rows.flatMap(({ line, cells: raw }) => {
    const cells = Array.from(raw, (cell = "") => cell.normalize("NFC").trim().replace(/^[\u200b\u200e\u200f]+|[\u200b\u200e\u200f]+$/g, ""));
    while (cells.at(-1) === "") cells.pop();
    return cells.length ? [{ line, cells }] : [];
  });
}

/** Rows of { line, cells }, by CSV's rules; but a stray quote is a character. */
function splitRows(text, delimiter) {
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^${delimiter}\\n]*))(${delimiter}|\\n)`, "gy");
  const rows = [{ line: 1, cells: [] }];
  let line = 1;
  for (const [whole, quoted, bare, end] of text.matchAll(cell)) {
    rows.at(-1).cells.push(quoted?.replaceAll('""', '"') ?? bare);
    line += whole.split("\n").length - 1;
    if (end === "\n") rows.push({ line, cells: [] });
  }
  return filledRows(rows);
}

/** The ways to read text as a table: one for each delimiter. */
function sheetsOfText(raw) {
  const text = `${raw.replaceAll("\ufeff", "").replace(/\x1a$/, "").replace(/\r*\n|\r/g, "\n")}\n`;
  return [..."\t;,"].map((delimiter) => splitRows(text, delimiter));
}

/** The XML documents in a zip archive whose names match, by name. */
async function unzipped(buffer, wanted) {
  const view = new DataView(buffer), documents = new Map();
  const [short, long] = [(at) => view.getUint16(at, true), (at) => view.getUint32(at, true)];
  let end = buffer.byteLength - 22;
  while (long(end) !== 0x06054b50) end--; // the directory's last record
  for (let left = short(end + 10), at = long(end + 16); left--; at += 46 + short(at + 28) + short(at + 30) + short(at + 32)) {
    const name = new TextDecoder().decode(buffer.slice(at + 46, at + 46 + short(at + 28)));
    if (!wanted.test(name)) continue;
    const header = long(at + 42), start = header + 30 + short(header + 26) + short(header + 28);
    const stored = new Blob([buffer.slice(start, start + long(at + 20))]).stream();
    const text = await new Response(short(at + 10) ? stored.pipeThrough(new DecompressionStream("deflate-raw")) : stored).text();
    documents.set(name, new DOMParser().parseFromString(text, "application/xml"));
  }
  return documents;
}

async function sheetsOfWorkbook(buffer) {
  const documents = await unzipped(buffer, /^xl\/(sharedStrings|worksheets\/\w+)\.xml$/);
  const all = (node, tag) => [...(node?.getElementsByTagNameNS("*", tag) ?? [])];
  // rPh holds the phonetic guide that Excel adds to Japanese.
  const textOf = (node) => all(node, "t").filter((t) => t.parentNode.localName !== "rPh").map((t) => t.textContent).join("");
  const shared = all(documents.get("xl/sharedStrings.xml"), "si").map(textOf);
  function cellsOf(row) {
    const cells = [];
    for (const cell of all(row, "c")) {
      const letters = /^[A-Z]+/.exec(cell.getAttribute("r") ?? "")?.[0];
      const column = letters ? [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1 : cells.length;
      const value = all(cell, "v")[0]?.textContent;
      cells[column] = cell.getAttribute("t") === "s" ? shared[value] : value ?? textOf(cell);
    }
    return cells;
  }
  return [...documents.keys()].filter((name) => name.includes("worksheets")).sort().map((name) =>
    filledRows(all(documents.get(name), "row").map((row, i) => ({ line: row.getAttribute("r") ?? i + 1, cells: cellsOf(row) }))));
}

/** A file's `sheets`, and whether it shows that it `isUnicode`. A code page is refused. */
async function readSheets(buffer) {
  const bytes = new Uint8Array(buffer), [first, second] = bytes;
  if (first === 0x50 && second === 0x4b && bytes[2] === 3) {
    const damaged = () => Promise.reject(new FileFault("is damaged, locked by a password, or not a workbook"));
    return { sheets: await sheetsOfWorkbook(buffer).catch(damaged), isUnicode: true };
  }
  const encoding = first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(buffer);
    return { sheets: sheetsOfText(text), isUnicode: bytes.some((byte) => byte > 127 || byte === 0) };
  } catch {
    throw new FileFault("is not Unicode text; save it from the spreadsheet as .xlsx or CSV UTF-8");
  }
}

/** Question marks alone, as a spreadsheet writes a word of which it can save no letter. */
const hasNoLetters = (spelling) => /^[? ]*\?\?[? ]*$|\ufffd/.test(spelling);

/** Refuses spellings that have lost their letters, as lost_letters.py does. Returns any warning. */
function checkLetters(rows, isUnicode) {
  const textsOf = (kind) => rows.filter((row) => row.kind === kind).map((row) => row.text);
  const farFromVowels = (text) => /(^|[^aeiouy])\?(?![aeiouy])/.test(folded(text));
  const lost = textsOf("spelling").find((text) => hasNoLetters(text) || (!isUnicode && farFromVowels(text)));
  const remedy = "save the original as .xlsx or CSV UTF-8";
  if (lost) throw new FileFault(`the spelling “${lost}” has lost its letters; ${remedy}`);
  const doubtful = textsOf("spelling").find((text) => text.includes("?")) ?? textsOf("gloss").find((text) => text.includes("??"));
  return doubtful && !isUnicode ? ` If “${doubtful}” has lost letters, ${remedy}.` : "";
}
