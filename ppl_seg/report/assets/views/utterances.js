// An utterance as a score: lines of spectrogram, with a tier for each layer below.

const PIXELS_PER_FRAME = 5;
const TIER_NAMES = { reference: "Reference", words: "Words", subwords: "Sub-words", units: "Sounds" };

/** Spans of at most `frames` that tile an utterance, cut between tokens. */
function lines(utterance, frames) {
  const cuts = [utterance.first];
  utterance.words.forEach((token, i) => {
    const end = i + 1 < utterance.words.length ? token.offset : utterance.end;
    if (i && end - cuts.at(-1) > frames) cuts.push(token.onset);
  });
  return cuts.map((onset, i) => ({ utterance, onset, offset: cuts[i + 1] ?? utterance.end }));
}

function tierCell(tier, span, line, sought) {
  const along = (frame) => Math.max(0, Math.min(100, (100 * (frame - line.onset)) / (line.offset - line.onset)));
  const { entry } = span;
  const label = tier === "subwords" ? span.label.replaceAll("-", " ") : entry?.name ?? span.label;
  // A unit may last three frames, which leaves room for its number alone.
  const shown = tier === "units" || tier === "subwords" ? label.replace(/\bu(?=\d)/g, "") : label;
  const title = `${label}, ${seconds(span.onset)}–${seconds(span.offset)} s`;
  const cell = h("div.cell",
    { style: `left:${along(span.onset)}%;width:${along(span.offset) - along(span.onset)}%` },
    h("button", { title, "aria-label": title, dir: "auto", onclick: () => play([span], () => cell) },
      (entry && written(entry)) || shown, entry?.gloss && h("bdi.meaning", {}, `‘${entry.gloss}’`)),
    entry && h("a", { href: address("lexicon", label), title: `Open ${label}`, "aria-label": `Open ${label}` }, "↗"));
  if (entry) cell.dataset.verdict = verdictOn(span) ?? "";
  cell.classList.toggle("sought", Boolean(entry) && span.onset <= sought && sought < span.offset);
  return cell;
}

function scoreLine(line, frames, sought) {
  const { utterance, onset, offset } = line;
  const length = offset - onset;
  const left = (frame) => `left:${(100 * (frame - onset)) / length}%`;
  const inside = (span) => span.offset > onset && span.onset < offset;
  const tile = h("button.tile",
    { "aria-label": `${hasSound(line) ? "Play " : ""}${whereIs(line)}`, onclick: () => play([line], () => tile) },
    picture(line),
    utterance.words.filter((w) => inside(w) && w.onset > onset).map((w) => h("i", { style: left(w.onset) })));
  const tiers = Object.keys(TIER_NAMES).filter((tier) => tier === "words" || hasTier[tier]);
  const ticks = [];
  for (let at = Math.ceil(onset / 50) * 50; at < offset - 12; at += 50) {
    ticks.push(h("span", { style: left(at) }, `${(at / FRAME_RATE).toFixed(1)} s`));
  }
  const element = h("div.line", {},
    h("div.names", { "aria-hidden": true }, tiers.map((tier) => h("span", {}, TIER_NAMES[tier]))),
    h("div.staff", {}, h("div", { style: `width:${Math.min(100, (100 * length) / frames)}%` },
      h("div.ruler", { "aria-hidden": true }, ticks),
      tile,
      tiers.map((tier) => h(`div.tier.${tier}`, { role: "group", "aria-label": TIER_NAMES[tier] },
        utterance[tier].filter(inside).map((span) => tierCell(tier, span, line, sought)))))));
  // Tab stops once in each tier, and the arrow keys do the rest.
  for (const button of element.querySelectorAll(".cell + .cell button")) button.tabIndex = -1;
  return { element, tile };
}

function utteranceDetail(utterance, width, sought) {
  const frames = Math.max(60, (width - (width > 600 ? 130 : 30)) / PIXELS_PER_FRAME);
  const spans = lines(utterance, frames);
  const drawn = spans.map((line) => scoreLine(line, frames, sought));
  const whole = { utterance, onset: utterance.first, offset: utterance.end };
  function follow() {
    drawn.forEach(({ tile }, i) => {
      tile.style.setProperty("--waits", `${seconds(spans[i].onset - whole.onset)}s`);
      tile.style.setProperty("--crosses", `${seconds(spans[i].offset - spans[i].onset)}s`);
    });
    return score;
  }
  const score = h("div.score", {}, drawn.map((line) => line.element));
  for (const tier of Object.keys(TIER_NAMES)) arrows(score, `.${tier} button`, "ArrowLeft", "ArrowRight");
  const step = (by, label) => utterances[utterance.index + by] &&
    h("a.plain", { href: address("utterances", utterance.index + by + 1) }, label);
  const button = playButton("Play the utterance", [whole], follow);
  const content = [
    h("div.heading", {},
      button,
      h("div", {},
        h("h2", { dir: "auto" }, utterance.recording),
        h("p.note", {}, `${seconds(whole.onset)}–${seconds(whole.offset)} s · `,
          hasSound(whole) ? "Click anything to hear it; ↗ opens an entry." : "↗ opens an entry.")),
      h("span.steps", {}, step(-1, "‹ Previous"), step(1, "Next ›"))),
    score,
  ];
  return { content, button };
}

function utterancesView() {
  let current = utterances[0], sought = -1, width = 0;
  const wording = (u) => (u.reference.length ? u.reference : u.words).map((s) => s.entry?.spelling || s.entry?.name || s.label).join(" ");
  const rows = arrows(h("div.utterances"), "a", "ArrowUp", "ArrowDown");
  const pages = paged(rows, 100, (u) =>
    h("a", { href: address("utterances", u.index + 1), "data-aloud": "" },
      h("b", { dir: "auto" }, u.recording), h("small", {}, `${seconds(u.first)} s`), h("bdi", {}, liveCell(() => wording(u)))));
  const nothing = h("p.empty", {}, "No utterance matches.");
  const search = h("input", { type: "search", "aria-label": "Search the utterances", oninput: list,
    placeholder: "Search recordings and words" });
  const { element, detail, open } = panes("utterances", [
    h("div.tools", {}, search), h("div.rows", {}, rows, nothing, pages.more)]);
  element.classList.add("slim");

  function list() {
    const query = folded(search.value.trim());
    const found = utterances.filter((u) => !query || u.words.some((w) => w.label === query || w.entry.name === query) ||
      [u.recording, u.reference.map((w) => w.label).join(" "), u.words.map((w) => w.entry.spelling).join(" ")].some((text) => folded(text).includes(query)));
    pages.set(found);
    nothing.hidden = found.length > 0;
  }

  function draw(chosen) {
    element.classList.toggle("chosen", chosen);
    width = detail.offsetWidth;
    const { content, button } = utteranceDetail(current, width, sought);
    open(content, chosen);
    detail.querySelector(".sought")?.scrollIntoView({ block: "nearest" });
    return button;
  }

  function show([ordinal, frame], aloud) {
    current = utterances[ordinal - 1] ?? current;
    sought = Number(frame ?? -1);
    if (!current) return;
    const button = draw(Boolean(utterances[ordinal - 1]));
    markCurrent(rows, pages.reveal(current));
    if (aloud) button?.click();
  }

  addEventListener("resize", () => {
    if (current && detail.offsetWidth && detail.offsetWidth !== width) draw(element.matches(".chosen"));
  });
  // Undo and Load work on any tab.
  live(element, () => element.isConnected && !element.hidden && current && draw(element.matches(".chosen")));
  list();
  return { element, show };
}
