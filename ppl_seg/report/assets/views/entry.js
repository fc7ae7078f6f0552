// One entry: its tokens, the entries like it, its pronunciations and its sub-words.

const TOKENS_SHOWN = hasTranslations ? 4 : 10; // fewer leave the glosses and sentences in view
const tileScale = (entry) => Math.min(4.5, Math.max(1, 1.16 / (durationOf(entry) || 0.5)));

/** The `content` of the pane, and the `button` that plays every token that is not rejected. */
function entryDetail(entry) {
  const scale = tileScale(entry), selection = tokenSelection();
  const cards = gallery(entry.spans, (token) => tokenCard(token, scale, selection.box(token)), TOKENS_SHOWN);
  const button = playButton(`Play the tokens of ${entry.name}`, () => kept(entry), cards.show);
  const accept = h("button.plain", { onclick: () => acceptText(entry, "spelling", entry.guess), title: "Take the guess as its spelling" }, "Accept guess");
  const hasWording = entry.spans.some(({ utterance }) => utterance.sentence);
  const content = [
    h("div.heading", {},
      button,
      h("div", {}, liveCell(() => entryTitle(entry), "h2"), liveCell(() => entryFacts(entry), "p.note")),
      h("span.naming", {},
        live(accept, () => (accept.hidden = !entry.guess || Boolean(entry.spelling))),
        textInput(entry, "spelling", "s"),
        textInput(entry, "gloss", "g"))),
    liveCell(() => entry.gloss && h("bdi", {}, `‘${entry.gloss}’`), "p.glossing"),
    liveCell(() => spellingNotice(entry), "p.aside"),
    cards.element,
    selection.bar,
    h("p.note.hints", {}, keyHints(["Y", "confirm"], ["N", "reject"], ["E", "move, cut or join"], ["T", "send elsewhere"], ["X", "select, to split"], ["U", "utterance"])),
    suggestedGlosses(entry),
    hasWording && concordance(entry),
    mergeSection(entry),
    !hasWording && concordance(entry),
    pronunciations(entry, cards.show),
    run.reference && sayings(entry, cards.show),
    hasTier.subwords && subwordList(entry),
  ];
  return { content, button };
}

/** Its spelling or guess, and its name. With neither, what the reference says stands in. */
function entryTitle(entry) {
  const text = written(entry);
  return text ? [text, " ", h("small", {}, entry.name)] : [entry.name, entry.says && [" ", h("q", { dir: "auto" }, entry.says)]];
}

function entryFacts(entry) {
  const own = kept(entry);
  const recordings = new Set(own.map((token) => token.utterance.recording)).size;
  const counts = grouped(own, deciderOf);
  return [
    `${counted(own.length, "token")}${run.recordings > 1 ? ` in ${counted(recordings, "recording")}` : ""}`,
    ...["given", "confirmed", "matched"].map((decider) => counts.has(decider) && `${number(counts.get(decider).length)} ${decider}`),
    `${durationOf(entry).toFixed(2)} s`,
    own.length > 1 && `fit ${percent(fitOf(entry))}`,
  ].filter(Boolean).map((fact) => fact.replaceAll(" ", "\u00a0")).join(" · ");
}

/** Each way in which the entry is said, as the model's units; the commonest first. */
function pronunciations(entry, show) {
  const spoken = entry.spans.filter((token) => token.bottom);
  if (!spoken.length) return null;
  const edit = ({ top, bottom }) => (top === bottom
    ? h("span.edit.kept", {}, unitLink(top))
    : h(`span.edit.${editKind(bottom)}`, { title: editKind(bottom) }, unitLink(top), "→", saidAs(bottom)));
  const list = h("ul.variants");
  const pages = paged(list, 4, (own) =>
    h("li", {}, h("span.count", {}, playButton("Play this pronunciation", own, show), `×${own.length}`),
      unitsAreLetters && h("bdi.said", {}, joinedUnits(own[0].bottom.split(/[ +]/))), h("span", {}, editsOf(own[0]).map(edit))));
  pages.set([...grouped(spoken, (token) => `${subwordsOf(token.top).flat()} ${token.bottom}`).values()]);
  const key = ["substituted", "split", "deleted"].map((kind) => [" ", h(`span.edit.${kind}`, {}, kind)]);
  return section("Pronunciations", [unitsAreLetters ? `As the ${isRough ? "rough " : ""}letters that were heard.` : "As phone-like sounds that the model found.", " Colour marks one that is", key], list, pages.more);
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
  const own = new Set(entry.spans.flatMap((token) => within(token, "subwords")));
  const rows = subwordsOf(entry.units).filter((units) => spansBySubword().has(units.join("-"))).map((units) => {
    const spans = spansBySubword().get(units.join("-"));
    const examples = spread(spans.filter((span) => own.has(span)), 8);
    const chips = entryChips(spans, 3, entry);
    return h("li", {},
      h("span", {}, playButton(`Play ${units.join(" ")}`, examples), h("code", {}, joinedUnits(units))),
      chips.firstChild ? chips : h("span.note", {}, "in no other entry"));
  });
  return rows.length > 0 && section("Sub-words", "Recurring parts, often syllables, each with other entries that have it.", h("ul.subwords", {}, rows));
}
