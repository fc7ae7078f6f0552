// One entry: its tokens, its pronunciations and its sub-words.

/** The `content` of the pane, and the `button` that plays every token. */
function entryDetail(entry) {
  const scale = Math.min(4.5, Math.max(1.2, 1.25 / entry.duration));
  const cards = gallery(entry.spans, scale, (token) => token.says || place(token));
  const button = playButton(`Play the tokens of ${entry.name}`, entry.spans, cards.show);
  const confidence = entry.spans.reduce((sum, token) => sum + token.confidence, 0) / entry.tokens;
  const facts = [counted(entry.tokens, "token"), `${entry.duration.toFixed(2)} s`,
    `${percent(entry.consistency)} consistent`, `${percent(confidence)} confidence`];
  const content = [
    h("div.heading", {},
      button,
      h("div", {},
        h("h2", {}, entry.name, " ", entry.says && h("q", { dir: "auto" }, entry.says)),
        h("p.note", {}, facts.join(" · "))),
      glossInput(entry)),
    cards.element,
    pronunciations(entry, cards.show),
    run.reference && sayings(entry, cards.show),
    subwordList(entry),
  ];
  return { content, button };
}

/** The top units, and under each what the channel made of it, in each way of saying the entry. */
function pronunciations(entry, show) {
  const subwords = subwordsOf(entry.units);
  const top = subwords.flat();
  const opens = subwords.flatMap((units) => units.map((_, i) => (i ? "" : ".opens")));
  function edit(bottom, i) {
    const kind = bottom === top[i] ? "kept" : editKind(bottom);
    const units = bottom === DELETED ? DELETED : bottom.split("+").map((u) => [unitLink(u), " "]);
    return h(`td${opens[i]}`, {}, h(`span.edit.${kind}`, { title: kind }, units));
  }
  const body = h("tbody");
  const pages = paged(body, 6, ([bottom, own]) =>
    h("tr", {},
      h("th", { scope: "row" }, playButton("Play this pronunciation", own, show), `×${own.length}`),
      bottom.split(" ").map(edit)));
  pages.set([...grouped(entry.spans, (token) => token.bottom)]);
  const key = ["substituted", "split", "deleted"].map((kind) => [" ", h(`span.edit.${kind}`, {}, kind)]);
  const head = h("tr", {}, h("td"), top.map((u, i) => h(`th${opens[i]}`, { scope: "col" }, unitLink(u))));
  return section("Pronunciations", ["The entry’s units, and under them what was said:", key],
    h("div.scroller", {}, h("table.variants", {}, h("thead", {}, head), body)), pages.more);
}

function editKind(bottom) {
  return bottom === DELETED ? "deleted" : bottom.includes("+") ? "split" : "substituted";
}

function sayings(entry, show) {
  const scored = entry.spans.filter((token) => token.says !== null);
  if (!scored.length) return null;
  const list = h("div.chips");
  const pages = paged(list, 12, ([says, own]) =>
    h("button.chip", { onclick: () => play(own, show) },
      says ? h("bdi", {}, says) : "no whole word", h("small", {}, `×${own.length}`)));
  pages.set([...grouped(scored, (token) => token.says)]);
  return section("In the reference", null, list, pages.more);
}

function subwordList(entry) {
  const rows = subwordsOf(entry.units).map((units) => {
    const spans = spansBySubword().get(units.join("-")) ?? [];
    const own = new Set(entry.spans.flatMap((token) => within(token, "subwords")));
    const examples = spread(spans.filter((span) => own.has(span)), 8);
    const chips = entryChips(spans, 3, entry.name);
    return h("li", {},
      h("span", {}, playButton(`Play ${units.join(" ")}`, examples), h("code", {}, units.join(" "))),
      chips.firstChild ? chips : h("span.note", {}, "in no other entry"));
  });
  return section("Sub-words", "Each with the other entries that have it.", h("ul.subwords", {}, rows));
}
