// Carrying corrections out on a run's tokens. This mirrors supervision/corrections/rules.py, which
// explains each rule, and a test holds the two together.

const SHORTEST_MS = 20;
const FAR_MS = 10_000;
const VERDICT_KINDS = ["confirm", "reject", "unmark"];
const VOUCHING_KINDS = ["gloss", "spelling", "merge", "split", "confirm"];

/** The value at `key`, which is made if there is none. */
const ensured = (map, key, make) => map.get(key) ?? map.set(key, make()).get(key);
const byOnset = (a, b) => a.place.onset - b.place.onset;
const shareOf = (a, b) => (Math.min(a.offset, b.offset) - Math.max(a.onset, b.onset)) / Math.max(lengthOf(a), lengthOf(b), 1);

class Word {
  constructor(name, keys, texts = { spelling: "", gloss: "" }) {
    Object.assign(this, { name, keys: [...keys], texts: { ...texts }, apart: false, head: this, members: [this] });
  }

  text(kind) {
    return this.members.map((member) => member.texts[kind]).find(Boolean) ?? "";
  }

  absorb(other) {
    if (other === this) return;
    this.members.push(...other.members);
    for (const member of other.members) Object.assign(member, { head: this, members: [member] });
  }

  leave() {
    if (this.head !== this) this.head.members = this.head.members.filter((member) => member !== this);
    Object.assign(this, { head: this, apart: true });
  }
}

class Spoken {
  constructor(place, word = null, number = null, held = false) {
    this.place = this.found = place;
    this.word = word;
    this.number = number;
    this.held = held;
    this.marks = [];
  }

  get verdicts() {
    const last = new Map();
    for (const [word, row] of this.marks) {
      last.delete(word.head);
      if (row.kind !== "unmark") last.set(word.head, row);
    }
    return last;
  }

  get entry() {
    const confirmed = this.marks.length ? [...this.verdicts].filter(([, row]) => row.kind === "confirm") : [];
    return confirmed.at(-1)?.[0] ?? this.word?.head ?? null;
  }

  get verdict() {
    return (this.marks.length && this.verdicts.get(this.entry)?.kind) || "";
  }
}

class Corrected {
  /**
   * `tokens` are [place, entry's name, whether a person gave it].
   *
   * `learnt` has no counterpart in Python: it holds the keys of rows whose effect a revised run
   * already shows. They are not carried out a second time, unless another row comes before them.
   */
  constructor(words, tokens, rows, learnt = new Set()) {
    Object.assign(this, { words: [...words], unheard: new Map(), lost: [], tiers: new Map(), examples: new Map(), answers: new Map() });
    this.named = new Map(words.map((word) => [word.name, word]));
    tokens.forEach(([place, name, given], number) =>
      ensured(this.tiers, place.recording, Array).push(new Spoken(place, this.named.get(name), number, given)));
    for (const tier of this.tiers.values()) tier.sort(byOnset);
    this.names = new Map([...this.tiers.keys()].map((name) => [recordingKey(name), name]));
    this.keyed = new Map(words.flatMap((word) => word.keys.map((key) => [key, word])));
    const kept = standing(rows);
    for (const row of kept) if (row.kind === "example") ensured(this.examples, row.word, Array).push(row);
    this.anchor(kept);
    const vouching = kept.filter((row) => VOUCHING_KINDS.includes(row.kind));
    this.vouched = new Set(vouching.flatMap((row) => [row.word, row.other]));
    this.heard = new Set(vouching.filter((row) => row.place && this.here(row.place)).map((row) => row.word));
    this.final = new Map(kept.filter((row) => VERDICT_KINDS.includes(row.kind)).map((row) => [`${row.word} ${placeKey(row.place)}`, row.kind]));
    let settled = true;
    for (const row of kept.filter(({ kind }) => kind !== "example")) {
      settled &&= learnt.has(rowKey(row));
      if (settled) this.recall(row);
      else this.carryOut(row);
    }
  }

  get tokens() {
    return [...this.tiers.values()].flat();
  }

  get overruled() {
    return [...this.answers.values()].flatMap((questions) => [...questions.values()]).flatMap((answers) => {
      const [last, final] = answers.at(-1);
      return answers.filter(([, answer]) => answer !== final).map(([row]) => [row, last]);
    });
  }

  anchor(rows) {
    const voters = new Map([...this.examples].map(([key, own]) =>
      [key, own.filter((row) => row.entry && row.place).map((row) => this.at(row.place)).filter(Boolean)]));
    const holders = new Map([...voters.keys()].filter((key) => this.keyed.has(key)).map((key) => [this.keyed.get(key), key]));
    for (const key of new Set(rows.flatMap((row) => [row.word, row.other]))) {
      if (this.keyed.has(key) || !voters.has(key)) continue;
      const own = voters.get(key), examples = this.examples.get(key), names = examples.map((row) => row.entry).sort();
      const word = examples.some((row) => row.place)
        ? own.find((token) => 2 * own.filter((other) => other.word === token.word).length > own.length)?.word
        : this.named.get(names[0]);
      if (!word) continue;
      const holder = ensured(holders, word, () => key);
      if (holder === key || names.includes(word.name) || own.some((token) => voters.get(holder).includes(token))) {
        this.keyed.set(key, word);
        word.keys.push(key);
      }
    }
  }

