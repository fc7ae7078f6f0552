// Transcripts, drafts and translations. What the machine wrote never looks like a person's words.

const MACHINE_MARK = "≈\u00a0";
const DOUBTFUL = 0.5; // a draft's word with less confidence is more likely wrong than right

/** Whether the run's letters come from another language's recogniser, and from no transcript. */
const isRough = Boolean(run.letters?.heard_as);

/** A spelling that nobody gave. */
const guessed = (text) => h("bdi.guess", { title: isRough ? "A rough guess at the spelling" : "A guessed spelling" }, MACHINE_MARK + text);

// Scripts that leave no space between words.
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}]/u;

/** Finds `phrase` as whole words, in any case. What it finds is its one group. */
function wordPattern(phrase) {
  const literal = phrase.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/['’]/g, "['’]").replace(/\s+/g, "[^\\p{L}\\p{N}]+");
  const letter = "[\\p{L}\\p{M}\\p{N}]";
  return new RegExp(UNSPACED.test(phrase) ? `(${literal})` : `(?<!${letter})(${literal})(?!${letter})`, "iu");
}

const highlighted = (text, phrase) =>
  (phrase ? text.split(wordPattern(phrase)).map((part, i) => (i % 2 ? h("mark", {}, part) : part)) : text);

function sourceTag(sentence) {
  if (!sentence?.text) return null;
  return sentence.source === "given" ? h("span.source.given", {}, "transcript") : h("span.source.draft", {}, isRough ? "rough draft" : "draft");
}

/** A transcript with `spelling` marked, or a draft with its words at `span` marked, and its doubtful ones. */
function sentenceText(sentence, span = null, spelling = "") {
  if (sentence.source === "given") return h("span.transcript", { dir: "auto" }, highlighted(sentence.text, spelling));
  const words = sentence.words.map(([onset, offset, label, confidence], i) => {
    const isSought = span && (holds(span, { onset, offset }) || holds({ onset, offset }, span));
    const selector = `${isSought ? "mark" : "span"}${confidence < DOUBTFUL && !isRough ? ".doubtful" : ""}`;
    return [i > 0 && " ", h(selector, { title: isRough ? null : `${percent(confidence)} sure` }, label)];
  });
  return h("span.drafted", { dir: "auto" }, MACHINE_MARK, words.length ? words : sentence.text);
}

const translationLine = (sentence, phrase = "") =>
  sentence?.translation && h("p.translation", { dir: "auto" }, "‘", highlighted(sentence.translation, phrase), "’");

function warnIfRough() {
  if (!isRough) return;
  const { heard_as: code, reliable } = run.letters;
  let language = code;
  try {
    language = new Intl.DisplayNames("en", { type: "language" }).of(code);
  } catch {
    // The browser knows no such code, which then stands for itself.
  }
  notify(`Spellings marked ≈ are rough: the speech was heard as if it were ${language}. They lack tone, length, and contrasts that ${language} lacks.` +
    (reliable === false ? " These letters fit the sound badly, so they did not choose the words." : ""));
}
