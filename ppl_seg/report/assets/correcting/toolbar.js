// The bar at the foot of the page: what was just done, undo, load and save.

const statusLine = h("p", { role: "status" },
  "Your corrections stay in this browser. Save them for ", h("code", {}, "ppl-seg revise"), " to learn from.");

function tell(...message) {
  statusLine.classList.remove("fault");
  fill(statusLine, message);
}

function saveCorrections() {
  state.saved = formatCorrections(state.corrections);
  // The mark at the start tells Excel that it is UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", state.saved], { type: "text/tab-separated-values" }));
  h("a", { href, download: "corrections.tsv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  const command = h("code", {}, "ppl-seg revise RUN corrections.tsv -o NEW_RUN");
  publish(["Saved among your downloads. To learn from it: ", command], grouping());
}

async function openCorrections(file) {
  try {
    loadCorrections(file.name, parseCorrections(decodeText(await file.arrayBuffer())));
  } catch (fault) {
    if (!(fault instanceof FileFault)) throw fault;
    tell(`Nothing was loaded. ${file.name}: ${fault.message}.`);
    statusLine.classList.add("fault");
  }
}

function toolbar() {
  const chooser = h("input", { type: "file", hidden: true, accept: ".tsv,.csv,.txt",
    onchange: () => chooser.files[0] && openCorrections(chooser.files[0]).finally(() => (chooser.value = "")) });
  const stepper = (name, keys, steps, onclick) => {
    const button = h("button.plain", { onclick }, name);
    return live(button, () => {
      button.setAttribute("aria-disabled", !steps().length);
      button.title = `${steps().at(-1)?.message ?? ""} (${keys})`.trim();
    });
  };
  const save = h("button.plain", { title: "Ctrl+S", onclick: saveCorrections }, "Save corrections");
  const lost = h("p.note", { title: "They stay in the file that you save." });
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
    const steps = event.target.matches("input[type=search]") ? {} : { z: event.shiftKey ? redo : undo, y: redo };
    const action = { s: saveCorrections, o: () => chooser.click(), ...steps }[event.key.toLowerCase()];
    if (action) event.preventDefault();
    action?.();
  });
  addEventListener("beforeunload", (event) => !state.stored && unsaved() && event.preventDefault());
  return h("footer", {},
    statusLine,
    live(lost, () => (lost.textContent = state.lost ? `${counted(state.lost, "correction fits", "corrections fit")} nothing in this run` : "")),
    h("div.actions", {},
      stepper("Undo", "Ctrl+Z", () => state.done, undo),
      stepper("Redo", "Ctrl+Shift+Z", () => state.undone, redo),
      h("button.plain", { title: "A file of corrections or glosses (Ctrl+O)", onclick: () => chooser.click() }, "Load"),
      live(save, () => save.classList.toggle("strong", unsaved())),
      chooser));
}
