// The transcribed utterances that the run did not learn from.

function leftOutView() {
  const body = h("tbody");
  const pages = paged(body, 100, ([recording, onset, offset, text, reason]) => {
    const [, token] = overlaps({ recording, onset: onset * FRAME_MS, offset: offset * FRAME_MS })[0] ?? [];
    const where = `${recording}, ${seconds(onset)}–${seconds(offset)} s`;
    return h("tr", {}, h("td", {}, token ? utteranceLink(token, {}, where) : where), h("td", { dir: "auto" }, text), h("td", {}, reason));
  });
  pages.set(run.leftOut);
  const head = h("tr", {}, ["Where", "Transcript", "Why"].map((title) => h("th", { scope: "col" }, title)));
  const element = h("div.sheet", {}, h("div.card", {},
    section(`${counted(run.leftOut.length, "transcribed utterance")} left out`,
      "The run did not learn from these. Check that each transcript says what is heard between those times.",
      h("div.scroller", {}, h("table.listing", {}, h("thead", {}, head), body)), pages.more)));
  return { element, show() {} };
}
