// The run as it was written, linked up. resolve.js lays the user's corrections over it.

const DELETED = "∅";
const FRAME_MS = 1000 / FRAME_RATE;
const utterances = run.utterances;
const audible = utterances.some((utterance) => hasSound({ utterance }));

/** By name, the likeliest words first. An entry's `own` tokens are those that the run gave it. */
const entries = new Map(run.entries.map((entry, rank) => [entry.name, { ...entry, rank, own: [] }]));
for (const [name, says, share] of run.reference?.says ?? []) {
  if (entries.has(name)) Object.assign(entries.get(name), { says, share });
}

utterances.forEach((utterance, index) => {
  const span = ([onset, offset, label]) => ({ utterance, onset, offset, label });
  utterance.index = index;
  for (const tier of ["subwords", "units", "reference"]) utterance[tier] = utterance[tier].map(span);
  utterance.words = utterance.words.map(([onset, offset, label, confidence, top, bottom, fit, says]) => {
    const found = { recording: utterance.recording, onset: onset * FRAME_MS, offset: offset * FRAME_MS };
    const token = { utterance, onset, offset, label, confidence, top, bottom, fit, says, found };
    entries.get(label).own.push(token);
    return token;
  });
});
const tokens = utterances.flatMap((utterance) => utterance.words);
const bestFirst = (a, b) => b.fit - a.fit || b.confidence - a.confidence || a.utterance.index - b.utterance.index || a.found.onset - b.found.onset;
for (const entry of entries.values()) entry.own.sort(bestFirst);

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

/** Whether the middle of `inner` lies in `outer`: a word's edges need not be those of its units. */
const holds = (outer, inner) => 2 * outer.onset <= inner.onset + inner.offset && inner.onset + inner.offset < 2 * outer.offset;

/** The spans of a tier that lie within `span`. */
const within = (span, tier) => span.utterance[tier].filter((inner) => holds(span, inner));

/** At most `count` items, evenly spread. */
function spread(items, count) {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, i) => items[Math.floor((i * items.length) / count)]);
}

const spansByUnit = once(() => grouped(utterances.flatMap((u) => u.units), (span) => span.label));
const spansBySubword = once(() => grouped(utterances.flatMap((u) => u.subwords), (s) => s.label));
