// The run, linked up. A span is frames `onset` to `offset` of the recording of its `utterance`.

const FRAME_RATE = 100;
const DELETED = "∅";
const run = JSON.parse(document.getElementById("data").textContent);
const utterances = run.utterances;
const hasSound = (span) => Boolean(span.utterance.piece?.startsWith("sound"));
const audible = utterances.some((utterance) => hasSound({ utterance }));

const entries = new Map(run.entries.map((e, rank) => [e.name, { ...e, rank, spans: [] }]));
for (const [name, says, share] of run.reference?.says ?? []) {
  if (entries.has(name)) Object.assign(entries.get(name), { says, share });
}

utterances.forEach((utterance, index) => {
  const span = ([onset, offset, label]) => ({ utterance, onset, offset, label });
  utterance.index = index;
  for (const tier of ["subwords", "units", "reference"]) utterance[tier] = utterance[tier].map(span);
  utterance.words = utterance.words.map(([onset, offset, label, confidence, top, bottom, says]) => {
    const token = { utterance, onset, offset, label, confidence, top, bottom, says };
    entries.get(label).spans.push(token);
    return token;
  });
});
const tokens = utterances.flatMap((utterance) => utterance.words);

/** "[u1 u2] [u3]" as [["u1", "u2"], ["u3"]]. */
const subwordsOf = (top) => top.slice(1, -1).split("] [").map((part) => part.split(" "));

/** The spans of a tier that lie within `span`. */
function within(span, tier) {
  return span.utterance[tier].filter((s) => s.onset >= span.onset && s.offset <= span.offset);
}

const place = (span) => `${span.utterance.recording} at ${seconds(span.onset)} s`;

/** At most `count` items, evenly spread. */
function spread(items, count) {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, i) => items[Math.floor((i * items.length) / count)]);
}

function once(compute) {
  let value;
  return () => (value ??= compute());
}

const spansByUnit = once(() => grouped(utterances.flatMap((u) => u.units), (span) => span.label));
const spansBySubword = once(() => grouped(utterances.flatMap((u) => u.subwords), (s) => s.label));
