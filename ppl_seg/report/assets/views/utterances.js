// The list of utterances, and one of them with its transcript or draft, its translation and its score.

const utteranceAddress = (utterance, frame) => address("utterances", utterance.index + 1) + (frame === undefined ? "" : `/${Math.floor(frame)}`);

function addressAt(recording, time) {
  const frame = Number(time) * FRAME_RATE, utterance = utteranceAt(recording, frame);
  if (!utterance) tell(`This run has no speech of ${recording}.`);
  else if (frame >= utterance.end) tell(`The speech of ${recording} ends at ${clock(utterance.offset, 0)}.`);
  return utterance ? utteranceAddress(utterance, frame) : "#utterances";
}

/** The seconds in 3:20, 1:03:20.5 or 200; NaN if it is no time. */
const secondsIn = (text) => (/^\d+(:\d\d?){0,2}([.,]\d+)?$/.test(text) ? text.replace(",", ".").split(":").reduce((sum, part) => 60 * sum + Number(part), 0) : NaN);

const isDrafted = ({ sentence }) => sentence?.source === "draft" && Boolean(sentence.text);
const isTranscribed = ({ sentence }) => sentence?.source === "given";

/** What the list can be limited to. Those with no utterance are not offered. */
const SELECTIONS = [
  ["All utterances", utterances],
  ["Most worth transcribing next", utterances.filter((u) => u.sentence?.next).sort((a, b) => a.sentence.next - b.sentence.next)],
  ["Drafts", utterances.filter(isDrafted)],
  ["Your transcripts", utterances.filter(isTranscribed)],
].filter(([, own], i) => !i || (own.length && (i === 1 || own.length < utterances.length)));

function expectedErrors() {
  if (!run.expectedErrors || !hasDrafts) return null;
  const rate = (name) => {
    const interval = run.expectedErrors[`${name}_interval`];
    return [h("b", {}, `${Math.round(run.expectedErrors[name])}%`), interval && ` (${interval.map(Math.round).join(" to ")})`];
  };
  return h("p.note.expected", { title: "Measured on some of your transcripts, which were held out of training" },
    "Expect about ", rate("wer"), " word errors and ", rate("ler"), " letter errors in the drafts.");
}

function sentenceBlock({ sentence }) {
  if (!sentence?.text && !sentence?.translation) return null;
  const facts = [
    sentence.speaker && h("bdi", {}, sentence.speaker),
    isDrafted({ sentence }) && !isRough && [`expect ${percent(sentence.confidence)} of its words to be right; `, h("span.doubtful", {}, "doubtful"), " ones are underlined"],
    sentence.next && `number ${sentence.next} to transcribe next`,
  ];
  return h("div.sentence", {},
    sentence.text && h("p.wording", { dir: "auto" }, sentenceText(sentence)),
    translationLine(sentence),
    h("p.note", {}, sourceTag(sentence), facts.filter(Boolean).map((fact, i) => [i ? " · " : " ", fact])));
}

/** `steps` are the buttons to the next and the previous, and `onward` plays on from the next. */
function utteranceDetail(utterance, width, sought, steps, onward) {
  const score = utteranceScore(utterance, width, sought), whole = wholeOf(utterance);
  const button = playButton("Play the utterance", [whole], score.follow);
  const start = async (onset = whole.onset) => (await play([{ ...whole, onset }], score.follow, playOn)) && onward();
  const playOn = hasSound(whole) && keyButton("L", "Play on", () => (player.button === playOn ? stop() : start()));
  const content = [
    h("div.heading", {},
      button,
      h("div", {},
        h("h2", { dir: "auto" }, utterance.recording),
        h("p.note", {}, `${timesOf(whole)} · `, hasSound(whole) ? "Click anything to hear it; ↗ opens an entry." : "↗ opens an entry.")),
      h("span.steps", {}, playOn, steps)),
    sentenceBlock(utterance),
    score.element,
  ];
  return { content, button, start };
}

function utteranceRow(utterance) {
  const { sentence } = utterance;
  return h("a", { href: utteranceAddress(utterance), "data-aloud": "" },
    h("b", { dir: "auto" }, utterance.recording), h("small", {}, clock(utterance.onset, 0)),
    h("p", { dir: "auto" }, utterance.reference.length && !sentence?.text ? utterance.reference.map((word) => word.label).join(" ") : wordingLine(utterance)),
    translationLine(sentence));
}

