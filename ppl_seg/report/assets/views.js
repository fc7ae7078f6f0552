// The address after # names a view and an item in it, so links and the Back button work.

const VIEWS = new Map([
  ["lexicon", once(lexiconView)],
  ["utterances", once(utterancesView)],
  ["units", once(unitsView)],
]);
if (run.chain) VIEWS.set("chain", once(chainView));
if (run.reference) VIEWS.set("scores", once(scoresView));

const main = document.querySelector("main");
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
  const name = VIEWS.has(asked) ? asked : "lexicon";
  const view = VIEWS.get(name)();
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

main.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-aloud]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(link.hash, true);
});

addEventListener("keydown", (event) => {
  if (event.key === "Escape") stop();
  if (event.key === " " && event.target.matches("a.open, a[data-aloud]")) {
    event.preventDefault();
    event.target.click();
  }
  if (event.key === "/" && !event.target.matches("input")) {
    event.preventDefault();
    main.querySelector(":scope > :not([hidden]) input[type=search]")?.focus();
  }
});

function summarise() {
  const length = run.seconds < 90 ? `${Math.round(run.seconds)} s` : `${number(Math.round(run.seconds / 60))} min`;
  document.getElementById("summary").textContent = [
    `${length} in ${counted(run.recordings, "recording")}`,
    counted(entries.size, "entry", "entries"),
    counted(tokens.length, "token"),
  ].join(" · ");
  if (run.chain && run.chain.verdict !== "level") {
    notify(VERDICTS[run.chain.verdict], " ", h("a", { href: "#chain" }, "See the chain"));
  }
  const mute = utterances.filter((utterance) => !hasSound({ utterance })).length;
  if (!run.audio) notify("This run is from features, so it has no sound. The pictures show the features.");
  else if (mute) notify(`There is no sound for ${counted(mute, "utterance")}, as recordings were missing or had changed.`);
}

summarise();
route();
