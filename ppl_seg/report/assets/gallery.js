// Spans side by side, to see and to hear.

/** The `element` of a gallery, and `show(span)`, which gives a span's card. */
function gallery(spans, pixelsPerFrame, caption) {
  const cards = arrows(h("div.gallery"), ".tile", "ArrowLeft", "ArrowRight");
  const pages = paged(cards, 12, (span) => {
    const frames = span.offset - span.onset;
    const tick = (s) => h("i", { style: `left:${(100 * (s.onset - span.onset)) / frames}%` });
    const tile = h(
      "button.tile",
      {
        "aria-label": `${hasSound(span) ? "Play " : ""}${span.label}, ${place(span)}`,
        style: `width:${frames * pixelsPerFrame}px`,
        onclick: () => play([span], () => tile),
      },
      picture(span),
      within(span, "subwords").slice(1).map(tick),
    );
    const href = `${address("utterances", span.utterance.index + 1)}/${span.onset}`;
    const link = h("a", { href, title: `Open ${place(span)}`, dir: "auto" }, caption(span));
    return h("figure", {}, tile, h("figcaption", {}, link));
  });
  pages.set(spans);
  return { element: [cards, pages.more], show: (span) => pages.reveal(span).firstChild };
}

/** A link to an entry, with its gloss or else what the reference says it is. */
function entryChip(name, count) {
  const meaning = glossOf(entries.get(name)) || entries.get(name).says;
  return h("a.chip", { href: address("lexicon", name) },
    name, meaning && h("bdi", {}, meaning), count && h("small", {}, `×${count}`));
}

/** The commonest of the entries in which `spans` lie. */
function entryChips(spans, most, except) {
  const holder = (s) => s.utterance.words.find((w) => w.onset <= s.onset && s.offset <= w.offset);
  const groups = [...grouped(spans.map(holder).filter(Boolean), (token) => token.label)];
  const others = groups.filter(([name]) => name !== except);
  return h("div.chips", {},
    others.slice(0, most).map(([name, own]) => entryChip(name, own.length)),
    others.length > most && h("span.note", {}, `and ${number(others.length - most)} more`));
}

function unitLink(name) {
  if (!spansByUnit().has(name)) return h("span", {}, name === "<silence>" ? "pause" : name);
  return h("a.unit", { href: address("units", name) }, name);
}
