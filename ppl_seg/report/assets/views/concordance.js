// An entry's tokens in their sentences, and the glosses that their translations suggest.

const SENTENCES_SHOWN = 4;
const EVIDENCE_SHOWN = 2; // sentences for each suggested gloss

const wholeOf = (utterance) => ({ utterance, onset: utterance.first, offset: utterance.end });

/** How a token is written. One that was rejected, or cut off, has no entry to be written by. */
const tokenText = ({ entry, verdict }) => (entry && verdict !== "rejected" ? written(entry) || entry.name : "…");

/** An utterance's transcript or draft, or else its tokens' spellings; with `token` marked. */
function wordingLine(utterance, token = null) {
  if (utterance.sentence?.text) return sentenceText(utterance.sentence, token, token && entries.get(token.label)?.given.spelling);
  if (!utterance.words.length) return h("span.note", {}, "No words were found here.");
  return liveCell(() => utterance.words.map((each, i) => [i > 0 && " ", each === token ? h("mark", {}, tokenText(each)) : tokenText(each)]), "span.strung");
}

/** A token's sentence to hear and read, with `gloss` marked in its translation. */
function sentenceRow(token, gloss) {
  const { utterance } = token;
  const row = h("li", {},
    playButton(`Play the sentence, ${whereIs(token)}`, [wholeOf(utterance)], () => row) ?? h("span"),
    h("div", {}, h("p", { dir: "auto" }, wordingLine(utterance, token)), translationLine(utterance.sentence, gloss)),
    utteranceLink(token, { title: `Open ${whereIs(token)}` }, [sourceTag(utterance.sentence), " ↗"]));
  return row;
}

const isVouched = (token) => ["given", "confirmed"].includes(deciderOf(token));

/** One token for each sentence that has the entry; those that a person vouches for first. */
function tokensBySentence(entry) {
  const seen = new Set();
  return kept(entry).sort((a, b) => isVouched(b) - isVouched(a)).filter(({ utterance }) => !seen.has(utterance) && seen.add(utterance));
}

function concordance(entry) {
  const list = h("ul.sentences");
  const pages = paged(list, SENTENCES_SHOWN, (token) => sentenceRow(token, entry.gloss));
  let listed = null;
  live(list, () => {
    const present = [entry.gloss, ...entry.spans.map(deciderOf)].join();
    if (present !== listed) pages.set(tokensBySentence(entry));
    listed = present;
  });
  return h("section.concordance", {}, h("h3", {}, "In sentences"), list, pages.more);
}

/** Each suggestion with the sentences that speak for it. They go once the entry has a gloss. */
function suggestedGlosses(entry) {
  if (!entry.suggestions.length) return null;
  const own = tokensBySentence(entry).filter(({ utterance }) => utterance.sentence?.translation);
  const suggestions = entry.suggestions.map((gloss, i) => {
    const pattern = wordPattern(gloss), evidence = own.filter(({ utterance }) => pattern.test(utterance.sentence.translation));
    // A short sentence leaves the least doubt which of its words the gloss belongs to.
    evidence.sort((a, b) => isVouched(b) - isVouched(a) || a.utterance.words.length - b.utterance.words.length);
    const list = h("ul.sentences"), accept = () => acceptText(entry, "gloss", gloss);
    const pages = paged(list, i ? 1 : EVIDENCE_SHOWN, (token) => sentenceRow(token, gloss));
    pages.set(evidence);
    const button = keyButton("ABC"[i], "Accept", accept);
    button.setAttribute("aria-label", `Accept ${gloss}`);
    return h("div.suggestion", {},
      h("div", {}, h("bdi.guess", {}, MACHINE_MARK + gloss), h("p.note", {}, `in ${evidence.length} of ${counted(own.length, "translation")}`), button),
      h("div", {}, list, pages.more));
  });
  const element = h("section.suggestions", {}, h("h3", {}, "Glosses that the translations suggest"), suggestions);
  return live(element, () => (element.hidden = Boolean(entry.gloss)));
}

/** The utterances whose translation has `query` as whole words, whatever their case and accents. */
function translatedBy(query) {
  const pattern = wordPattern(query);
  return utterances.filter(({ sentence }) => {
    const text = sentence?.translation && (sentence.folded ??= folded(sentence.translation));
    return text && pattern.test(text);
  });
}

/** The entries that are said where the translation has the word `query`, the most closely tied to it first. */
function entriesTranslated(query) {
  const found = translatedBy(query);
  const shared = grouped(found.flatMap(({ words }) => [...new Set(words.map((token) => token.entry))]).filter(Boolean), (entry) => entry);
  const dice = (entry) => shared.get(entry).length / (found.length + entry.spans.length);
  return [...shared.keys()].sort((a, b) => dice(b) - dice(a) || a.rank - b.rank);
}
