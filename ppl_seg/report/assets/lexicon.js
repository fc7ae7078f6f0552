// The table of entries.

const collator = new Intl.Collator(undefined, { numeric: true });

/** Each column's `value` sorts it: numbers falling at first, and text rising. */
const COLUMNS = [
  { name: "rank", title: "#", hint: "Long, recurring, consistent entries first", rising: true,
    value: (e) => e.rank, show: (e) => e.rank + 1 },
  { name: "entry", title: "Entry", rising: true, value: (e) => e.name,
    show: (e) => h(`a.open${audible ? ".audible" : ""}`, { href: address("lexicon", e.name) }, e.name) },
  run.reference
    ? { name: "says", title: "Says", hint: "What most of its tokens are in the reference", rising: true,
        value: (e) => e.says ?? "",
        show: (e) => e.says !== undefined && [h("bdi", {}, e.says || "–"), " ", h("small", {}, percent(e.share))] }
    : { name: "units", title: "Units", hint: "Top units, in sub-word brackets", rising: true,
        value: (e) => e.units, show: (e) => h("small", { title: e.units }, e.units) },
  { name: "tokens", title: "Tokens", value: (e) => e.tokens, show: (e) => number(e.tokens) },
  { name: "duration", title: "Length", hint: "Mean duration", value: (e) => e.duration,
    show: (e) => `${e.duration.toFixed(2)} s` },
  { name: "consistency", title: "Consistency", hint: "The share of its units that were said unedited",
    value: (e) => e.consistency, show: (e) => [meter(e.consistency), h("small", {}, percent(e.consistency))] },
  { name: "glossed", title: "Gloss", rising: true, value: glossOf, show: glossInput },
];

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
  const units = ` ${subwordsOf(entry.units).flat().join(" ")} `;
  const asked = ` ${query.split(/[\s[\]-]+/).filter(Boolean).join(" ")} `;
  return entry.name === query || units.includes(asked) || has(glossOf(entry)) || has(entry.says);
}

function lexiconView() {
  let sorted = COLUMNS[0], rising = true, current = null;
  const body = h("tbody");
  for (const control of ["a.open", "input"]) arrows(body, control, "ArrowUp", "ArrowDown");
  const pages = paged(body, 100, (entry) =>
    h("tr", { "aria-current": entry === current || null, onclick: (event) => choose(event, entry) },
      COLUMNS.map((column) => h(`td.${column.name}`, {}, column.show(entry)))));
  const search = h("input", { type: "search", "aria-label": "Search the lexicon", oninput: list,
    placeholder: "Search the lexicon" });
  const nothing = h("p.empty", {}, entries.size ? "No entry matches." : "This run found no words.");
  const heads = COLUMNS.map((column) =>
    h(`th.${column.name}`, { scope: "col" },
      h("button", { title: column.hint, onclick: () => sort(column) }, column.title)));
  const { element, open } = panes("lexicon", [
    h("div.tools", {}, search, h("button.plain", { onclick: downloadGlosses }, "Download glosses")),
    h("div.rows", {}, h("table.lexicon", {}, h("thead", {}, h("tr", {}, heads)), body), nothing, pages.more),
  ]);

  function sort(column) {
    rising = column === sorted ? !rising : Boolean(column.rising);
    sorted = column;
    list();
  }

  function list() {
    const query = folded(search.value.trim());
    const found = [...entries.values()].filter((entry) => !query || matches(entry, query));
    pages.set(found.sort(comparing(sorted, rising)));
    nothing.hidden = found.length > 0;
    heads.forEach((head, i) =>
      head.setAttribute("aria-sort", COLUMNS[i] !== sorted ? "none" : rising ? "ascending" : "descending"));
  }

  function choose(event, entry) {
    if (event.target.matches("input") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    go(address("lexicon", entry.name), true);
  }

  function show([name], aloud) {
    current = entries.get(name) ?? current ?? entries.values().next().value;
    if (!current) return;
    const { content, button } = entryDetail(current);
    open(content, entries.has(name));
    markCurrent(body, pages.reveal(current));
    if (aloud) button?.click();
  }

  list();
  return { element, show };
}
