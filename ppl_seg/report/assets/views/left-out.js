// The transcribed utterances that the run did not learn from.

function leftOutView() {
  const body = h("tbody");
  const pages = paged(body, 100, (stretch) => {
    const { recording, onset, offset, text, reason } = stretch, span = { utterance: stretch, onset, offset };
    const where = `${recording}, ${timesOf(span)}`, near = utteranceAt(recording, (onset + offset) / 2);
    const row = h("tr", {},
      h("td", {}, playButton(`Play ${where}`, [span], () => row),
        near && near.first < offset && near.end > onset ? h("a", { href: utteranceAddress(near), dir: "auto" }, where) : where),
      h("td", { dir: "auto" }, text), h("td", {}, reason));
    return row;
  });
  pages.set(run.leftOut);
  const head = h("tr", {}, ["Where", "Transcript", "Why"].map((title) => h("th", { scope: "col" }, title)));
  const element = h("div.sheet", {}, h("div.card", {},
    section(`${counted(run.leftOut.length, "transcribed utterance")} left out`,
      "The run did not learn from these. Check that each transcript says what is heard between those times.",
      h("div.scroller", {}, h("table.listing", {}, h("thead", {}, head), body)), pages.more)));
  return { element, show() {} };
}
