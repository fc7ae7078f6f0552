// The places that a search found, each to hear alone or in its context.

const MATCHES = {
  known: "a known token",
  token: "a token of the entry",
  letters: "found by its letters",
  translation: "found by its translation",
};

/** `stretch` is the hit with its context, and what the run knows of it. */
function hitRow(stretch, rank) {
  const { recording, onset, offset, score = null, match, entries: own = null, sentence } = stretch;
  const span = { utterance: stretch, onset, offset }, view = inContext(span, Infinity);
  view.element.style.width = `${3 * (view.span.offset - view.span.onset)}px`;
  const link = (hash, ...text) => (run.report && own ? h("a", { href: run.report + hash }, text) : text);
  const spellings = (own ?? []).map(([, spelling]) => spelling).filter(Boolean);
  const element = h("li", {},
    h("span.note", {}, rank),
    playButton(`Play ${whereIs(span)}`, [span], () => view.inside) ?? h("span"),
    h("div", {}, view.element),
    h("div", {},
      h("p", {}, link(`${address("at", recording)}/${seconds((onset + offset) / 2)}`, h("b", { dir: "auto" }, recording), ` ${timesOf(span)}`),
        h("span.note", {}, rank && [MATCHES[match], score !== null && `score ${score.toFixed(2)}`].filter(Boolean).map((fact) => ` · ${fact}`))),
      sentence?.text && h("p", { dir: "auto" }, sentenceText(sentence, match === "translation" ? null : span, spellings.join(" ") || run.query), " ", sourceTag(sentence)),
      translationLine(sentence, match === "translation" ? run.query : ""),
      h("p.note", {}, own?.map(([name, spelling, guess], i) =>
        [i > 0 && " · ", link(address("lexicon", name), name), " ", spelling ? h("bdi", {}, spelling) : guess && guessed(guess)]))),
    hasSound(span) && h("button.plain", { onclick: () => play([view.span], () => view.element) }, "In context"));
  return { element, span, inside: view.inside };
}

const queryRows = run.queries.map((query) => hitRow(query, ""));
const hitRows = run.hits.map((hit, i) => hitRow(hit, i + 1));
const rowList = (rows) => arrows(h("ol.hits", {}, rows.map((row) => row.element)), ".play", "ArrowUp", "ArrowDown");

function followHit(span) {
  const { element, inside } = hitRows.find((row) => row.span === span);
  element.scrollIntoView({ block: "nearest" });
  return inside;
}

document.getElementById("summary").textContent = `${counted(hitRows.length, "hit")} for ${run.query}`;
document.querySelector("main").append(h("div.sheet", {},
  queryRows.length > 0 && h("div.card", {}, section("What was sought", null, rowList(queryRows))),
  h("div.card", {}, section([playButton("Play all hits", hitRows.map((row) => row.span), followHit), "Hits, best first"],
    "A search always finds something, so let your ear say where the true hits end.", rowList(hitRows)))));
warnIfRough();
addEventListener("keydown", ({ key }) => key === "Escape" && stop());
