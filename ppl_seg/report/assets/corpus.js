// The run as it was written, linked up. overlay.js lays the user's corrections over it.

const DELETED = "∅";
const FRAME_MS = 1000 / FRAME_RATE;
const utterances = run.utterances;
const audible = utterances.some((utterance) => hasSound({ utterance }));
const hasDrafts = utterances.some(({ sentence }) => sentence?.text && sentence.source === "draft");
const hasTranslations = utterances.some(({ sentence }) => sentence?.translation);

/** By name, the likeliest words first. An entry's `own` tokens are those that the run gave it. */
const entries = new Map(run.entries.map((entry, rank) => [entry.name, { ...entry, rank, own: [] }]));
for (const [name, says, share, scored] of run.reference?.says ?? []) {
  if (entries.has(name)) Object.assign(entries.get(name), { says, share, scored });
}

/** A span's place as corrections name it, in whole milliseconds. */
const placeOf = ({ utterance, onset, offset }) =>
  ({ recording: utterance.recording, onset: Math.round(onset * FRAME_MS), offset: Math.round(offset * FRAME_MS) });

utterances.forEach((utterance, index) => {
  const span = ([onset, offset, label]) => ({ utterance, onset, offset, label });
  utterance.index = index;
  for (const tier of ["subwords", "units", "reference"]) utterance[tier] = utterance[tier].map(span);
  utterance.words = utterance.words.map(([onset, offset, label, confidence, top, bottom, fit, says, source]) => {
    const token = { utterance, onset, offset, label, confidence, top, bottom, fit, says, source };
    token.found = placeOf(token);
    entries.get(label).own.push(token);
    return token;
  });
});
const tokens = utterances.flatMap((utterance) => utterance.words);

/** The tokens that a person vouches for come first, and then those that fit best. */
const isKnown = (token) => token.source === "given" || token.source === "confirmed";
const bestFirst = (a, b) => isKnown(b) - isKnown(a) || b.fit - a.fit || b.confidence - a.confidence ||
  a.utterance.index - b.utterance.index || a.found.onset - b.found.onset;
for (const entry of entries.values()) entry.own.sort(bestFirst);

const utterancesIn = once(() => grouped(utterances, (utterance) => utterance.recording));

/** The utterance at a frame of a recording, or else the next one, or else the recording's last. */
function utteranceAt(recording, frame) {
  const own = utterancesIn().get(recording) ?? [];
  return own.findLast((u) => u.onset <= frame && frame < u.offset) ?? own.find((u) => frame < u.offset) ?? own.at(-1);
}

/** The tiers that this run has, beside its words. */
const hasTier = Object.fromEntries(
  ["subwords", "units", "reference"].map((tier) => [tier, utterances.some((utterance) => utterance[tier].length)]));

/** "[u1 u2] [u3]" as [["u1", "u2"], ["u3"]]. */
const subwordsOf = (top) => (top.match(/\[[^\]]+\]/g) ?? []).map((part) => part.slice(1, -1).split(" "));

/** Each of a token's top units, with what it was said as. */
function editsOf(token) {
  const said = token.bottom.split(" ");
  return subwordsOf(token.top).flat().map((top, i) => ({ top, bottom: said[i], token }));
}

/** Whether the model's units are letters, taught or rough, and not numbered sounds such as u12. */
const unitsAreLetters = utterances.some((utterance) => utterance.units.some(({ label }) => !/^(u\d+|<.+>|SIL)$/.test(label)));

/** Units in a row: letters make a word, and numbered sounds stay apart. */
const joinedUnits = (units) => units.filter((unit) => unit !== DELETED).map((unit) => (unit === "<silence>" ? " " : unit)).join(unitsAreLetters ? "" : " ");

/** The spans of a tier that lie within `span`. */
const within = (span, tier) => span.utterance[tier].filter((inner) => holds(span, inner));

/** At most `count` items, evenly spread. */
function spread(items, count) {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, i) => items[Math.floor((i * items.length) / count)]);
}

const spansByUnit = once(() => grouped(utterances.flatMap((u) => u.units), (span) => span.label));
const spansBySubword = once(() => grouped(utterances.flatMap((u) => u.subwords), (s) => s.label));
