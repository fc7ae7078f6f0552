// The bottom units, and what the channel does to the top ones.

const UNIT_EXAMPLES = 12;
const CHANGE_EXAMPLES = 2;

/** Each edit but the identity, the commonest first, with its `share` of its top unit's uses. */
const channelEdits = once(() => {
  const uses = tokens.flatMap(editsOf);
  const byTop = grouped(uses, (use) => use.top);
  const edited = uses.filter((use) => use.top !== use.bottom);
  const edits = [...grouped(edited, (use) => `${use.top} ${use.bottom}`).values()].map((own) => {
    const [{ top, bottom }] = own;
    return { top, bottom, tokens: own.map((use) => use.token), share: own.length / byTop.get(top).length };
  });
  return { edits, share: edited.length / (uses.length || 1) };
});

/** Tokens of the entries in which a change is commonest, each to hear: as meant and as said, if units are letters. */
function changeExamples(own) {
  // The change stands out in a word of some length that has no other.
  const isClear = (token) => editsOf(token).length > 2 && editsOf(token).filter(({ top, bottom }) => top !== bottom).length === 1;
  const all = own.filter((token) => !token.gone && token.entry), clear = all.filter(isClear), present = clear.length ? clear : all;
  return [...grouped(present, (token) => token.entry).values()].slice(0, CHANGE_EXAMPLES).map(([token]) => {
    const text = unitsAreLetters ? `${joinedUnits(subwordsOf(token.top).flat())} → ${joinedUnits(token.bottom.split(/[ +]/))}` : token.entry.spelling || token.entry.name;
    const chip = h("button.chip", { title: `Play ${whereIs(token)}`, onclick: () => play([token], () => chip) }, h("bdi", {}, text));
    return chip;
  });
}

function editTable(edits, size) {
  if (!edits.length) return h("p.note", {}, "None.");
  const body = h("tbody");
  const pages = paged(body, size, ({ top, bottom, tokens: own, share }) =>
    h("tr", {},
      h("td", {}, playButton("Play tokens with this change", spread(own, 8)), unitLink(top), " → ",
        h(`span.edit.${editKind(bottom)}`, { title: editKind(bottom) }, saidAs(bottom))),
      h("td.heard-in", {}, changeExamples(own)),
      h("td.amount", {}, number(own.length)),
      h("td.amount", {}, percent(share))));
  pages.set(edits);
  const head = h("tr", {}, h("th", {}, "Change"), h("th", {}, "Examples"), h("th.amount", {}, "Times"),
    h("th.amount", { title: "Of the times that a word has the first sound" }, "Share"));
  return [h("table.listing.edits", {}, h("thead", {}, head), body), pages.more];
}

function unitDetail(name) {
  const spans = spansByUnit().get(name);
  const examples = spread(spans, UNIT_EXAMPLES);
  const cards = gallery(examples, (span) => h("figure", {}, spanTile(span, 8), h("figcaption", {},
    utteranceLink(span, { title: `Open ${whereIs(span)}` }, `${FRAME_MS * (span.offset - span.onset)} ms`))));
  const button = playButton(`Play examples of ${name}`, examples, cards.show);
  const { edits } = channelEdits();
  const content = [
    h("div.heading", {}, button, h("div", {}, h("h2", {}, name),
      h("p.note", {}, `${counted(spans.length, "time")} · ${Math.round(FRAME_MS * mean(spans, (span) => span.offset - span.onset))} ms`))),
    cards.element,
    section("Said in", null, entryChips(spans, 12)),
    section("How it varies", null, editTable(edits.filter((edit) => edit.top === name), 6)),
  ];
  return { content, button };
}

function unitsView() {
  const names = [...spansByUnit().keys()].sort(collator.compare);
  const [commonest] = spansByUnit().values();
  let current = names[0];
  const grid = h("div.unit-grid", {}, names.map((name) => {
    const count = spansByUnit().get(name).length;
    return h("a", { href: address("units", name), "data-aloud": "", title: counted(count, "time") },
      name, meter(count / commonest.length));
  }));
  const { edits, share } = channelEdits();
  const { element, open } = panes("units", h("div.rows.padded", {},
    section(counted(names.length, unitsAreLetters ? "letter" : "sound"), `${unitsAreLetters ? `The ${isRough ? "rough " : ""}letters that were heard` : "Phone-like units that the model found"}. The bars show how often each is said.${audible ? " Click one to hear it." : ""}`,
      arrows(grid, "a", "ArrowLeft", "ArrowRight")),
    edits.length > 0 && section("Sound changes", `${percent(share)} of the sounds in words are said otherwise than their word has them. ${DELETED} is a sound left out.`,
      editTable(edits, 15))));

  function show([name], aloud) {
    current = names.includes(name) ? name : current;
    if (!current) return;
    const { content, button } = unitDetail(current);
    open(content, names.includes(name));
    markCurrent(grid, grid.children[names.indexOf(current)]);
    if (aloud) button?.click();
    return current;
  }
  return { element, show };
}
