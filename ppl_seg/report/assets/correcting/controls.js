// The small controls that correct an entry or a token, wherever they are shown.

const cleaned = (text) => text.normalize("NFC").replace(/[\s\0-\x1f]+/g, " ").trim();

/** What the machine proposes for an entry's "spelling" or "gloss", if anything. */
const proposalFor = (entry, field) => (field === "spelling" ? entry.guess : entry.suggestions[0]);

/** A box for an entry's "spelling" or "gloss". A proposal shows in it, marked, until something is typed. */
function textInput(entry, field, shortcut) {
  const proposal = proposalFor(entry, field);
  const typed = () => (field === "spelling" && hasNoLetters(input.value) ? "" : cleaned(input.value));
  const input = h(`input.${field}${proposal ? ".guessed" : ""}`, {
    "aria-label": `${field === "gloss" ? "Gloss" : "Spelling"} of ${entry.name}`,
    "data-key": shortcut,
    placeholder: proposal ? MACHINE_MARK + proposal : field,
    dir: "auto",
    spellcheck: false,
    autocapitalize: "off",
    autocomplete: "off",
    oninput: () => setText(entry, field, typed()),
    onchange: endTyping,
  });
  return live(input, () => {
    if (typed() !== entry[field]) input.value = entry[field];
    input.title = entry[field] || (proposal ? `The machine’s guess, until you type a ${field}` : "");
  });
}

/** An entry's spelling, or else its guess, marked as one. */
const written = (entry) => (entry.spelling ? h("bdi", {}, entry.spelling) : entry.guess && guessed(entry.guess));

/** What `revise` will make of another entry that is spelt as this one is, or the same but for case. */
function spellingNotice(entry) {
  const lower = entry.spelling.toLowerCase();
  const other = lower && heads().find((each) => each !== entry && each.spelling.toLowerCase() === lower);
  if (!other) return null;
  if (other.spelling !== entry.spelling) return `${other.name} is spelt “${other.spelling}”, which differs only in case. They stay two words unless you merge them.`;
  const areApart = entry.apart || other.apart || (entry.gloss && other.gloss && entry.gloss !== other.gloss);
  return `${other.name} is spelt the same. ${areApart ? "They stay two words unless you merge them." : "revise will merge the two, unless their glosses differ."}`;
}

/** A button that gives a token this `verdict` or, pressed again, takes it back. */
function verdictButton(token, verdict) {
  const [sign, key, name] = verdict === "confirmed" ? ["✓", "y", "Confirm"] : ["✕", "n", "Reject"];
  const button = h(`button.mark.${verdict}`, {
    "aria-label": name,
    "data-key": key,
    title: `${name}: it is${verdict === "confirmed" ? "" : " not"} this word (${key.toUpperCase()})`,
    tabindex: -1,
    onclick: () => judge(token, token.verdict === verdict ? null : verdict),
  }, sign);
  return live(button, () => button.setAttribute("aria-pressed", token.verdict === verdict));
}

/** A button that shows the letter which works it. */
const keyButton = (key, text, onclick, kind = "") =>
  h(`button.plain${kind}`, { "data-key": key.toLowerCase(), onclick }, text, " ", h("kbd", {}, key));

/** A line of reminders, from pairs of a key and what it does. */
const keyHints = (...pairs) => h("span.keys", {}, pairs.filter(Boolean).map(([key, does]) => h("span", {}, h("kbd", {}, key), ` ${does}`)));
