// The tokens that are most worth checking next, one question at a time.

const REVIEW_CONTEXT = 50; // frames shown on each side
const VERDICT_SIGNS = { confirmed: "✓", rejected: "✕" };

/** In the order of review.tsv, but with the tokens that `revise` matched first, and none of those missing. */
const reviewQueue = (() => {
  const byPlace = new Map(tokens.map((token) => [placeKey(token.found), token]));
  const listed = run.review.map(([recording, onset, offset]) => byPlace.get(placeKey({ recording, onset, offset }))).filter(Boolean);
  const isMatched = (token) => token.source === "matched";
  return [...new Set([...listed.filter(isMatched), ...tokens.filter(isMatched), ...listed])];
})();

/** A token that has been joined to another needs no answer. */
const isAnswered = (token) => Boolean(token.verdict || token.gone);

function reviewRow(token, index) {
  const row = h("a", { href: address("review", index + 1), "data-aloud": "" });
  return live(row, () => {
    const { entry } = token;
    row.dataset.verdict = token.verdict ?? "";
    fill(row, h("b", {}, entryTitle(entry)), h("span.sign", {}, VERDICT_SIGNS[token.verdict] ?? deciderTag(token)), h("p.note", { dir: "auto" }, whereIs(token)));
  });
}

/** `onward` goes to the next token that has no answer. */
function reviewDetail(token, onward) {
  const { entry } = token;
  const view = inContext(token, REVIEW_CONTEXT);
  const others = kept(entry).filter((other) => other !== token).slice(0, 4);
  const cards = gallery(others, (other) => h("figure", {}, spanTile(other, tileScale(entry))));
  const button = playButton("Play the token", [token], () => view.inside);
  button?.setAttribute("data-key", "p");
  const answer = (verdict, key, text) => {
    const control = keyButton(key, text, () => {
      judge(token, verdict);
      onward();
    }, `.${verdict}`);
    return live(control, () => control.setAttribute("aria-pressed", token.verdict === verdict));
  };
  const question = h("h2");
  const compared = others.length > 0 && playButton(`Play other tokens of ${entry.name}`, others, cards.show);
  if (compared) compared.dataset.key = "o";
  const content = [
    h("div.heading", {},
      button,
      h("div", {},
        live(question, () => fill(question, "Is this ", written(entry) || `the same word as the rest of ${entry.name}`, "?")),
        h("p.note", {}, utteranceLink(token, { "data-key": "u" }, whereIs(token)), ` · fit ${percent(token.fit)}`, token.source === "matched" && " · revise added it for its sound alone",
          entry.guess && liveCell(() => !entry.spelling && " · the spelling is a guess"))),
      h("span.naming", {}, textInput(entry, "spelling", "s"), textInput(entry, "gloss", "g"))),
    h("div.stage", {}, view.element),
    token.utterance.sentence && h("ul.sentences", {}, sentenceRow(token, entry.gloss)),
    h("div.actions", {},
      answer("confirmed", "Y", "Yes"),
      answer("rejected", "N", "No"),
      keyButton("E", "Move the edges", () => editEdges(token)),
      keyButton("T", "Another word", () => chooseDestination([token])),
      hasSound(token) && keyButton("C", "Play in context", () => play([view.span], () => view.element)),
      keyButton("K", "Skip", onward)),
    h("section", {},
      h("div.titled", {}, h("h3", {}, compared, others.length ? "Its best other tokens" : "It has no other tokens"), entryChip(entry, kept(entry).length)),
      cards.element),
    audible && h("p.note.hints", {}, keyHints(["P", "play it again"], ["O", "play the others"], ["S", "spelling"], ["G", "gloss"])),
  ];
  return { content, button };
}

function reviewView() {
  const queue = reviewQueue;
  let current = queue.find((token) => !isAnswered(token)) ?? queue[0];
  const rows = arrows(h("div.utterances.queue"), "a", "ArrowUp", "ArrowDown");
  const pages = paged(rows, 100, (token) => reviewRow(token, queue.indexOf(token)));
  const progress = h("p.note");
  const { element, detail, open } = panes("review", [
    h("div.tools", {}, live(progress, () =>
      fill(progress, h("b", {}, `${queue.filter(isAnswered).length} of ${number(queue.length)} checked.`), " These tokens are the most worth checking next."))),
    h("div.rows", {}, rows, pages.more)]);
  element.classList.add("slim");

  function onward() {
    const index = queue.indexOf(current);
    const next = [...queue.slice(index + 1), ...queue.slice(0, index)].find((token) => !isAnswered(token));
    if (!next) return tell("No other token is left to check. Save your corrections, and revise again.");
    go(address("review", queue.indexOf(next) + 1), true);
    detail.focus({ preventScroll: true, focusVisible: false });
  }

  function show([ordinal], aloud) {
    current = queue[ordinal - 1] ?? current;
    const joined = { content: h("p.empty", {}, "This token has been joined to another. ", keyButton("K", "Skip", onward)) };
    const { content, button } = current.gone ? joined : reviewDetail(current, onward);
    open(content, Boolean(queue[ordinal - 1]));
    markCurrent(rows, pages.reveal(current));
    if (aloud) button?.click();
    return queue.indexOf(current) + 1;
  }

  pages.set(queue);
  return { element, show };
}
