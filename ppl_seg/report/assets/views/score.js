// An utterance as a score: lines of spectrogram, with a tier for each layer below.

const PIXELS_PER_FRAME = hasTier.units && !unitsAreLetters ? 5 : 3; // a unit’s number needs more room than a letter
const TIER_NAMES = { reference: "Reference", words: "Words", subwords: "Sub-words", units: unitsAreLetters ? "Letters" : "Sounds" };

/** Spans of at most `frames` that tile an utterance, cut between tokens. */
function lines(utterance, frames) {
  const cuts = [utterance.first];
  utterance.words.forEach((token, i) => {
    const end = i + 1 < utterance.words.length ? token.offset : utterance.end;
    if (i && end - cuts.at(-1) > frames) cuts.push(token.onset);
  });
  return cuts.map((onset, i) => ({ utterance, onset, offset: cuts[i + 1] ?? utterance.end }));
}

function tierCell(tier, span, line, choose) {
  const along = (frame) => Math.max(0, Math.min(100, (100 * (frame - line.onset)) / (line.offset - line.onset)));
  const isToken = tier === "words", entry = span.verdict === "rejected" ? null : span.entry;
  const label = tier === "subwords" ? joinedUnits(span.label.split("-")) : isToken ? entry?.name ?? "No entry" : span.label;
  // A unit may last three frames, which leaves room for its number alone.
  const shown = isToken ? tokenText(span) : tier === "reference" ? label : label.replace(/\bu(?=\d)/g, "");
  const title = `${label}, ${timesOf(span)}`;
  function onclick() {
    if (isToken) choose(span);
    play([span], () => cell);
  }
  const cell = h("div.cell",
    { style: `left:${along(span.onset)}%;width:${along(span.offset) - along(span.onset)}%`, "data-decider": isToken ? deciderOf(span) : null },
    h("button", { title, "aria-label": title, dir: "auto", onclick }, shown, entry?.gloss && h("bdi.meaning", {}, `‘${entry.gloss}’`)),
    entry && h("a", { href: address("lexicon", label), title: `Open ${label}`, "aria-label": `Open ${label}` }, "↗"));
  return Object.assign(cell, { span });
}

function scoreLine(line, frames, choose) {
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
    ticks.push(h("span", { style: left(at) }, clock(at, 1)));
  }
  const element = h("div.line", {},
    h("div.names", { "aria-hidden": true }, tiers.map((tier) => h("span", {}, TIER_NAMES[tier]))),
    h("div.staff", {}, h("div", { style: `width:${Math.min(100, (100 * length) / frames)}%` },
      h("div.ruler", { "aria-hidden": true }, ticks),
      tile,
      tiers.map((tier) => h(`div.tier.${tier}`, { role: "group", "aria-label": TIER_NAMES[tier] },
        utterance[tier].filter(inside).map((span) => tierCell(tier, span, line, choose)))))));
  // Tab stops once in each tier, and the arrow keys do the rest.
  for (const button of element.querySelectorAll(".cell + .cell button")) button.tabIndex = -1;
  return { element, tile };
}

/**
 * The score's `element`, which follows the corrections, and `follow`, which marks it as it plays.
 * The token at the frame `sought`, or the last one clicked, has its buttons below.
 */
function utteranceScore(utterance, width, sought) {
  const frames = Math.max(60, (width - (width > 600 ? 130 : 30)) / PIXELS_PER_FRAME);
  const [score, bar] = [h("div.score"), h("div.chosen-token")];
  let spans = [], drawn = [], shown = null, chosen = utterance.words.find((token) => token.onset <= sought && sought < token.offset);
  for (const tier of Object.keys(TIER_NAMES)) arrows(score, `.${tier} button`, "ArrowLeft", "ArrowRight");

  function choose(token) {
    chosen = token?.gone ? null : token;
    for (const cell of score.querySelectorAll(".words .cell")) cell.classList.toggle("sought", cell.span === chosen);
    bar.hidden = !chosen;
    fill(bar, chosen && [tokenCard(chosen, 2), h("div", {},
      chosen.entry ? entryChip(chosen.entry, kept(chosen.entry).length) : h("p", {}, "This token has no entry yet."),
      h("p.note.hints", {}, keyHints(chosen.entry && ["Y", "confirm"], chosen.entry && ["N", "reject"], ["E", "move, cut or join"], ["T", "send to an entry"])))]);
  }

  function follow({ onset }) {
    const { turn } = player;
    drawn.forEach(({ element, tile }, i) => {
      const waits = spans[i].onset - onset;
      tile.style.setProperty("--waits", `${seconds(waits)}s`);
      tile.style.setProperty("--crosses", `${seconds(spans[i].offset - spans[i].onset)}s`);
      if (i) setTimeout(() => turn === player.turn && element.scrollIntoView({ block: "nearest", behavior: "smooth" }), waits * FRAME_MS);
    });
    return score;
  }

  live(score, () => {
    const present = utterance.words.map((token) => [token.onset, token.offset, deciderOf(token), token.entry?.name, token.entry?.spelling, token.entry?.gloss]).join();
    if (present === shown) return;
    shown = present;
    spans = lines(utterance, frames);
    drawn = spans.map((line) => scoreLine(line, frames, choose));
    fill(score, drawn.map((line) => line.element));
    choose(chosen);
  });
  return { element: [score, bar], follow };
}