function utteranceMatches({ recording, reference, words, sentence }, query) {
  const spelt = words.map(({ entry, verdict }) => (verdict === "rejected" ? "" : entry?.spelling || entry?.guess));
  const texts = [recording, sentence?.text, sentence?.translation, sentence?.speaker, reference.map((word) => word.label).join(" "), spelt.join(" ")];
  return words.some((token) => token.label === query || token.entry?.name === query) || texts.some((text) => text && folded(text).includes(query));
}

/** The frame from which to play on after `before`. Neighbours share their margins, which would be heard twice. */
function unheardFrom({ recording, first, onset, end }, before) {
  const overlaps = before.recording === recording && first < before.end && before.end < end;
  return overlaps ? Math.min(before.end, 2 * onset - first) : first;
}

function utterancesView() {
  let current = utterances[0], sought = -1, width = 0, found = utterances;
  const rows = arrows(h("div.utterances"), "a", "ArrowUp", "ArrowDown");
  const pages = paged(rows, 100, utteranceRow);
  const nothing = h("p.empty", {}, "No utterance matches.");
  const search = h("input", { type: "search", "aria-label": "Search the utterances", oninput: list,
    placeholder: hasTranslations ? "Word or translation" : "Word or recording" });
  const time = h("input.time", { "aria-label": "Go to a time in this recording", placeholder: "Go to 3:20", onkeydown: goToTime });
  const selection = h("select", { "aria-label": "Which utterances", onchange: list }, SELECTIONS.map(([title, own]) => h("option", {}, `${title} (${number(own.length)})`)));
  const { element, detail, open } = panes("utterances", [
    h("div.tools", {}, search, time, SELECTIONS.length > 1 && selection, expectedErrors()), h("div.rows", {}, rows, nothing, pages.more)]);
  element.classList.add("slim", "spoken");

  /** The next or the previous of those that are listed, even if the present one is not. */
  function beside(by) {
    if (found.includes(current)) return found[found.indexOf(current) + by];
    return by > 0 ? found.find(({ index }) => index > current.index) : found.findLast(({ index }) => index < current.index);
  }

  const steps = [[-1, "‹ Previous"], [1, "Next ›"]].map(([by, title]) => {
    const button = h("button.plain", { onclick: () => beside(by) && go(utteranceAddress(beside(by))) }, title);
    return Object.assign(button, { update: () => button.setAttribute("aria-disabled", !beside(by)) });
  });

  function goToTime(event) {
    if (event.key !== "Enter" || isComposing(event) || !current) return;
    const asked = secondsIn(time.value.normalize("NFKC").trim());
    if (Number.isNaN(asked)) return tell("Type a time as 3:20, 1:03:20 or 200.");
    go(addressAt(current.recording, asked));
    detail.focus({ preventScroll: true, focusVisible: false });
  }

  function markPlace() {
    markCurrent(rows, found.includes(current) ? pages.reveal(current) : null);
    for (const step of steps) step.update();
  }

  function list() {
    const query = folded(search.value.trim());
    found = SELECTIONS[selection.selectedIndex][1].filter((utterance) => !query || utteranceMatches(utterance, query));
    pages.set(found);
    nothing.hidden = found.length > 0;
    if (current) for (const step of steps) step.update();
  }

  function draw(chosen) {
    element.classList.toggle("chosen", chosen);
    width = detail.offsetWidth;
    const focused = steps.find((step) => step === document.activeElement);
    const onward = () => beside(1) && go(utteranceAddress(beside(1)), "on", true);
    const drawn = utteranceDetail(current, width, sought, steps, onward);
    open(drawn.content, chosen);
    focused?.focus({ preventScroll: true });
    detail.querySelector(".sought")?.scrollIntoView({ block: "nearest" });
    return drawn;
  }

  function show([ordinal, frame], aloud) {
    const before = current;
    current = utterances[ordinal - 1] ?? current;
    sought = Number(frame ?? -1);
    if (!current) return null;
    const { button, start } = draw(Boolean(utterances[ordinal - 1]));
    markPlace();
    if (aloud === "on") start(unheardFrom(current, before));
    else if (aloud) button?.click();
    return current.index + 1;
  }

  addEventListener("resize", () => {
    if (current && detail.offsetWidth && detail.offsetWidth !== width) draw(element.matches(".chosen"));
  });
  list();
  return { element, show };
}
