// The run against a reference.

function scoresView() {
  const { scores, targets, scored } = run.reference;
  const shown = (name) => scores[name].toFixed(name === "token_rate" ? 2 : 1).replace("-", "−");
  const figure = (title, value, note) =>
    h("div.card.figure", {}, h("h3", {}, title), h("strong", {}, value), h("p.note", {}, note));
  const parts = (kind) => `Precision ${shown(`${kind}_precision`)}, recall ${shown(`${kind}_recall`)}.`;
  const found = [...entries.values()].filter((e) => e.says && e.scored > 1 && e.share > 0.5);
  const words = h("div.chips");
  const pages = paged(words, 120, (entry) => entryChip(entry, entry.scored));
  const target = ([word, names]) => names.length
    ? h("a.chip", { href: address("lexicon", names[0]) }, h("bdi", {}, word), h("small", {}, names.slice(0, 3).join(" ")))
    : h("span.chip.missed", {}, h("bdi", {}, word), h("small", {}, "missed"));
  const element = h("div.sheet", {},
    scored.tokens < tokens.length && h("p.aside.partial", {},
      `Only ${number(scored.tokens)} of ${counted(tokens.length, "token")} (${percent(scored.tokens / tokens.length)}) were scored, `,
      `in ${number(scored.recordings)} of ${counted(run.recordings, "recording")}. The reference lacks the rest, and nothing here counts them.`),
    h("div.figures", {},
      figure("Entry F", shown("entry_f"), "How well one entry holds each word that is said five times or more."),
      figure("Words found", `${shown("words_found")}%`, "Spoken words that a recurring entry says reliably."),
      figure("Boundary F", shown("boundary_f"), `Within 20\u00a0ms. ${parts("boundary")}`),
      figure("R-value", shown("r_value"), "Boundaries again, with a penalty for cutting too often."),
      figure("Token F", shown("token_f"), `Both edges within 20\u00a0ms. ${parts("token")}`),
      figure("Token rate", shown("token_rate"), "Tokens found for each word spoken."),
      "coverage" in scores && figure("Coverage", scores.coverage, `Of ${counted(targets.length, "target word")}.`)),
    targets.length > 0 && h("div.card", {}, section("Targets", null, h("div.chips", {}, targets.map(target)))),
    h("div.card", {}, section("What the entries turned out to be",
      `${counted(found.length, "recurring entry says", "recurring entries say")} the same words in most of their scored tokens. Each has two such tokens at least.`,
      words, pages.more)));
  return { element, show: () => pages.set(found) };
}
