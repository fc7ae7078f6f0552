// The tokens that are most worth checking next, one question at a time.

const REVIEW_CONTEXT = 50; // frames shown on each side
const VERDICT_SIGNS = { confirmed: "✓", rejected: "✕" };

const reviewQueue = once(() => {
  const locate = locator([]);
  const found = run.review.map(([recording, onset, offset]) => locate({ recording, onset: onset * FRAME_MS, offset: offset * FRAME_MS }));
  return [...new Set(found.filter(Boolean))];
});

function reviewRow(token, index) {
  const row = h("a", { href: address("review", index + 1), "data-aloud": "" });
  return live(row, () => {
    const { entry } = token;
    row.dataset.verdict = verdictOn(token) ?? "";
    fill(row, h("b", {}, entry.name, " ", written(entry)), h("span.sign", {}, VERDICT_SIGNS[verdictOn(token)]), h("bdi", {}, whereIs(token)));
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
  const action = (key, text, onclick, kind = "") => h(`button.plain${kind}`, { "data-key": key.toLowerCase(), onclick }, text, " ", h("kbd", {}, key));
  const answer = (verdict, key, text) => {
    const control = action(key, text, () => {
      judge(token, verdict);
      onward();
    }, `.${verdict}`);
    return live(control, () => control.setAttribute("aria-pressed", verdictOn(token) === verdict));
  };
  const question = h("h2");
  const compared = others.length > 0 && playButton(`Play other tokens of ${entry.name}`, others, cards.show);
  if (compared) compared.dataset.key = "o";
  const content = [
    h("div.heading", {},
      button,
      h("div", {},
        live(question, () => fill(question, "Is this ", written(entry) || `the same word as the rest of ${entry.name}`, entry.guess && !entry.spelling ? "" : "?")),
        h("p.note", {}, utteranceLink(token, { "data-key": "u" }, whereIs(token)), ` · fit ${percent(token.fit)}`,
          entry.guess && liveCell(() => !entry.spelling && " · the spelling is a guess"))),
      h("span.naming", {}, textInput(entry, "spelling", "s"), textInput(entry, "gloss", "g"))),
    h("div.stage", {}, view.element),
    h("div.actions", {},
      answer("confirmed", "Y", "Yes"),
      answer("rejected", "N", "No"),
      action("E", "Move the edges", () => editEdges(token)),
      hasSound(token) && action("C", "Play in context", () => play([view.span], () => view.element)),
      action("K", "Skip", onward)),
    h("section", {},
      h("div.titled", {}, h("h3", {}, compared, others.length ? "Its best other tokens" : "It has no other tokens"), entryChip(entry, kept(entry).length)),
      cards.element),
    audible && h("p.note.hints", {}, keyHints(["P", "play it again"], ["O", "play the others"], ["S", "spelling"], ["G", "gloss"])),
  ];
  return { content, button };
}

function reviewView() {
  const queue = reviewQueue();
  let current = queue.find((token) => !verdictOn(token)) ?? queue[0];
  const rows = arrows(h("div.utterances.queue"), "a", "ArrowUp", "ArrowDown");
  const pages = paged(rows, 100, (token) => reviewRow(token, queue.indexOf(token)));
  const progress = h("p.note");
  const { element, detail, open } = panes("review", [
    h("div.tools", {}, live(progress, () =>
      fill(progress, h("b", {}, `${queue.filter(verdictOn).length} of ${number(queue.length)} checked.`), " These tokens are the most worth checking next."))),
    h("div.rows", {}, rows, pages.more)]);
  element.classList.add("slim");

  function onward() {
    const index = queue.indexOf(current);
    const next = [...queue.slice(index + 1), ...queue.slice(0, index)].find((token) => !verdictOn(token));
    if (!next) return tell("No other token is left to check. Save your corrections, and revise again.");
    go(address("review", queue.indexOf(next) + 1), true);
    detail.focus({ preventScroll: true, focusVisible: false });
  }

  function show([ordinal], aloud) {
    current = queue[ordinal - 1] ?? current;
    const { content, button } = reviewDetail(current, onward);
    open(content, Boolean(queue[ordinal - 1]));
    markCurrent(rows, pages.reveal(current));
    if (aloud) button?.click();
  }

  pages.set(queue);
  return { element, show };
}
