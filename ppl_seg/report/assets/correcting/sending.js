// Sending tokens to another entry, or to a new one, which splits their entry.

const DESTINATIONS = 6; // shown at first
let lastDestination = null;

/** The dialog that asks which word some tokens of one entry are. */
function chooseDestination(sent) {
  stop();
  const [{ entry: from }] = sent;
  function choose(entry) {
    dialog.close();
    send(sent, entry);
    lastDestination = sent[0].entry;
  }
  const list = h("ul.candidates");
  const pages = paged(list, DESTINATIONS, (entry) => h("li", {},
    playButton(`Play ${entry.name}`, kept(entry).slice(0, 2)),
    h("div.pair", {}, entryChip(entry, kept(entry).length, "span")),
    h("button.plain", { "aria-label": `Send to ${entry.name}`, onclick: () => choose(entry) }, "Send")));

  function find() {
    const query = folded(search.value.trim());
    const found = query ? entriesMatching(query) : [lastDestination?.head, ...(from ? mergeCandidates(from, "") : [])];
    pages.set([...new Set(found)].filter((entry) => entry?.spans.length && entry !== from));
  }

  function onkeydown(event) {
    if (event.key !== "Enter" || isComposing(event) || !search.value) return;
    event.preventDefault();
    list.querySelector(".plain")?.click();
  }

  const search = h("input", { type: "search", autofocus: "", "aria-label": "Find the entry", placeholder: "Find an entry by spelling, gloss or name", oninput: find, onkeydown });
  const dialog = modal("dialog.sending", "Send to another entry",
    h("h2", {}, playButton("Play what is being sent", sent), sent.length > 1 ? `Which word are these ${sent.length} tokens?` : "Which word is this?"),
    search,
    h("div.choices", {}, list, pages.more),
    h("div.actions", {},
      h("button.plain.strong", { onclick: () => choose(null) }, "A new entry"),
      h("button.plain.last", { onclick: () => dialog.close() }, "Cancel")));
  find();
}

/** The `box` that selects a token, and the `bar` of what can be done with those selected. */
function tokenSelection() {
  const selected = new Set();
  const box = (token) => h("input.select", {
    type: "checkbox",
    "aria-label": "Select",
    "data-key": "x",
    title: "Select it, to split it off with others (X)",
    onchange({ target }) {
      selected[target.checked ? "add" : "delete"](token);
      refresh();
    },
  });
  const bar = h("div.actions.selection", {},
    liveCell(() => `${counted(selected.size, "token")} selected`),
    h("button.plain", { onclick: () => send([...selected], null) }, "Split off as a new entry"),
    h("button.plain", { onclick: () => chooseDestination([...selected]) }, "Send to another entry"));
  return { box, bar: live(bar, () => (bar.hidden = !selected.size)) };
}
