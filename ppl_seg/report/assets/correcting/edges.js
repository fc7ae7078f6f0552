// The dialog in which a token's edges are moved.

const EDGE_CONTEXT = 45; // frames shown on each side
const LONG_STEP = 5; // frames, with Shift

function edgeHandle(token, edge, view, hear) {
  const move = (frame) => moveEdge(token, edge, Math.min(view.span.offset, Math.max(view.span.onset, frame)));
  const handle = h("div.handle", {
    role: "slider",
    tabindex: 0,
    "aria-label": edge === "onset" ? "Start" : "End",
    onpointerdown: (event) => handle.setPointerCapture(event.pointerId),
    onpointermove: (event) => handle.hasPointerCapture(event.pointerId) && move(view.frameAt(event.clientX)),
    onpointerup: hear,
    onkeydown(event) {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step) move(token[edge] + step * (event.shiftKey ? LONG_STEP : 1));
      else if (event.key === " ") hear();
      else if (event.key === "Enter") handle.closest("dialog").close();
      else return;
      event.preventDefault();
    },
  });
  return live(handle, () => {
    const [low, high] = edgeRange(token, edge);
    handle.style.left = view.along(token[edge]);
    const values = { valuemin: low, valuemax: high, valuenow: token[edge], valuetext: `${seconds(token[edge])} s` };
    for (const [name, value] of Object.entries(values)) handle.setAttribute(`aria-${name}`, value);
  });
}

function editEdges(token) {
  stop();
  const view = inContext(token, EDGE_CONTEXT);
  const hear = () => play([token], () => view.inside);
  const handles = ["onset", "offset"].map((edge) => edgeHandle(token, edge, view, hear));
  const times = h("p.note");
  const dialog = h("dialog.edges", { "aria-label": "Move the edges", onclose: () => dialog.remove() },
    h("h2", {}, `Where does ${titleOf(token.entry)} start and end?`),
    live(times, () => (times.textContent = `${token.utterance.recording}, ${seconds(token.onset)}–${seconds(token.offset)} s`)),
    h("div.stage", {}, view.element, handles),
    h("div.actions", {},
      h("button.plain", { onclick: hear }, "Play the token"),
      h("button.plain", { onclick: () => play([view.span], () => view.element) }, "Play in context"),
      h("button.plain", { onclick: undo }, "Undo"),
      h("button.plain.strong", { onclick: () => dialog.close() }, "Done")),
    h("p.note", {}, "Drag an edge. ", keyHints(["← →", "move it"], ["Tab", "the other edge"], ["Space", "play"], ["Enter", "done"])));
  document.body.append(dialog);
  dialog.showModal();
  handles[0].focus();
}
