// Entries that may be one word: suggested, heard side by side, and merged.

const SUGGESTED = 3; // shown at first
const COMPARED = 3; // tokens of each entry that are shown and heard

function editDistance(a, b) {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  a.forEach((unit, i) => {
    const next = [i + 1];
    b.forEach((other, j) => next.push(Math.min(row[j] + (unit !== other), row[j + 1] + 1, next[j] + 1)));
    row = next;
  });
  return row[b.length];
}

const unitsOf = (entry) => (entry.unitList ??= subwordsOf(entry.units).flat());
const runHasSimilar = run.entries.some((entry) => entry.similar.length);

/** The entries that sound most like one: by the run's table, or else by sharing half of their units. */
function similarTo(entry) {
  if (runHasSimilar) return entry.similar.map((name) => entries.get(name)).filter(Boolean);
  const own = unitsOf(entry);
  const distance = (other) => editDistance(own, unitsOf(other)) / Math.max(own.length, unitsOf(other).length);
  return (entry.nearest ??= [...entries.values()]
    .map((other) => [distance(other), other])
    .filter(([apart, other]) => apart <= 0.5 && other !== entry)
    .sort((a, b) => a[0] - b[0]).slice(0, 2 * SUGGESTED).map(([, other]) => other));
}

/** With a `query`, the entries that match it. Otherwise those of the same spelling, then the similar. */
function mergeCandidates(entry, query) {
  const found = query
    ? entriesMatching(query)
    : [...heads().filter((other) => entry.spelling && other.spelling.toLowerCase() === entry.spelling.toLowerCase()), ...entry.members.flatMap(similarTo)];
  return [...new Set(found.map((other) => other.head))].filter((other) => other !== entry && other.spans.length);
}

function candidateRow(entry, other) {
  const [ours, theirs] = [entry, other].map((each) => (kept(each).length ? kept(each) : each.spans).slice(0, COMPARED));
  const scale = Math.min(2.4, 0.75 / Math.max(durationOf(entry), durationOf(other), 0.1));
  const tiles = new Map([ours[0], ...theirs].map((token) => [token, spanTile(token, scale)]));
  for (const tile of tiles.values()) tile.tabIndex = -1;
  const inTurn = theirs.flatMap((token) => [ours[0], token]);
  return h("li", {},
    playButton(`Hear ${entry.name} and ${other.name} in turn`, inTurn, (token) => tiles.get(token)),
    h("div.pair", {}, tiles.get(ours[0]), h("span.note", { "aria-hidden": true }, "≈"), theirs.map((token) => tiles.get(token))),
    entryChip(other, kept(other).length),
    h("button.plain", { "aria-label": `Merge ${other.name}`, onclick: () => merge(entry, other) }, "Merge"));
}

function mergeSection(entry) {
  const list = h("ul.candidates");
  const pages = paged(list, SUGGESTED, (other) => candidateRow(entry, other));
  const search = h("input", { type: "search", "data-key": "m", "aria-label": "Find an entry to merge",
    placeholder: "Find another entry", oninput: refresh });
  const nothing = h("p.note");
  let listed = null;
  live(list, () => {
    const others = mergeCandidates(entry, folded(search.value.trim()));
    const names = others.map((other) => other.name).join();
    if (names !== listed) pages.set(others);
    listed = names;
    nothing.textContent = others.length ? "" : search.value ? "No other entry matches." : "No other entry sounds much like this one.";
  });
  const merged = entry.members.slice(1).map((member) =>
    h("button.chip", { "aria-label": `Split off ${member.name}`, title: "Split it off again", onclick: () => splitOff(member) }, member.name, h("small", {}, "✕")));
  return h("section.merging", {},
    h("div.titled", {}, h("h3", {}, "The same word?"), merged.length > 0 && h("div.chips", {}, h("span.note", {}, "Merged:"), merged), search),
    list, nothing, pages.more);
}
