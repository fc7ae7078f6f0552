// Keeping the corrections in this browser, and taking up what earlier releases kept there.

// A revised run starts from the corrections that it has learnt, so those are part of its key.
const storageKey = (version) => `ppl-seg/${version}/${run.identity}/${run.revision}`;
const STORAGE_KEY = storageKey(3);

/** Later than a row with no date, such as one that a run of an earlier release has learnt. */
const EARLIEST_DATE = "1970-01-01T00:00:00.000Z";

const rowsOfText = (text) => parseCorrections(sheetsOfText(text)).rows;
const learntRows = run.corrections ? rowsOfText(run.corrections) : [];

function store() {
  const own = notAmong(state.rows, state.learnt);
  const [saved, pending] = [true, false].map((wanted) => own.filter((row) => state.saved.has(rowKey(row)) === wanted));
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ saved, pending }));
  } catch {
    notify("This browser will not keep your corrections. Save them before you close the page.");
  }
}

/** What `read` makes of the value at `key`; null if there is none, or the browser keeps it from us. */
function stored(key, read) {
  try {
    const value = localStorage.getItem(key);
    return value && read(value);
  } catch {
    return null;
  }
}

/** Version 2 kept the text of a whole file, with no dates, and the text that was last saved. */
function fromVersion2(value) {
  const { text, saved } = JSON.parse(value);
  const own = notAmong(rowsOfText(text), state.learnt);
  const rows = learntRows.length ? own.map((row) => (row.kind === "example" ? row : { ...row, said: EARLIEST_DATE })) : own;
  return text === saved ? { saved: rows, pending: [] } : { saved: [], pending: rows };
}

/** Version 1 kept only glosses, each under its entry's units. */
function fromVersion1() {
  const glosses = run.entries.flatMap(({ keys: [word], units }) =>
    stored(`ppl-seg/1/${run.identity}/${subwordsOf(units).flat().join(" ")}`, (text) => newRow("gloss", { word, text })) || []);
  return { saved: [], pending: learntRows.length ? [] : [...examplesFor(glosses), ...glosses] };
}

function restore() {
  const { saved, pending } = stored(STORAGE_KEY, JSON.parse) || stored(storageKey(2), fromVersion2) || fromVersion1();
  Object.assign(state, { rows: [...learntRows, ...saved, ...pending], saved: keysOf([...learntRows, ...saved]), done: [], undone: [] });
}

function startCorrections() {
  state.learnt = keysOf(learntRows);
  restore();
  adopt();
  // The same report in another tab.
  addEventListener("storage", ({ key }) => {
    if (key !== STORAGE_KEY) return;
    restore();
    redraw();
  });
  // Firefox keeps storage by the page's path, so a renamed folder would hide the work.
  addEventListener("beforeunload", (event) => {
    if (!unsaved()) return;
    event.preventDefault();
    event.returnValue = true;
  });
}