  /** Of a row that the run has learnt, only a verdict is left to show. */
  recall(row) {
    const [word, token] = [this.keyed.get(row.word), VERDICT_KINDS.includes(row.kind) && this.at(row.place)];
    if (word && token && (row.kind !== "confirm" || token.word === word)) token.marks.push([word, row]);
  }

  carryOut(row) {
    const [place, word] = [row.place && this.here(row.place), this.wordOf(row.word)];
    const other = row.kind === "merge" ? this.wordOf(row.other) : null;
    if (row.place && !place) this.lost.push(row);
    else if (place && ["move", "cut"].includes(row.kind)) this.reshape(row, word, place);
    else if (!word || (row.kind === "merge" && !other)) this.lost.push(row);
    else if (place) this.judge(row, word, place);
    else if (other) {
      this.note(row, other, "merged", true);
      word.head.absorb(other.head);
    } else if (row.kind === "split") {
      this.note(row, word, "merged", false);
      word.leave();
    } else {
      this.note(row, word.head, row.kind, row.text);
      for (const own of row.text ? [word, word.head] : word.head.members) own.texts[row.kind] = row.text;
    }
  }

  wordOf(key) {
    if (key && !this.keyed.has(key) && this.vouched.has(key)) {
      const places = (this.examples.get(key) ?? []).map((row) => row.place && this.here(row.place)).filter(Boolean);
      if (this.heard.has(key) || places.length) {
        const word = new Word("", [key]);
        this.keyed.set(key, word);
        this.words.push(word);
        for (const place of places) {
          const token = this.at(place);
          if (!(token?.held || token?.verdict === "confirm")) this.draw(token, place).word = word;
        }
      }
    }
    return this.keyed.get(key);
  }

  judge(row, word, place) {
    let token = this.at(place);
    const lasts = row.kind === "confirm" && this.final.get(`${row.word} ${placeKey(row.place)}`) === "confirm";
    if (lasts && !token?.held) token = this.draw(token, place);
    token ??= ensured(this.unheard, placeKey(place), () => new Spoken(place));
    this.note(row, token, word.head, row.kind);
    if (row.kind === "confirm") this.note(row, token, "entry", word.head);
    token.marks.push([word, row]);
  }

  reshape(row, word, place) {
    const [onset, offset] = row.edges, found = this.at(place), was = found?.place ?? place;
    const [wanted, rest] = [withEdges(was, onset, offset), withEdges(was, offset, onset)];
    if (row.kind === "cut" && Math.min(lengthOf(wanted), lengthOf(rest)) < SHORTEST_MS) return;
    const token = this.draw(found, lengthOf(wanted) > 0 ? wanted : withEdges(place, onset, offset));
    Object.assign(token, { held: true, word: word ?? token.word });
    if (row.kind === "cut") this.draw(null, rest).held = true;
    row.edges.forEach((time, edge) => time !== null && this.note(row, token, edge, time));
  }

  draw(token, place) {
    if (token && placeKey(token.place) === placeKey(place)) return token;
    const tier = this.tiers.get(place.recording);
    for (const other of this.near(place)) {
      const { onset, offset } = other.place;
      if (other === token || onset >= place.offset || offset <= place.onset) continue;
      const [before, after] = [place.onset - onset, offset - place.offset];
      other.place = before >= after ? withEdges(other.place, null, place.onset) : withEdges(other.place, place.offset, null);
      if (Math.max(before, after) < SHORTEST_MS) tier.splice(tier.indexOf(other), 1);
    }
    if (!token) {
      token = this.unheard.get(placeKey(place)) ?? new Spoken(place);
      this.unheard.delete(placeKey(place));
      tier.push(token);
    }
    token.place = place;
    tier.sort(byOnset);
    return token;
  }

  at(place) {
    const here = this.here(place), near = here ? this.near(here) : [];
    for (const when of ["place", "found"]) {
      const shares = near.map((token) => shareOf(token[when], place)), most = Math.max(...shares);
      if (most > 0.5) return near[shares.indexOf(most)];
    }
    return null;
  }

  near(place) {
    const tier = this.tiers.get(place.recording);
    function firstFrom(time) {
      let [low, high] = [0, tier.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (tier[middle].place.onset < time) low = middle + 1;
        else high = middle;
      }
      return low;
    }
    return tier.slice(firstFrom(place.onset - FAR_MS), firstFrom(place.offset + FAR_MS));
  }

  here(place) {
    const recording = this.tiers.has(place.recording) ? place.recording : this.names.get(recordingKey(place.recording));
    return recording ? { ...place, recording } : null;
  }

  note(row, subject, question, answer) {
    ensured(ensured(this.answers, subject, () => new Map()), question, Array).push([row, answer]);
  }
}
