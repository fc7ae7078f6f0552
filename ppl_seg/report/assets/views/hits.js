// The places that a search found, each to hear alone or in its context.

function hitRow({ onset, offset, score, label, ...utterance }, rank) {
  const span = { utterance, onset, offset };
  const view = inContext(span, Infinity);
  view.element.style.width = `${3 * (view.span.offset - view.span.onset)}px`;
  const element = h("li", {},
    h("span.note", {}, rank),
    playButton(`Play ${whereIs(span)}`, [span], () => view.inside) ?? h("span"),
    h("div", {}, view.element),
    h("div", {},
      h("b", { dir: "auto" }, utterance.recording),
      h("p.note", {}, `${seconds(onset)}–${seconds(offset)} s`, score !== null && ` · score ${score.toFixed(2)}`),
      h("p", { dir: "auto" }, label)),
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
addEventListener("keydown", ({ key }) => key === "Escape" && stop());
