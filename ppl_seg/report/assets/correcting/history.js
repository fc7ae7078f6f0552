// The user's corrections: adding rows, and taking them back.

/**
 * `learnt` has the keys of the rows that the run has learnt from, and `saved` those of all rows that
 * are in some file. `done` and `undone` are steps: { message, rows, address }.
 */
const state = { rows: [], learnt: new Set(), saved: new Set(), corrected: null, grouping: "", done: [], undone: [] };

const unsaved = () => notAmong(state.rows, state.saved).length > 0;

/** Carries the rows out. `state.grouping` changes whenever a token goes to another entry. */
function adopt() {
  state.corrected = correctedBy(state.rows, state.learnt);
  overlay(state.corrected);
  state.grouping = [...entries.values()].map((entry) => `${entry.spans.length}/${entry.members.length}`).join();
}

/** Brings the page up to date with the rows. */
function redraw() {
  const before = state.grouping;
  adopt();
  if (before !== state.grouping) dispatchEvent(new Event("regrouped"));
  refresh();
}

function publish(message) {
  store();
  redraw();
  tell(message);
}

/** The present time, or a time after every row if somebody's clock was ahead. No two steps share one. */
function nextDate() {
  const latest = state.rows.reduce((most, { said }) => Math.max(most, Date.parse(said) || 0), 0);
  return new Date(Date.now() > latest ? Date.now() : latest + 1 + Math.floor(100 * Math.random())).toISOString();
}

/** The rows by which another run can find the entries that `rows` name, unless it already can. */
function examplesFor(rows) {
  const named = new Set(rows.flatMap(({ word, other }) => [word, other]));
  for (const { kind, word } of state.rows) if (kind === "example") named.delete(word);
  const rejected = new Set(rows.filter(({ kind }) => kind === "reject").map(({ place }) => `${place.onset} ${place.offset}`));
  return [...entries.values()].filter((entry) => named.has(entry.keys[0])).flatMap((entry) => {
    const isGood = (token) => token.source !== "matched" && token.verdict !== "rejected" && !rejected.has(`${token.found.onset} ${token.found.offset}`);
    const good = entry.own.filter(isGood);
    return (good.length ? good : entry.own).slice(0, EXAMPLES).map(({ found }) =>
      newRow("example", { word: entry.keys[0], entry: entry.born ? "" : entry.name, place: asWritten(found) }));
  });
}

/** A place as it comes back from a file, whose cells are trimmed. */
const asWritten = (place) => ({ ...place, recording: place.recording.normalize("NFC").trim() });

/** Adds a step's rows. Its own are dated now; those that were loaded keep their dates. */
function perform(step) {
  const said = nextDate(), own = step.rows.filter(({ kind }) => kind !== "example");
  if (!step.isLoaded) step.rows = [...examplesFor(own), ...own.map((row) => ({ ...row, said, place: row.place && asWritten(row.place) }))];
  state.rows = [...state.rows, ...step.rows];
  state.done.push(step);
}

/** A step that is in no file leaves no trace. One that has been saved is taken back by a row. */
function takeBack(step) {
  const last = step.rows.at(-1);
  if (step.isLoaded || !state.saved.has(rowKey(last))) state.rows = notAmong(state.rows, keysOf(step.rows));
  else state.rows = [...state.rows, newRow("undo", { said: nextDate(), other: last.said })];
}

/** One step that can be undone. `more` is kept with it. */
function say(message, rows, more = {}) {
  if (rows.length) perform({ message, rows, address: location.hash, ...more });
  state.undone = [];
  publish(message);
}

function undo() {
  const step = state.done.pop();
  if (!step) return;
  takeBack(step);
  state.undone.push(step);
  endTyping();
  publish(`Undone: ${step.message}`);
  const isReviewing = (hash) => hash.startsWith("#review/");
  if (isReviewing(step.address) && isReviewing(location.hash)) go(step.address);
}

function redo() {
  const step = state.undone.pop();
  if (!step) return;
  perform(step);
  publish(`Redone: ${step.message}`);
}

/** The next keystroke starts a step of its own. */
function endTyping() {
  delete state.done.at(-1)?.typing;
}
