// Playing spans one after another.

const GAP_MS = 220;
const FADE = 64; // samples; a cut in mid-wave would click

/** `heard` is the element that is playing or has just played, until the user turns to another. */
const player = { context: null, source: null, turn: 0, marked: [], heard: null };

function setHeard(element) {
  player.heard?.classList.remove("heard");
  player.heard = element;
  element?.classList.add("heard");
}
addEventListener("focusin", () => setHeard(null));

function stop() {
  player.turn++;
  player.source?.stop();
  player.source = null;
  mark([]);
  player.button?.classList.remove("active");
  player.button = null;
}

/** Shows which elements are being heard. A cursor crosses each in the time that its span lasts. */
function mark(elements, span) {
  for (const element of player.marked) element.classList.remove("playing");
  player.marked = elements;
  if (elements.length) setHeard(elements[0]);
  for (const element of elements) {
    element.style.setProperty("--lasts", `${seconds(span.offset - span.onset)}s`);
    element.getBoundingClientRect(); // restarts the cursor of an element that was just playing
    element.classList.add("playing");
  }
}

function sound({ values: samples }) {
  for (let i = 0; i < Math.min(FADE, samples.length / 2); i++) {
    samples[i] *= i / FADE;
    samples[samples.length - 1 - i] *= i / FADE;
  }
  const source = player.context.createBufferSource();
  source.buffer = player.context.createBuffer(1, samples.length, SAMPLE_RATE);
  source.buffer.copyToChannel(samples, 0);
  source.connect(player.context.destination);
  source.start();
  player.source = source;
  return new Promise((resolve) => (source.onended = resolve));
}

/**
 * Plays `spans`, and resolves to true if nothing cut them short.
 * `show(span)` gives the element, or elements, to mark; `button` can stop it.
 */
async function play(spans, show = () => [], button = null) {
  stop();
  spans = spans.filter(hasSound);
  if (!spans.length) return;
  const turn = player.turn;
  // Safari lets sound start only from a click, and mutes it with the ringer unless told otherwise.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  player.context ??= new AudioContext();
  player.context.resume();
  player.button = button;
  button?.classList.add("active");
  for (const [i, span] of spans.entries()) {
    const part = await excerpt(span);
    if (turn !== player.turn) return;
    if (!part?.values.length) continue;
    mark([show(span)].flat(), span);
    if (spans[i + 1]) excerpt(spans[i + 1]);
    await sound(part);
    if (turn !== player.turn) return;
    mark([]);
    if (spans[i + 1]) await new Promise((resolve) => setTimeout(resolve, GAP_MS));
  }
  if (turn !== player.turn) return;
  stop();
  return true;
}

/**
 * A round button that plays `spans` and, pressed again, stops. Nothing if they have no sound.
 * `spans` may be a function that gives them.
 */
function playButton(label, spans, show) {
  const present = typeof spans === "function" ? spans : () => spans;
  if (!present().some(hasSound)) return null;
  const onclick = () => (player.button === button ? stop() : play(present(), show, button));
  const button = h("button.play", { "aria-label": label, title: label, onclick });
  return button;
}
