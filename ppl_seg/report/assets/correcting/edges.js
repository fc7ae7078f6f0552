// The dialog in which a token's edges are moved, or it is cut or joined. Nothing changes until Done.

const EDGE_CONTEXT = 45; // frames shown on each side, at least
const LONG_STEP = 5; // frames, with Shift
const SHORTEST = SHORTEST_MS / FRAME_MS;
const HANDLE_NAMES = { onset: "Start", offset: "End", cut: "Cut" };

/** The frames between which an edge of `draft` may be dragged: it never passes a neighbour's far edge. */
function edgeRange(token, draft, edge) {
  if (edge === "cut") return [draft.onset + SHORTEST, draft.offset - SHORTEST];
  const { first, end, words } = token.utterance, others = words.filter((other) => other !== token);
  const before = others.findLast((other) => other.onset < draft.onset), after = others.find((other) => other.offset > draft.offset);
  if (edge === "onset") return [Math.min(draft.onset, before ? before.onset + SHORTEST : first), Math.max(draft.onset, (draft.cut ?? draft.offset) - SHORTEST)];
  return [Math.min(draft.offset, (draft.cut ?? draft.onset) + SHORTEST), Math.max(draft.offset, after ? after.offset - SHORTEST : end)];
}

function edgeHandle(edge, { token, draft, view, remember, hear }) {
  function move(frame) {
    const [low, high] = edgeRange(token, draft, edge);
    draft[edge] = Math.min(high, view.span.offset, Math.max(low, view.span.onset, frame));
    refresh();
  }
  const handle = h(`div.handle.${edge}`, {
    role: "slider",
    tabindex: 0,
    "aria-label": HANDLE_NAMES[edge],
    onpointerdown(event) {
      remember();
      handle.setPointerCapture(event.pointerId);
    },
    onpointermove: (event) => handle.hasPointerCapture(event.pointerId) && move(Math.round(view.frameAt(event.clientX))),
    onpointerup: hear,
    onkeydown(event) {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step && event.key !== " ") return;
      event.preventDefault();
      if (!step) return hear();
      remember();
      move(Math.round(draft[edge]) + step * (event.shiftKey ? LONG_STEP : 1));
    },
  });
  return live(handle, () => {
    handle.hidden = draft[edge] === null;
    if (handle.hidden) return;
    const [low, high] = edgeRange(token, draft, edge);
    handle.style.left = view.along(draft[edge]);
    const values = { valuemin: low, valuemax: high, valuenow: draft[edge], valuetext: clock(draft[edge]) };
    for (const [name, value] of Object.entries(values)) handle.setAttribute(`aria-${name}`, value);
  });
}

function editEdges(token) {
  stop();
  const { utterance, onset, offset } = token, index = utterance.words.indexOf(token);
  const [before, after] = [utterance.words[index - 1], utterance.words[index + 1]];
  const draft = { utterance, onset, offset, cut: null, keeps: "first" }, earlier = [];
  const view = inContext(draft, Math.ceil(Math.max(EDGE_CONTEXT, before ? onset - before.onset : 0, after ? after.offset - offset : 0)));
  const remember = () => earlier.push({ ...draft });
  const keptPart = () => (draft.cut === null ? draft : { ...draft, [draft.keeps === "first" ? "offset" : "onset"]: draft.cut });
  const hear = () => play([keptPart()], () => (draft.cut === null ? view.inside : []));
  const [start, end, cut] = Object.keys(HANDLE_NAMES).map((edge) => edgeHandle(edge, { token, draft, view, remember, hear }));

  function change(changes, focused) {
    remember();
    Object.assign(draft, changes);
    refresh();
    focused.focus();
  }

  function takeBackOne() {
    Object.assign(draft, earlier.pop());
    refresh();
  }

  function finish() {
    dialog.close();
    moveEdges(token, draft);
    if (draft.cut !== null) cutToken(token, draft.cut, draft.keeps);
  }

  const toggleCut = () => draft.offset - draft.onset >= 2 * SHORTEST &&
    (draft.cut === null ? change({ cut: Math.round((draft.onset + draft.offset) / 2) }, cut) : change({ cut: null }, start));
  const cutButton = keyButton("C", "Cut in two", toggleCut);
  const swap = keyButton("O", "Keep the other part", () => change({ keeps: draft.keeps === "first" ? "second" : "first" }, cut));
  const dialog = modal("dialog.edges", "Move the edges",
    h("h2", {}, `Where does ${token.entry ? titleOf(token.entry) : "this token"} start and end?`),
    liveCell(() => `${utterance.recording}, ${timesOf(draft)}${draft.cut === null ? "" : ` · cut at ${clock(draft.cut)}; the ${draft.keeps} part stays ${titleOf(token.entry)}`}`, "p.note"),
    h("div.stage", {}, view.element, start, cut, end),
    h("div.actions", {},
      before && keyButton("P", "Join the previous", () => change({ onset: before.onset }, start)),
      after && keyButton("N", "Join the next", () => change({ offset: after.offset }, end)),
      live(cutButton, () => cutButton.setAttribute("aria-pressed", draft.cut !== null)),
      live(swap, () => (swap.hidden = draft.cut === null))),
    h("div.actions", {},
      h("button.plain", { onclick: hear }, "Play the token"),
      h("button.plain", { onclick: () => play([view.span], () => view.element) }, "Play in context"),
      h("button.plain.last", { onclick: takeBackOne }, "Undo"),
      h("button.plain", { onclick: () => dialog.close() }, "Cancel"),
      h("button.plain.strong", { onclick: finish }, "Done")),
    h("p.note", {}, "Drag an edge. ", keyHints(["← →", "move it"], ["Tab", "the other edge"], ["Space", "play"], ["Enter", "done"], ["Esc", "cancel"])));
  dialog.addEventListener("keydown", (event) => {
    const letter = letterOf(event), isCommand = event.ctrlKey || event.metaKey;
    const control = !isCommand && /^[a-z]$/.test(letter ?? "") && dialog.querySelector(`[data-key=${letter}]:not([hidden])`);
    if (isCommand && letter === "z") takeBackOne();
    else if (event.key === "Enter" && event.target.matches(".handle")) finish();
    else if (control) control.click();
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  start.focus();
}
