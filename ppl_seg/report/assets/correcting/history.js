// The user's corrections: changing them, undoing that, and keeping them in this browser.

// A revised run starts from the corrections that it has learnt, so those are part of its key.
const STORAGE_KEY = `ppl-seg/2/${run.identity}/${run.revision}`;

/** `locate` and `lost` are from `resolve`. `saved` is the text that is safe outside the browser. */
const state = { corrections: { words: [], moves: [] }, locate: null, lost: 0, undone: [], done: [], saved: "", stored: true };

/** Changes whenever a token goes to another entry, after which lists must be drawn again. */
const grouping = () => [...entries.values()].map((entry) => entry.spans.length).join();

function adopt(corrections) {
  state.corrections = corrections;
  Object.assign(state, resolve(corrections));
}

/** Stores the corrections, and brings the page up to date. */
function publish(message, groupingBefore) {
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ text: formatCorrections(state.corrections), saved: state.saved }));
  } catch {
    state.stored = false;
    notify("This browser will not keep your corrections. Save them before you close the page.");
  }
  if (groupingBefore !== grouping()) dispatchEvent(new Event("regrouped"));
  refresh();
  tell(message);
}

/** Words that say nothing. One that empties a spelling or gloss of the run's does say something. */
function dropIdleWords() {
  const emptying = new Set([...entries.values()].filter((e) => e.given.spelling || e.given.gloss).map((e) => e.word));
  const { words, moves } = state.corrections;
  const busy = words.filter((word) =>
    word.spelling || word.gloss || word.confirmed.length || word.rejected.length || word.entries.length > 1 || emptying.has(word));
  if (busy.length < words.length) adopt({ words: busy, moves });
}

/** One step that can be undone. Steps in a row with the same `streak`, such as keystrokes, are one. */
function change(message, mutate, streak = null) {
  const [before, groupingBefore] = [JSON.stringify(state.corrections), grouping()];
  mutate(state.corrections);
  adopt(state.corrections);
  dropIdleWords();
  if (JSON.stringify(state.corrections) !== before) {
    const last = state.done.at(-1);
    if (streak && last?.streak === streak) last.message = message;
    else state.done.push({ message, snapshot: before, streak });
    state.undone = [];
  }
  publish(message, groupingBefore);
}

function travel(from, to, verb) {
  const step = from.pop(), groupingBefore = grouping();
  if (!step) return;
  to.push({ message: step.message, snapshot: JSON.stringify(state.corrections), streak: null });
  if (from.length) from.at(-1).streak = null;
  adopt(JSON.parse(step.snapshot));
  publish(`${verb}: ${step.message}`, groupingBefore);
}
const undo = () => travel(state.done, state.undone, "Undone");
const redo = () => travel(state.undone, state.done, "Redone");

/** Takes up what this browser has stored for the run, if anything. */
function adoptStored() {
  try {
    const { text, saved } = JSON.parse(localStorage.getItem(STORAGE_KEY));
    const { words, moves } = parseCorrections(text);
    adopt({ words, moves });
    state.saved = saved;
    return true;
  } catch {
    return false;
  }
}

/** The glosses that the first reports kept in the browser, each under its entry's units. */
function adoptStoredGlosses() {
  for (const entry of heads()) {
    let gloss = null;
    try {
      gloss = localStorage.getItem(`ppl-seg/1/${run.identity}/${subwordsOf(entry.units).flat().join(" ")}`);
    } catch {
      return;
    }
    if (gloss) wordFor(entry).gloss = gloss;
  }
  adopt(state.corrections);
}

function startCorrections() {
  const { words, moves } = run.corrections ? parseCorrections(run.corrections) : state.corrections;
  adopt({ words, moves });
  // The run may know more of a word than the user told it, as from a transcript.
  for (const { word, given } of entries.values()) {
    if (word) Object.assign(word, { spelling: word.spelling || given.spelling, gloss: word.gloss || given.gloss });
  }
  adopt(state.corrections);
  state.saved = formatCorrections(state.corrections);
  if (!adoptStored() && !run.corrections) adoptStoredGlosses();

  // The same report in another tab.
  addEventListener("storage", ({ key }) => {
    if (key !== STORAGE_KEY || !adoptStored()) return;
    Object.assign(state, { done: [], undone: [] });
    dispatchEvent(new Event("regrouped"));
    refresh();
  });
}

const unsaved = () => formatCorrections(state.corrections) !== state.saved;
