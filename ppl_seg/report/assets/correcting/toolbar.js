// The bar at the foot of the page: what was just done, undo, load and save.

const statusLine = h("p", { role: "status" },
  "Your corrections stay in this browser. Save them for ", h("code", {}, "ppl-seg revise"), " to learn from.");

function tell(...message) {
  statusLine.classList.remove("fault");
  fill(statusLine, message);
}

/** As corrections-myrun-2026-03-01-093000.tsv, in local time, and with nothing that a shell would take apart. */
function fileName() {
  const local = new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString();
  const runName = run.name.replace(/[^\p{L}\p{M}\p{N}_]+/gu, "-").slice(0, 40);
  return `corrections-${runName}-${local.slice(0, 10)}-${local.slice(11, 19).replaceAll(":", "")}.tsv`;
}

function saveCorrections() {
  // The mark at the start tells Excel that it is UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", formatCorrections(state.rows)], { type: "text/tab-separated-values" }));
  const download = fileName();
  h("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  for (const row of state.rows) state.saved.add(rowKey(row));
  endTyping();
  publish(["Saved among your downloads. To learn from it: ", h("code", {}, `ppl-seg revise RUN ${download} -o NEW_RUN`)]);
}

function toolbar() {
  async function loadChosen() {
    for (const file of [...chooser.files]) await loadFile(file);
    chooser.value = "";
  }
  const chooser = h("input", { type: "file", hidden: true, multiple: true, accept: ".tsv,.csv,.txt,.xlsx", onchange: loadChosen });
  const stepper = (name, keys, steps, onclick) => {
    const button = h("button.plain", { onclick }, name);
    return live(button, () => {
      button.setAttribute("aria-disabled", !steps().length);
      button.title = `${steps().at(-1)?.message ?? ""} (${keys})`.trim();
    });
  };
  const save = h("button.plain", { title: "Ctrl+S", onclick: saveCorrections }, "Save corrections");
  const lost = h("p.note", { title: "They stay in the file that you save." });
  const lostCount = () => notAmong(state.corrected.lost, state.learnt).length;
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
    const hasOwnUndo = event.target.matches("input[type=search]") || document.querySelector("dialog[open]");
    const steps = hasOwnUndo ? {} : { z: event.shiftKey ? redo : undo, y: redo };
    const action = { s: saveCorrections, o: () => chooser.click(), ...steps }[letterOf(event)];
    if (action) event.preventDefault();
    action?.();
  });
  return h("footer", {},
    statusLine,
    live(lost, () => (lost.textContent = lostCount() ? `${counted(lostCount(), "correction fits", "corrections fit")} nothing in this run` : "")),
    h("div.actions", {},
      stepper("Undo", "Ctrl+Z", () => state.done, undo),
      stepper("Redo", "Ctrl+Shift+Z", () => state.undone, redo),
      h("button.plain", { title: "Add files of corrections, or word lists (Ctrl+O)", onclick: () => chooser.click() }, "Load"),
      live(save, () => save.classList.toggle("strong", unsaved())),
      chooser));
}
