// The small controls that correct an entry or a token, wherever they are shown.

const cleaned = (text) => text.normalize("NFC").replace(/[\s\0-\x1f]+/g, " ").trim();

/** A box for an entry's "spelling" or "gloss". A guess shows faintly, until something is typed. */
function textInput(entry, field, shortcut) {
  const guessed = field === "spelling" && entry.guess;
  const input = h(`input.${field}${guessed ? ".guessed" : ""}`, {
    "aria-label": `${field === "gloss" ? "Gloss" : "Spelling"} of ${entry.name}`,
    "data-key": shortcut,
    placeholder: guessed ? `${entry.guess}?` : field,
    title: guessed ? "A guess, until you type a spelling" : null,
    dir: "auto",
    spellcheck: false,
    autocapitalize: "off",
    autocomplete: "off",
    oninput: () => setText(entry, field, cleaned(input.value)),
  });
  return live(input, () => {
    if (cleaned(input.value) !== entry[field]) input.value = entry[field];
  });
}

/** An entry's spelling, or else its guess, marked as one. */
function written(entry) {
  if (entry.spelling) return h("bdi", {}, entry.spelling);
  return entry.guess && h("bdi.guess", { title: "A guessed spelling" }, `${entry.guess}?`);
}

/** A button that gives a token this `verdict` or, pressed again, takes it back. */
function verdictButton(token, verdict) {
  const [sign, key, name] = verdict === "confirmed" ? ["✓", "y", "Confirm"] : ["✕", "n", "Reject"];
  const button = h(`button.mark.${verdict}`, {
    "aria-label": name,
    "data-key": key,
    title: `${name}: it is${verdict === "confirmed" ? "" : " not"} this word (${key.toUpperCase()})`,
    tabindex: -1,
    onclick: () => judge(token, verdictOn(token) === verdict ? null : verdict),
  }, sign);
  return live(button, () => button.setAttribute("aria-pressed", verdictOn(token) === verdict));
}

/** A line of reminders, from pairs of a key and what it does. */
const keyHints = (...pairs) => h("span.keys", {}, pairs.map(([key, does]) => h("span", {}, h("kbd", {}, key), ` ${does}`)));
