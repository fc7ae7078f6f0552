// Laying the corrections over the page's entries and tokens.
//
// Afterwards each token has its present edges, the `entry` that it is in, the entry that it `cameWith`,
// and any `verdict`. Each entry has the `head` that it was merged into, or is its own; and a head has its
// `members`, its `spans`, its `spelling` and its `gloss`.

const VERDICTS_SHOWN = { confirm: "confirmed", reject: "rejected" };
const runTokens = tokens.map((token) => [token.found, token.label, token.source === "given"]);
const tokensBestFirst = [...tokens].sort(bestFirst);

/** The entries and tokens that only corrections have made. They outlast an undo, as the views hold them. */
const newEntries = new Map(), newTokens = new Map();

const correctedBy = (rows, learnt) =>
  new Corrected(run.entries.map(({ name, keys, given }) => new Word(name, keys, given)), runTokens, rows, learnt);

function entryOf(word) {
  if (!word || word.name) return entries.get(word?.name) ?? null;
  return ensured(newEntries, word.keys[0], () => {
    const name = `new${newEntries.size + 1}`;
    const entry = { name, keys: [word.keys[0]], born: true, rank: -1, own: [], units: "", guess: "", similar: [], suggestions: [] };
    return entries.set(name, entry).get(name);
  });
}

function tokenOf(spoken) {
  if (spoken.number !== null) return tokens[spoken.number];
  const { found } = spoken, utterance = utteranceAt(found.recording, (found.onset + found.offset) / (2 * FRAME_MS));
  return ensured(newTokens, placeKey(found), () => ({ utterance, found, label: "", confidence: 1, fit: 1, top: "", bottom: "", says: null, source: "model" }));
}

function overlay(corrected) {
  const present = corrected.words.map(entryOf);
  for (const entry of entries.values()) Object.assign(entry, { head: entry, members: [entry], spans: [], spelling: "", gloss: "" });
  corrected.words.forEach((word, i) => Object.assign(present[i],
    { head: entryOf(word.head), members: word.members.map(entryOf), spelling: word.text("spelling"), gloss: word.text("gloss"), apart: word.apart }));
  for (const utterance of utterances) {
    for (const token of utterance.words) token.gone = true;
    utterance.words = [];
  }
  for (const spoken of corrected.tokens) {
    const token = tokenOf(spoken);
    token.gone = false;
    token.onset = spoken.place.onset / FRAME_MS;
    token.offset = spoken.place.offset / FRAME_MS;
    token.moved = spoken.place !== spoken.found && placeKey(spoken.place) !== placeKey(spoken.found);
    token.entry = entryOf(spoken.entry);
    token.cameWith = entryOf(spoken.word);
    token.verdict = VERDICTS_SHOWN[spoken.verdict] ?? null;
    token.utterance.words.push(token);
  }
  for (const token of [...newTokens.values(), ...tokensBestFirst]) if (!token.gone) token.entry?.spans.push(token);
}

/** Who put a token in its entry: "given", "confirmed", "rejected", "matched" or "model". */
function deciderOf(token) {
  const isAsFound = token.entry === entries.get(token.label)?.head && token.source !== "confirmed";
  return token.verdict ?? (isAsFound ? token.source : "model");
}

/** The entries as the user has left them: those merged into others are gone. */
const heads = () => [...entries.values()].filter((entry) => entry.spans.length);
const kept = (entry) => entry.spans.filter((token) => token.verdict !== "rejected");
const mean = (items, value) => items.reduce((sum, item) => sum + value(item), 0) / (items.length || 1);
const fitOf = (entry) => mean(kept(entry), (token) => token.fit);
const durationOf = (entry) => mean(kept(entry), (token) => token.offset - token.onset) / FRAME_RATE;
