// What the user can correct. Each action is one step, on entries that are heads.

const titleOf = (entry) => (entry?.spelling ? `“${entry.spelling}”` : entry?.name ?? "no entry");
const keyOf = (entry) => entry?.keys[0] ?? "";

/** `field` is "spelling" or "gloss". Keystrokes in a row are one step. */
function setText(entry, field, text) {
  const last = state.done.at(-1), typing = `${field} ${entry.name}`, goesOn = last?.typing === typing;
  const before = goesOn ? last.before : entry[field];
  if (goesOn) takeBack(state.done.pop());
  const message = text ? `${field === "gloss" ? "Glossed" : "Spelt"} ${entry.name} “${text}”.` : `Cleared the ${field} of ${entry.name}.`;
  // An entry that `revise` merged for its spelling has a key for each part, and all must change.
  say(message, text === before ? [] : entry.keys.map((word) => newRow(field, { word, text })), { typing, before });
  const notice = field === "spelling" && spellingNotice(entry);
  if (notice) tell(message, " ", h("b", {}, notice));
}

/** Makes the machine's guess, or its suggestion, the user's own. */
function acceptText(entry, field, text) {
  endTyping();
  setText(entry, field, text);
  endTyping();
}

/** `verdict` is "confirmed", "rejected", or null to take one back. */
function judge(token, verdict) {
  const [kind, verb] = { confirmed: ["confirm", "Confirmed"], rejected: ["reject", "Rejected"] }[verdict] ?? ["unmark", "Unmarked"];
  // A verdict names the member that the token came with, and so goes with it if that is split off.
  const member = token.cameWith?.head === token.entry ? token.cameWith : token.entry;
  say(`${verb} a token of ${titleOf(token.entry)}.`, [newRow(kind, { word: keyOf(member), place: placeOf(token) })]);
}

/** Where both have a spelling or a gloss, that of `entry` is the one that shows. */
function merge(entry, other) {
  const hidden = ["spelling", "gloss"].filter((field) => entry[field] && other[field] && entry[field] !== other[field]);
  const losses = hidden.map((field) => ` Its ${field} “${other[field]}” gives way to “${entry[field]}”.`).join("");
  say(`Merged ${other.name} into ${titleOf(entry)}.${losses}`, [newRow("merge", { word: keyOf(entry), other: keyOf(other) })]);
}

/** Undoes a merge at any later time. The member takes its own spelling, gloss and verdicts with it. */
function splitOff(member) {
  say(`Split ${member.name} off ${titleOf(member.head)}.`, [newRow("split", { word: keyOf(member) })]);
}

function newKey() {
  const digits = [...crypto.getRandomValues(new Uint8Array(32))].map((byte) => (byte % 16).toString(16)).join("");
  return digits.replace(/(.{8})(.{4}).(.{3}).(.{3})/, "$1-$2-4$3-8$4-"); // a random GUID
}

/** Confirms tokens as `entry`, or as a new entry if that is null. */
function send(sent, entry) {
  const word = entry ? keyOf(entry) : newKey();
  const rows = sent.map((token) => newRow("confirm", { word, place: placeOf(token) }));
  say(`Sent ${counted(sent.length, "token")} to ${entry ? titleOf(entry) : "a new entry"}.`, rows);
  if (!entry) tell(state.done.at(-1).message, " ", h("a", { href: address("lexicon", sent[0].entry.name) }, `Open ${sent[0].entry.name}`));
}

/** A "move" or a "cut" that gives a token the edges of `wanted`. */
function reshaping(kind, token, wanted) {
  const [place, next] = [placeOf(token), placeOf(wanted)];
  const edges = ["onset", "offset"].map((edge) => (next[edge] === place[edge] ? null : next[edge]));
  return edges.every((edge) => edge === null) ? [] : [newRow(kind, { word: keyOf(token.cameWith), place, edges })];
}

/** Its neighbours give way, and one that it covers is joined to it. */
function moveEdges(token, wanted) {
  const rows = reshaping("move", token, wanted);
  if (rows.length) say(`Moved a token of ${titleOf(token.entry)} to ${timesOf(wanted)}.`, rows);
}

/** The token keeps its "first" or its "second" part. The other part is a token with no entry. */
function cutToken(token, frame, part) {
  const wanted = { ...token, [part === "first" ? "offset" : "onset"]: frame };
  say(`Cut a token of ${titleOf(token.entry)} at ${clock(frame)}. The other part has no entry until you send it to one, or revise.`, reshaping("cut", token, wanted));
}
