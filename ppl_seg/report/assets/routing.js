// The address after # names a view and an item in it, so links and the Back button work.

startCorrections();

const toReview = reviewQueue().length > 0 && ["review", "Review", reviewView];
/** A revised run opens on what to check next, and any other on its lexicon. */
const VIEWS = new Map([
  run.corrections && toReview,
  ["lexicon", "Lexicon", lexiconView],
  !run.corrections && toReview,
  ["utterances", "Utterances", utterancesView],
  hasTier.units && ["units", "Sounds", unitsView],
  run.leftOut.length && ["left-out", "Left out", leftOutView],
  run.reference && ["scores", "Scores", scoresView],
  run.chain && ["chain", "Diagnostics", chainView],
].filter(Boolean).map(([name, title, build]) => [name, { title, view: once(build) }]));

const main = document.querySelector("main");
const shownView = () => main.querySelector(":scope > :not([hidden])");
let shownAddress = null;

function addressParts() {
  try {
    return location.hash.slice(1).split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}

function route(aloud = false) {
  stop();
  shownAddress = location.hash;
  const [asked, ...item] = addressParts();
  const name = VIEWS.has(asked) ? asked : VIEWS.keys().next().value;
  const view = VIEWS.get(name).view();
  if (!view.element.isConnected) main.append(view.element);
  for (const child of main.children) child.hidden = child !== view.element;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.setAttribute("aria-current", tab.hash === `#${name}` && "page");
  }
  view.show(item, aloud);
}

/** Goes to an address at once: sound may start only while a click is being handled. */
function go(hash, aloud) {
  location.hash = hash;
  route(aloud);
}

addEventListener("hashchange", () => location.hash !== shownAddress && route());
addEventListener("regrouped", () => {
  const detail = shownView().querySelector(".detail");
  const [scrolled, focused] = [detail?.scrollTop, detail?.contains(document.activeElement)];
  route();
  if (detail) detail.scrollTop = scrolled;
  if (focused) detail.focus({ preventScroll: true, focusVisible: false });
});

main.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-aloud]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(link.hash, true);
});

/** The control that a letter works: on the token that has the focus or is playing, or else in the view. */
function controlFor({ key, code, target }) {
  // On a keyboard of another alphabet, the key in the letter's place does as well.
  const letter = (/^[a-z]$/i.test(key) ? key : /^Key(.)$/.exec(code)?.[1])?.toLowerCase();
  if (!letter) return null;
  const token = target.closest("figure.token") ?? shownView().querySelector("figure.token:has(.playing)");
  return token?.querySelector(`[data-key=${letter}]`) ?? shownView().querySelector(`[data-key=${letter}]:not(figure.token *)`);
}

addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Escape") stop();
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing || target.closest("dialog")) return;
  if (target.matches("input")) {
    // Leaving a box gives the letters their shortcuts back.
    if (key === "Escape" || (key === "Enter" && target.type !== "search")) (target.closest("tr")?.querySelector("a.open") ?? target.closest(".detail"))?.focus();
    if (key === "Enter") event.preventDefault();
    return;
  }
  const control = key === "/" ? shownView().querySelector(".tools input")
    : key === " " ? target.matches("a.open, a[data-aloud]") && target
    : !event.repeat && controlFor(event);
  if (!control) return;
  event.preventDefault();
  if (control.matches("input")) control.focus();
  else control.click();
});

function summarise() {
  const length = run.seconds < 90 ? `${Math.round(run.seconds)} s` : `${number(Math.round(run.seconds / 60))} min`;
  const summary = document.getElementById("summary");
  live(summary, () => {
    const spelt = heads().filter((entry) => entry.spelling).length;
    summary.textContent = [
      `${length} in ${counted(run.recordings, "recording")}`,
      counted(heads().length, "entry", "entries"),
      spelt ? `${number(spelt)} spelt` : counted(tokens.length, "token"),
    ].join(" · ");
  });
  const mute = utterances.filter((utterance) => !hasSound({ utterance })).length;
  if (!run.audio) notify("This run is from features, so it has no sound. The pictures show the features.");
  else if (mute) notify(`There is no sound for ${counted(mute, "utterance")}, as recordings were missing or had changed.`);
}

fill(document.querySelector("nav"), [...VIEWS].map(([name, { title }]) => h("a", { href: `#${name}` }, title)));
main.after(toolbar());
summarise();
route();
