// The address after # names a view and an item in it, so links and the Back button work.
// #at/RECORDING/SECONDS opens the utterance at a time, and is how other pages link here.

startCorrections();

const toReview = reviewQueue.length > 0 && ["review", "Review", reviewView];
/** A run that has learnt corrections opens on what to check next, and any other on its lexicon. */
const VIEWS = new Map([
  learntRows.length && toReview,
  ["lexicon", "Lexicon", lexiconView],
  !learntRows.length && toReview,
  ["utterances", "Utterances", utterancesView],
  hasTier.units && ["units", "Sounds", unitsView],
  run.leftOut.length && ["left-out", "Left out", leftOutView],
  run.reference && ["scores", "Scores", scoresView],
  (run.chain || run.wordsBy) && ["chain", "Diagnostics", chainView],
].filter(Boolean).map(([name, title, build]) => [name, { title, view: once(build) }]));

const main = document.querySelector("main");
const shownView = () => main.querySelector(":scope > :not([hidden])");
let shownAddress = null, shownStep = null;

/** For each step of the browser's history: how far each pane was scrolled, and what had the focus, when the user left. */
const placesLeft = new Map();
const scrollers = () => [document.scrollingElement, main, ...shownView().querySelectorAll(".rows, .detail")];
const presentPlace = () => ({ tops: scrollers().map((each) => each.scrollTop), focused: document.activeElement });

function returnTo({ tops, focused }) {
  scrollers().forEach((each, i) => (each.scrollTop = tops[i]));
  if (shownView().contains(focused)) focused.focus({ preventScroll: true });
}

function addressParts() {
  try {
    return location.hash.slice(1).split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}

/** Gives this step of the browser's history another address. Its state is a number that tells it from the others. */
function readdress(hash) {
  history.replaceState(history.state ?? Math.random(), "", hash || location.href);
  [shownAddress, shownStep] = [location.hash, history.state];
}

/** `aloud` is true to play what is shown, or "on" to play on from it. */
function route(aloud = false) {
  stop();
  setHeard(null);
  if (addressParts()[0] === "at") readdress(addressAt(...addressParts().slice(1)));
  const [asked, ...item] = addressParts();
  const name = VIEWS.has(asked) ? asked : VIEWS.keys().next().value;
  const view = VIEWS.get(name).view();
  if (!view.element.isConnected) main.append(view.element);
  for (const child of main.children) child.hidden = child !== view.element;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.setAttribute("aria-current", tab.hash === `#${name}` && "page");
  }
  const shownItem = view.show(item, aloud);
  readdress(shownItem && !item.length && showsBothPanes() ? address(name, shownItem) : location.hash);
}

const showsBothPanes = () => [".list", ".detail"].every((pane) => shownView().querySelector(pane)?.offsetParent);

/** Goes to an address at once: sound may start only while a click is being handled. */
function go(hash, aloud, replacing = false) {
  placesLeft.set(shownStep, presentPlace());
  history[replacing || hash === location.hash ? "replaceState" : "pushState"](null, "", hash);
  route(aloud);
}

addEventListener("hashchange", () => {
  if (location.hash === shownAddress) return;
  const place = placesLeft.get(history.state);
  placesLeft.set(shownStep, presentPlace());
  route();
  if (place) returnTo(place);
});

addEventListener("regrouped", () => {
  const place = presentPlace(), detail = shownView().querySelector(".detail"), wasInside = detail?.contains(place.focused);
  route();
  if (wasInside && !detail.contains(place.focused)) place.focused = detail;
  returnTo(place);
});

main.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(link.hash, link.hasAttribute("data-aloud"));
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
  warnIfRough();
}

fill(document.querySelector("nav"), [...VIEWS].map(([name, { title }]) => h("a", { href: `#${name}` }, title)));
main.after(toolbar());
summarise();
route();
