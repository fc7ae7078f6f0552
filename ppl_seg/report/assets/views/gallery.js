// Spans side by side, to see and to hear.

/** A span's spectrogram as a button that plays it. It follows the span's edges when they move. */
function spanTile(span, pixelsPerFrame) {
  const tile = h("button.tile", { onclick: () => play([span], () => tile) });
  let drawn = null;
  return live(tile, () => {
    if (drawn === `${span.onset} ${span.offset}`) return;
    drawn = `${span.onset} ${span.offset}`;
    tile.style.width = `${(span.offset - span.onset) * pixelsPerFrame}px`;
    tile.setAttribute("aria-label", `${hasSound(span) ? "Play " : ""}${span.entry?.name ?? span.label}, ${whereIs(span)}`);
    fill(tile, picture(span));
  });
}

function utteranceLink(span, attributes, text) {
  const href = utteranceAddress(span.utterance, (span.onset + span.offset) / 2);
  return h("a", { href, dir: "auto", ...attributes }, text);
}

/** The `element` of a gallery, and `show(span)`, which gives a span's tile. `card` draws a figure. */
function gallery(spans, card, size = 12) {
  const cards = arrows(h("div.gallery"), ".tile", "ArrowLeft", "ArrowRight");
  // Tab stops once in a gallery, and the arrow keys do the rest.
  const pages = paged(cards, size, (span) => {
    const figure = card(span);
    for (const control of figure.querySelectorAll("a, button, input")) control.tabIndex = -1;
    if (span === spans[0]) figure.firstChild.tabIndex = 0;
    return figure;
  });
  pages.set(spans);
  cards.addEventListener("focusin", ({ target }) => target === cards.lastChild.firstChild && pages.reveal(spans[cards.childElementCount]));
  return { element: [cards, pages.more], show: (span) => pages.reveal(span)?.firstChild ?? [] };
}

const DECIDERS = {
  given: ["given", "From your transcripts or known words"],
  confirmed: ["confirmed", "A listener has confirmed it"],
  rejected: ["rejected", "A listener has rejected it"],
  matched: ["matched", "Added by revise for its sound alone; nobody has checked it"],
};

/** A label that says who put a token in its entry. The model's own tokens, which are most, have none. */
function deciderTag(token) {
  const [text, title] = DECIDERS[deciderOf(token)] ?? [];
  return text && h(`span.source.${text}`, { title }, text);
}

/** A token with the buttons that correct it, and any `box` that selects it. */
function tokenCard(token, pixelsPerFrame, box = null) {
  const edges = h("button.mark.moved", { "aria-label": "Move the edges", title: "Move its edges, cut it or join it (E)", "data-key": "e", onclick: () => editEdges(token) }, "↔");
  const sender = h("button.mark", { "aria-label": "Send to another entry", title: "Send it to another entry (T)", "data-key": "t", onclick: () => chooseDestination([token]) }, "→");
  const figure = h("figure.token", {},
    spanTile(token, pixelsPerFrame),
    liveCell(() => deciderTag(token), "span.decider"),
    box,
    h("figcaption", {},
      utteranceLink(token, { "data-key": "u", title: `Fit ${percent(token.fit)}. Open ${whereIs(token)} (U)` },
        [meter(token.fit), token.says && h("bdi", {}, token.says)]),
      h("span.marks", {}, token.entry && [verdictButton(token, "confirmed"), verdictButton(token, "rejected")], edges, sender)));
  return live(figure, () => {
    figure.dataset.decider = deciderOf(token);
    edges.classList.toggle("on", token.moved);
  });
}

/** A link to an entry, with what is known of its meaning. In a dialog it is a "span", and no link. */
function entryChip(entry, count, tag = "a") {
  const chip = h(`${tag}.chip`, { href: tag === "a" ? address("lexicon", entry.name) : null });
  return live(chip, () => {
    const meaning = entry.gloss ? `‘${entry.gloss}’` : !entry.spelling && entry.says;
    fill(chip, entry.name, written(entry), meaning && h("bdi.meaning", { title: meaning }, meaning), count && h("small", {}, `×${count}`));
  });
}

/** The commonest of the entries in which `spans` lie. */
function entryChips(spans, most, except) {
  const holders = spans.map((span) => span.utterance.words.find((token) => holds(token, span))).filter((token) => token?.entry);
  const others = [...grouped(holders, (token) => token.entry)].filter(([entry]) => entry !== except);
  return h("div.chips", {},
    others.slice(0, most).map(([entry, own]) => entryChip(entry, own.length)),
    others.length > most && h("span.note", {}, `and ${number(others.length - most)} more`));
}

function unitLink(name) {
  if (!spansByUnit().has(name)) return h("span", {}, name === "<silence>" ? "pause" : name);
  return h("a.unit", { href: address("units", name) }, name);
}

const editKind = (bottom) => (bottom === DELETED ? "deleted" : bottom.includes("+") ? "split" : "substituted");

/** What a top unit was said as. */
function saidAs(bottom) {
  return bottom === DELETED ? DELETED : bottom.split("+").map((unit, i) => [i > 0 && " ", unitLink(unit)]);
}
