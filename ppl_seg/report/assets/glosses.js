// The user's glosses: kept in this browser, and downloaded as a table.

// Extending a run renumbers its entries, so a gloss belongs to the entry's units.
const glossKey = (entry) => `ppl-seg/1/${run.identity}/${subwordsOf(entry.units).flat().join(" ")}`;

function glossOf(entry) {
  try {
    return (entry.gloss ??= localStorage.getItem(glossKey(entry)) ?? "");
  } catch {
    return (entry.gloss = "");
  }
}

function setGloss(entry, gloss) {
  entry.gloss = gloss.trim();
  try {
    if (entry.gloss) localStorage.setItem(glossKey(entry), entry.gloss);
    else localStorage.removeItem(glossKey(entry));
  } catch {
    notify("This browser will not keep your glosses. Download them before you close the page.");
  }
}

function glossInput(entry) {
  const input = h("input.gloss", {
    "aria-label": `Gloss of ${entry.name}`,
    "data-entry": entry.name,
    placeholder: "gloss",
    dir: "auto",
    spellcheck: false,
    autocapitalize: "off",
    autocomplete: "off",
    oninput() {
      setGloss(entry, input.value);
      for (const twin of document.querySelectorAll("input.gloss")) {
        if (twin !== input && twin.dataset.entry === entry.name) twin.value = input.value;
      }
    },
  });
  input.value = glossOf(entry);
  return input;
}

/** A cell as ppl-seg's other tables have it, so that a spreadsheet takes no text for a formula. */
function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = /^'*\s*[=+\-@＝＋－＠]/.test(value) ? `'${value}` : value;
  return /[\t\n\r",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Every entry with its first token, the glossed ones first. */
function downloadGlosses() {
  const header = ["entry", "gloss", "tokens", "mean_duration", "units", "recording", "onset", "offset"];
  const rows = [...entries.values()]
    .sort((a, b) => !glossOf(a) - !glossOf(b))
    .map((entry) => {
      const [{ utterance, onset, offset }] = entry.spans;
      const example = [utterance.recording, onset / FRAME_RATE, offset / FRAME_RATE];
      return [entry.name, glossOf(entry), entry.tokens, entry.duration, entry.units, ...example];
    });
  const text = [header, ...rows].map((row) => `${row.map(cell).join("\t")}\n`).join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/tab-separated-values" }));
  h("a", { href, download: "glosses.tsv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
