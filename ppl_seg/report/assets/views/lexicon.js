// The table of entries.

const DETAILS_KEPT = 20;
const hasGuesses = run.entries.some((entry) => entry.guess || entry.suggestions.length);
const collator = new Intl.Collator(undefined, { numeric: true });

/** Each column's `value` sorts it: numbers falling at first, and text rising. */
const COLUMNS = [
  { name: "entry", title: "Entry", hint: "The likeliest words first", rising: true, value: (e) => e.rank,
    show: (e) => h(`a.open${audible ? ".audible" : ""}`, { href: address("lexicon", e.name) }, e.name) },
  { name: "spelt", title: "Spelling", rising: true, value: (e) => e.spelling || e.guess, show: (e) => textInput(e, "spelling") },
  { name: "glossed", title: "Gloss", rising: true, value: (e) => e.gloss || (e.suggestions[0] ?? ""), show: (e) => textInput(e, "gloss") },
  run.reference && { name: "says", title: "Reference", hint: "What most of its scored tokens are in the reference", rising: true,
    value: (e) => e.says ?? "",
    show: (e) => e.says !== undefined && [h("bdi", {}, e.says || "–"), " ", h("small", { title: `Of ${counted(e.scored, "scored token")}` }, e.scored > 1 ? percent(e.share) : "×1")] },
  { name: "tokens", title: "Tokens", hint: "How often it is said", value: (e) => kept(e).length,
    show: (e) => liveCell(() => number(kept(e).length)) },
  !run.reference && !hasGuesses && { name: "duration", title: "Length", hint: "Mean duration", value: durationOf,
    show: (e) => liveCell(() => `${durationOf(e).toFixed(2)} s`) },
  // One token is always like itself.
  { name: "fit", title: "Fit", hint: "How alike its tokens are", value: (e) => (kept(e).length > 1 ? fitOf(e) : -1),
    show: (e) => liveCell(() => kept(e).length > 1 && h("span", { title: percent(fitOf(e)), role: "img", "aria-label": percent(fitOf(e)) }, meter(fitOf(e)))) },
].filter(Boolean);

function comparing(column, rising) {
  return (a, b) => {
    const [x, y] = [column.value(a), column.value(b)];
    const order = typeof x === "string" ? collator.compare(x, y) : x - y;
    return (x === "") - (y === "") || (rising ? order : -order) || a.rank - b.rank;
  };
}

/** Names of entries and units match whole, so that u1 does not find u12. Other text, anywhere. */
function matches(entry, query) {
  const has = (text) => text && folded(text).includes(query);
  const units = ` ${unitsOf(entry).join(" ")} `;
  const asked = ` ${query.split(/[\s[\]-]+/).filter(Boolean).join(" ")} `;
  const named = entry.members.some(({ name }) => folded(name) === query);
  return named || (asked.trim() && !unitsAreLetters && units.includes(asked)) || [entry.spelling || entry.guess, entry.gloss || entry.suggestions[0], entry.says].some(has);
}

/** The entries that match, those that are called just that first. */
function entriesMatching(query) {
  const isExact = (entry) => [entry.name, entry.spelling || entry.guess, entry.gloss || entry.suggestions[0]].some((text) => text && folded(text) === query);
  return heads().filter((entry) => matches(entry, query)).sort((a, b) => isExact(b) - isExact(a) || a.rank - b.rank);
}

/** Why an address names no entry of the list, and the `heir` that has its tokens now, if that is known. */
function goneEntry(name) {
  const key = learntRows.find((row) => row.entry === name)?.word;
  const heir = entries.get(name)?.head ?? entryOf(state.corrected.keyed.get(key)?.head);
  if (heir?.spans.length) return { heir, reason: `${name} is now part of ${heir.name}.` };
  return { reason: entries.has(name) ? `${name} has no tokens left.` : `This run has no entry ${name}. It may have been merged, or have lost its tokens, in a revision.` };
}

function lexiconView() {
  let sorted = COLUMNS[0], rising = true, current = null, listed = null;
  const details = new Map(); // the latest, as they were left, for Back to return to
  const body = h("tbody");
  for (const control of ["a.open", "input.spelling", "input.gloss"]) arrows(body, control, "ArrowUp", "ArrowDown");
  const pages = paged(body, 100, (entry) =>
    h("tr", { "aria-current": entry === current || null, onclick: (event) => choose(event, entry), onfocusin: () => follow(entry) },
      COLUMNS.map((column) => h(`td.${column.name}`, {}, column.show(entry)))));
  const search = h("input", { type: "search", "aria-label": "Search the lexicon", oninput: list,
    placeholder: hasTranslations ? "Word or translation" : "Search the lexicon" });
  const caption = h("p.note");
  const nothing = h("p.empty", {}, entries.size ? "No entry matches." : "This run found no words.");
  const headings = COLUMNS.map((column) =>
    h(`th.${column.name}`, { scope: "col" },
      h("button", { title: column.hint, onclick: () => sort(column) }, column.title)));
  const { element, open } = panes("lexicon", [
    h("div.tools", {}, caption, search),
    h("div.rows", {}, h("table.lexicon", {}, h("thead", {}, h("tr", {}, headings)), body), nothing, pages.more),
  ]);

  function sort(column) {
    rising = column === sorted ? !rising : Boolean(column.rising);
    sorted = column;
    list();
  }

  function list() {
    const query = folded(search.value.trim()), matching = query ? entriesMatching(query) : heads();
    const translated = query ? entriesTranslated(query).filter((entry) => !matching.includes(entry)) : [];
    const found = [...matching, ...translated];
    caption.textContent = translated.length ? `${matching.length ? `${counted(matching.length, "match", "matches")}, then words` : "Words"} of the sentences translated with it.`
      : `Likeliest words first.${hasGuesses ? " ≈ marks a guess." : audible ? " Click one to hear it." : ""}`;
    pages.set(query && sorted === COLUMNS[0] && rising ? found : found.sort(comparing(sorted, rising)));
    nothing.hidden = found.length > 0;
    headings.forEach((head, i) =>
      head.setAttribute("aria-sort", COLUMNS[i] !== sorted ? "none" : rising ? "ascending" : "descending"));
  }

  function choose(event, entry) {
    if (event.target.matches("input") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    go(address("lexicon", entry.name), true);
  }

  /** The details keep to the row that the keyboard is in, so that a key never corrects another entry. */
  function follow(entry) {
    if (entry !== current && document.activeElement.matches(":focus-visible") && showsBothPanes()) go(address("lexicon", entry.name), false, true);
  }

  function show([name], aloud) {
    if (listed !== state.grouping) {
      listed = state.grouping;
      details.clear();
      list();
    }
    const { heir, reason } = name && !entries.get(name)?.spans.length ? goneEntry(name) : {};
    current = [heir, entries.get(name), current?.head, heads()[0]].find((entry) => entry?.spans.length);
    if (!current) return null;
    const { content, button } = ensured(details, current, () => entryDetail(current));
    if (details.size > DETAILS_KEPT) details.delete(details.keys().next().value);
    open(reason && !heir ? h("p.empty", {}, reason) : [reason && h("p.aside", {}, reason), content], Boolean(name));
    refresh();
    markCurrent(body, reason && !heir ? null : pages.reveal(current));
    if (aloud) button?.click();
    return current.name;
  }

  return { element, show };
}
