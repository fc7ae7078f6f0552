// Finding the corrections among this run's tokens, by the rules of corrections.py.
//
// Afterwards each token has its `entry`, its `move` and its present edges. Each entry has the
// `head` that it was merged into, or is its own; and a head has its `members`, its `spans`, its
// `spelling` and `gloss`, the user's `word` if there is one, and the `verdicts` on its tokens.

const EXAMPLES = 5; // tokens that name an entry in the file
const SHORTEST = 2; // frames to which a token may be cut down

const matchKey = (name) => name.normalize("NFC").replaceAll("’", "'").trim().replace(/\s+/g, " ");
const tokensByRecording = grouped(tokens, (token) => token.utterance.recording);
const recordingsByKey = new Map([...tokensByRecording.keys()].map((name) => [matchKey(name), name]));
const tokensIn = (name) => tokensByRecording.get(name) ?? tokensByRecording.get(recordingsByKey.get(matchKey(name))) ?? [];

/** Each token that overlaps `place`, with the share of the longer of the two that they have in common. */
function overlaps(place) {
  const all = tokensIn(place.recording), found = [];
  let [low, high] = [0, all.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (all[middle].found.offset <= place.onset) low = middle + 1;
    else high = middle;
  }
  for (let i = low; all[i]?.found.onset < place.offset; i++) {
    const { onset, offset } = all[i].found;
    const shared = Math.min(offset, place.offset) - Math.max(onset, place.onset);
    found.push([shared / Math.max(offset - onset, place.offset - place.onset), all[i]]);
  }
  return found;
}

/** A function that gives the token at a place, before or after its move, or else undefined. */
function locator(moves) {
  const moved = new Map(moves.map((move) => [placeKey(move.place), movedPlace(move)]));
  return (place) => {
    const shares = [...overlaps(moved.get(placeKey(place)) ?? place), ...overlaps(place)];
    return shares.reduce((best, next) => (next[0] > best[0] ? next : best), [0.5])[1];
  };
}

/** The entry that holds more than half of those `places` that are tokens, and how many it holds. */
function elect(places, locate) {
  const found = places.map(locate).filter(Boolean);
  const [[name, voters] = []] = grouped(found, (token) => token.label);
  return name !== undefined && 2 * voters.length > found.length ? { entry: entries.get(name), votes: voters.length } : {};
}

/** Each word's entries, in the word's own order. One that two words claim goes to the surer. */
function shareOut(words, locate) {
  const winners = new Map();
  const claims = words.map((word) => {
    const own = new Map();
    for (const { entry, votes } of word.entries.map(({ places }) => elect(places, locate))) {
      if (entry) own.set(entry, (own.get(entry) ?? 0) + votes);
    }
    for (const [entry, votes] of own) if (votes > (winners.get(entry)?.votes ?? 0)) winners.set(entry, { word, votes });
    return [word, [...own.keys()]];
  });
  return new Map(claims.map(([word, own]) => [word, own.filter((entry) => winners.get(entry).word === word)]));
}

/** A token's neighbours give way to its moved edges. */
function applyMove(token, move) {
  const { first, end, words } = token.utterance;
  const edge = (ms, present) => (ms === null ? present : Math.min(end, Math.max(first, Math.round(ms / FRAME_MS))));
  const [onset, offset] = [edge(move.onset, token.onset), edge(move.offset, token.offset)];
  if (onset < offset) Object.assign(token, { onset, offset });
  token.move = move;
  const index = words.indexOf(token), before = words[index - 1], after = words[index + 1];
  if (before) before.offset = Math.max(before.onset + 1, Math.min(before.offset, token.onset));
  if (after) after.onset = Math.min(after.offset - 1, Math.max(after.onset, token.offset));
}

/** Lays `corrections` over the run. Returns `locate`, and the numbers of words and moves that are `lost` on it. */
function resolve({ words, moves }) {
  const locate = locator(moves);
  for (const entry of entries.values()) {
    Object.assign(entry, entry.given, { head: entry, members: [entry], word: null, verdicts: null, spans: [] });
  }
  let lost = 0;
  const confirmedAs = new Map();
  for (const [word, members] of shareOut(words, locate)) {
    const [head] = members;
    lost += !head;
    if (!head) continue;
    for (const member of members) member.head = head;
    Object.assign(head, { members, word, spelling: word.spelling, gloss: word.gloss, verdicts: new Map() });
    for (const verdict of ["rejected", "confirmed"]) {
      for (const token of word[verdict].map(locate).filter(Boolean)) head.verdicts.set(token, verdict);
    }
    for (const [token, verdict] of head.verdicts) if (verdict === "confirmed") confirmedAs.set(token, head);
  }
  for (const entry of entries.values()) {
    for (const token of entry.own) {
      token.entry = confirmedAs.get(token) ?? entry.head;
      token.entry.spans.push(token);
      token.move = null;
      token.onset = token.found.onset / FRAME_MS;
      token.offset = token.found.offset / FRAME_MS;
    }
  }
  for (const move of moves) {
    const token = locate(move.place);
    lost += !token;
    if (token) applyMove(token, move);
  }
  for (const entry of entries.values()) if (entry.word) entry.spans.sort(bestFirst);
  return { locate, lost };
}

/** The entries as the user has left them: those merged into others are gone. */
const heads = () => [...entries.values()].filter((entry) => entry.spans.length);
const verdictOn = (token) => token.entry.verdicts?.get(token) ?? null;
const kept = (entry) => entry.spans.filter((token) => verdictOn(token) !== "rejected");
const mean = (items, value) => items.reduce((sum, item) => sum + value(item), 0) / (items.length || 1);
const fitOf = (entry) => mean(kept(entry), (token) => token.fit);
const durationOf = (entry) => mean(kept(entry), (token) => token.offset - token.onset) / FRAME_RATE;
