// What the user can correct. Each action is one `change`, on entries that are heads.

const titleOf = (entry) => (entry.spelling ? `“${entry.spelling}”` : entry.name);
const placeOf = (token) => ({ ...(token.move?.place ?? token.found) });

/** An entry of this run, as the file names it: by its best tokens but the rejected. */
function examplesOf(member, rejected = new Set()) {
  const good = member.own.filter((token) => token.entry === member.head && !rejected.has(token));
  return { name: member.name, places: (good.length ? good : member.own).slice(0, EXAMPLES).map(placeOf) };
}

/** The user's word for an entry. A new one starts from what the run knows. */
function wordFor(entry) {
  if (!entry.word) {
    entry.word = newWord({ entries: [examplesOf(entry)], ...entry.given });
    state.corrections.words.push(entry.word);
  }
  return entry.word;
}

/** `field` is "spelling" or "gloss". */
function setText(entry, field, text) {
  const message = text ? `${field === "gloss" ? "Glossed" : "Spelt"} ${entry.name} “${text}”.` : `Cleared the ${field} of ${entry.name}.`;
  change(message, () => (wordFor(entry)[field] = text), `${field} ${entry.name}`);
}

/** `verdict` is "confirmed", "rejected", or null to take one back. */
function judge(token, verdict) {
  const { entry } = token;
  const verb = { confirmed: "Confirmed", rejected: "Rejected" }[verdict] ?? "Unmarked";
  change(`${verb} a token of ${titleOf(entry)}.`, () => {
    const word = wordFor(entry);
    for (const list of ["confirmed", "rejected"]) word[list] = word[list].filter((place) => state.locate(place) !== token);
    if (verdict) word[verdict].push(placeOf(token));
    if (verdict !== "rejected") return;
    // A token that is not the word must not stand for it in a later run.
    const rejected = new Set(word.rejected.map(state.locate));
    word.entries = word.entries.map((examples) => {
      const member = elect(examples.places, state.locate).entry;
      return member && examples.places.some((place) => state.locate(place) === token) ? examplesOf(member, rejected) : examples;
    });
  });
}

/** Where both have a spelling or a gloss, that of `entry` stays. */
function merge(entry, other) {
  const dropped = ["spelling", "gloss"].filter((field) => entry[field] && other[field] && entry[field] !== other[field]);
  const losses = dropped.map((field) => ` Its ${field} “${other[field]}” was dropped.`).join("");
  change(`Merged ${other.name} into ${titleOf(entry)}.${losses}`, (corrections) => {
    const [word, gone] = [wordFor(entry), wordFor(other)];
    // A token that was turned away from one entry, and lies in the other, is welcome again.
    const stays = (list, into) => list.filter((place) => state.locate(place)?.entry !== into);
    word.entries.push(...gone.entries);
    word.confirmed.push(...gone.confirmed);
    word.rejected = [...stays(word.rejected, other), ...stays(gone.rejected, entry)];
    word.spelling ||= gone.spelling;
    word.gloss ||= gone.gloss;
    corrections.words = corrections.words.filter((each) => each !== gone);
  });
}

/** Undoes a merge at any later time. The marks on the member's tokens go with it. */
function splitOff(member) {
  change(`Split ${member.name} off ${titleOf(member.head)}.`, (corrections) => {
    const { word } = member.head, own = newWord(member.given);
    for (const list of ["entries", "confirmed", "rejected"]) {
      const goes = (item) => (list === "entries" ? elect(item.places, state.locate).entry?.name : state.locate(item)?.label) === member.name;
      own[list] = word[list].filter(goes);
      word[list] = word[list].filter((item) => !goes(item));
    }
    corrections.words.push(own);
  });
}

/** The frames between which a token's `edge`, "onset" or "offset", may lie. */
function edgeRange(token, edge) {
  const { first, end, words } = token.utterance, index = words.indexOf(token);
  if (edge === "onset") return [Math.min(token.onset, index ? words[index - 1].onset + SHORTEST : first), Math.max(token.onset, token.offset - SHORTEST)];
  const next = words[index + 1];
  return [Math.min(token.offset, token.onset + SHORTEST), Math.max(token.offset, next ? next.offset - SHORTEST : end)];
}

function setEdge(corrections, token, edge, ms) {
  let { move } = token;
  if (!move) {
    // A mark moves with its token only if the two rows name the very same place.
    const places = corrections.words.flatMap((word) => [...word.confirmed, ...word.rejected, ...word.entries.flatMap((e) => e.places)]);
    for (const place of places) if (state.locate(place) === token) Object.assign(place, token.found);
    corrections.moves.push((move = { place: { ...token.found }, onset: null, offset: null }));
  }
  move[edge] = ms === move.place[edge] && ms === token.found[edge] ? null : ms;
  // A move that was made on another run may not hold the edge that this run gave the token.
  if (movedPlace(move).onset >= movedPlace(move).offset) Object.assign(move, { onset: token.onset * FRAME_MS, offset: token.offset * FRAME_MS, [edge]: ms });
  corrections.moves = corrections.moves.filter(({ onset, offset }) => onset !== null || offset !== null);
}

function moveEdge(token, edge, frame) {
  const [low, high] = edgeRange(token, edge);
  const to = Math.min(high, Math.max(low, frame));
  if (to === token[edge]) return;
  const [step, facing] = edge === "onset" ? [-1, "offset"] : [1, "onset"];
  const neighbour = token.utterance.words[token.utterance.words.indexOf(token) + step];
  change(`Moved the ${edge === "onset" ? "start" : "end"} of a token of ${titleOf(token.entry)} to ${seconds(to)} s.`, (corrections) => {
    setEdge(corrections, token, edge, to * FRAME_MS);
    const theirs = neighbour?.move?.[facing] ?? null;
    if (theirs !== null && step * (to * FRAME_MS - theirs) > 0) setEdge(corrections, neighbour, facing, to * FRAME_MS);
  }, `${edge} ${placeKey(token.found)}`);
}

/** A file of corrections takes the place of the present ones. A word list adds to them. */
function loadCorrections(name, { words, moves, isWordList }) {
  for (const word of words) {
    const anchored = (examples) => (examples.places.length || !entries.has(examples.name) ? examples : examplesOf(entries.get(examples.name)));
    word.entries = word.entries.map(anchored).filter(({ places }) => places.length);
  }
  const replaced = !isWordList && unsaved() ? " in place of your unsaved corrections, which Undo brings back" : "";
  change(`Loaded ${name}${replaced}.`, (corrections) => {
    if (!isWordList) {
      state.saved = formatCorrections(Object.assign(corrections, { words, moves }));
      return;
    }
    for (const listed of words) {
      const { entry } = elect(listed.entries.flatMap(({ places }) => places), state.locate);
      const word = entry ? wordFor(entry.head) : corrections.words[corrections.words.push(listed) - 1];
      Object.assign(word, { spelling: listed.spelling || word.spelling, gloss: listed.gloss || word.gloss });
    }
  });
}
