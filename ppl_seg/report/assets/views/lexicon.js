// The table of entries.

const collator = new Intl.Collator(undefined, { numeric: true });

/** A cell that follows the corrections. */
function liveCell(content) {
  const cell = h("span");
  return live(cell, () => fill(cell, content()));
}

/** Each column's `value` sorts it: numbers falling at first, and text rising. */
const COLUMNS = [
  { name: "entry", title: "Entry", hint: "The likeliest words first", rising: true, value: (e) => e.rank,
    show: (e) => h(`a.open${audible ? ".audible" : ""}`, { href: address("lexicon", e.name) }, e.name) },
  { name: "spelt", title: "Spelling", rising: true, value: (e) => e.spelling || e.guess, show: (e) => textInput(e, "spelling") },
  { name: "glossed", title: "Gloss", rising: true, value: (e) => e.gloss, show: (e) => textInput(e, "gloss") },
  run.reference && { name: "says", title: "Reference", hint: "What most of its tokens are in the reference", rising: true,
    value: (e) => e.says ?? "",
    show: (e) => e.says !== undefined && [h("bdi", {}, e.says || "–"), " ", h("small", {}, percent(e.share))] },
  { name: "tokens", title: "Tokens", hint: "How often it is said", value: (e) => kept(e).length,
    show: (e) => liveCell(() => number(kept(e).length)) },
  { name: "duration", title: "Length", hint: "Mean duration", value: durationOf,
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
  return named || (asked.trim() && units.includes(asked)) || [entry.spelling || entry.guess, entry.gloss, entry.says].some(has);
}

function lexiconView() {
  let sorted = COLUMNS[0], rising = true, current = null, listed = null;
  const body = h("tbody");
  for (const control of ["a.open", "input.spelling", "input.gloss"]) arrows(body, control, "ArrowUp", "ArrowDown");
  const pages = paged(body, 100, (entry) =>
    h("tr", { "aria-current": entry === current || null, onclick: (event) => choose(event, entry) },
      COLUMNS.map((column) => h(`td.${column.name}`, {}, column.show(entry)))));
  const search = h("input", { type: "search", "aria-label": "Search the lexicon", oninput: list,
    placeholder: "Search the lexicon" });
  const nothing = h("p.empty", {}, entries.size ? "No entry matches." : "This run found no words.");
  const headings = COLUMNS.map((column) =>
    h(`th.${column.name}`, { scope: "col" },
      h("button", { title: column.hint, onclick: () => sort(column) }, column.title)));
  const { element, open } = panes("lexicon", [
    h("div.tools", {}, h("p.note", {}, `Candidate words, likeliest first.${audible ? " Click one to hear it." : ""}`), search),
    h("div.rows", {}, h("table.lexicon", {}, h("thead", {}, h("tr", {}, headings)), body), nothing, pages.more),
  ]);

  function sort(column) {
    rising = column === sorted ? !rising : Boolean(column.rising);
    sorted = column;
    list();
  }

  function list() {
    const query = folded(search.value.trim());
    const found = heads().filter((entry) => !query || matches(entry, query));
    listed = grouping();
    pages.set(found.sort(comparing(sorted, rising)));
    nothing.hidden = found.length > 0;
    headings.forEach((head, i) =>
      head.setAttribute("aria-sort", COLUMNS[i] !== sorted ? "none" : rising ? "ascending" : "descending"));
  }

  function choose(event, entry) {
    if (event.target.matches("input") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    go(address("lexicon", entry.name), true);
  }

  function show([name], aloud) {
    if (listed !== grouping()) list();
    current = [entries.get(name)?.head, current?.head, heads()[0]].find((entry) => entry?.spans.length);
    if (!current) return;
    const { content, button } = entryDetail(current);
    open(content, entries.has(name));
    markCurrent(body, pages.reveal(current));
    if (aloud) button?.click();
  }

  return { element, show };
}
