// Spans side by side, to see and to hear.

/** A span's spectrogram as a button that plays it. It follows the span's edges when they move. */
function spanTile(span, pixelsPerFrame) {
  const tile = h("button.tile", { onclick: () => play([span], () => tile) });
  let drawn = null;
  return live(tile, () => {
    if (drawn === `${span.onset} ${span.offset}`) return;
    drawn = `${span.onset} ${span.offset}`;
    tile.style.width = `${(span.offset - span.onset) * pixelsPerFrame}px`;
    tile.setAttribute("aria-label", `${hasSound(span) ? "Play " : ""}${span.label}, ${whereIs(span)}`);
    fill(tile, picture(span));
  });
}

function utteranceLink(span, attributes, text) {
  const href = `${address("utterances", span.utterance.index + 1)}/${Math.floor((span.onset + span.offset) / 2)}`;
  return h("a", { href, dir: "auto", ...attributes }, text);
}

/** The `element` of a gallery, and `show(span)`, which gives a span's tile. `card` draws a figure. */
function gallery(spans, card, size = 12) {
  const cards = arrows(h("div.gallery"), ".tile", "ArrowLeft", "ArrowRight");
  // Tab stops once in a gallery, and the arrow keys do the rest.
  const pages = paged(cards, size, (span) => {
    const figure = card(span);
    for (const control of figure.querySelectorAll("a, button")) control.tabIndex = -1;
    if (span === spans[0]) figure.firstChild.tabIndex = 0;
    return figure;
  });
  pages.set(spans);
  cards.addEventListener("focusin", ({ target }) => target === cards.lastChild.firstChild && pages.reveal(spans[cards.childElementCount]));
  return { element: [cards, pages.more], show: (span) => pages.reveal(span).firstChild };
}

/** A token with the buttons that correct it. */
function tokenCard(token, pixelsPerFrame) {
  const edges = h("button.mark.moved", { "aria-label": "Move the edges", title: "Move its edges (E)", "data-key": "e", onclick: () => editEdges(token) }, "↔");
  const figure = h("figure.token", {},
    spanTile(token, pixelsPerFrame),
    h("figcaption", {},
      utteranceLink(token, { "data-key": "u", title: `Fit ${percent(token.fit)}. Open ${whereIs(token)} (U)` },
        [meter(token.fit), token.says && h("bdi", {}, token.says)]),
      h("span.marks", {}, verdictButton(token, "confirmed"), verdictButton(token, "rejected"), edges)));
  return live(figure, () => {
    figure.dataset.verdict = verdictOn(token) ?? "";
    edges.classList.toggle("on", Boolean(token.move));
  });
}

/** A link to an entry, with what is known of its meaning. */
function entryChip(entry, count) {
  const chip = h("a.chip", { href: address("lexicon", entry.name) });
  return live(chip, () => {
    const meaning = entry.gloss ? `‘${entry.gloss}’` : !entry.spelling && entry.says;
    fill(chip, entry.name, written(entry), meaning && h("bdi", {}, meaning), count && h("small", {}, `×${count}`));
  });
}

/** The commonest of the entries in which `spans` lie. */
function entryChips(spans, most, except) {
  const holders = spans.map((span) => span.utterance.words.find((token) => holds(token, span))).filter(Boolean);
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
