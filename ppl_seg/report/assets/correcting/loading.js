// Adding a file to the corrections, and listing where the two disagree.

/** The cells of a word list that differ from the run's, as `changed_cells` finds them; and how many entries it `lacks`. */
function changedCells(listed) {
  const examples = listed.filter(({ kind }) => kind === "example"), found = correctedBy(examples);
  const changed = listed.filter(({ kind }) => kind !== "example").flatMap((row) => {
    const entry = entries.get(found.keyed.get(row.word)?.name);
    return entry && cleaned(row.text) !== cleaned(entry.given[row.kind]) ? entry.keys.map((word) => ({ ...row, word })) : [];
  });
  return { changed: [...examplesFor(changed), ...changed], lacks: examples.filter(({ word }) => !found.keyed.has(word)).length };
}

/** Pairs of a dropped row and the kept one, where neither side knew of the other's. */
function conflictsBetween(ours, theirs) {
  const corrected = correctedBy([...ours, ...theirs]), sides = [keysOf(ours), keysOf(theirs)];
  const pairs = corrected.overruled.filter((pair) => !sides.some((side) => pair.every((row) => side.has(rowKey(row)))));
  const nameOf = (row) => corrected.keyed.get(row.kind === "merge" ? row.other : row.word)?.head.name || "a new entry";
  const described = pairs.map((pair) => pair.map((row) => ({ row, name: nameOf(row), isOurs: sides[0].has(rowKey(row)) })));
  // A spelling has a row for each of its entry's keys.
  return [...grouped(described, (pair) => pair.map(wordingOf).join("\n")).values()];
}

function wordingOf({ row: { kind, text, place, edges }, name }) {
  const token = place && `${place.recording} at ${clock(place.onset / FRAME_MS)}`;
  const times = edges.flatMap((ms, i) => (ms === null ? [] : `${i ? "ends" : "starts"} at ${clock(ms / FRAME_MS)}`)).join(" and ");
  return {
    spelling: text ? `${name} is spelt “${text}”` : `${name} has no spelling`,
    gloss: text ? `${name} means ‘${text}’` : `${name} has no gloss`,
    merge: `an entry is merged into ${name}`,
    split: `${name} is split off`,
    confirm: `${token} is ${name}`,
    reject: `${token} is not ${name}`,
    unmark: `${token} is unchecked`,
  }[kind] ?? `${token} ${times}`;
}

function listConflicts(name, conflicts) {
  const cell = (side) => h("td", {}, h("bdi", {}, wordingOf(side)), h("p.note", {},
    side.isOurs ? "here" : name, ", ", side.row.said ? new Date(side.row.said).toLocaleString() : "with no date"));
  const rows = conflicts.map((alike) => {
    const [[dropped, winner]] = alike;
    const button = h("button.plain", { onclick() {
      say(`Chose: ${wordingOf(dropped)}.`, alike.map(([{ row }]) => row));
      button.replaceWith(h("span.note", {}, "Now kept"));
    } }, "Keep this instead");
    return h("tr", {}, cell(winner), cell(dropped), h("td", {}, button));
  });
  const done = h("button.plain.strong", { autofocus: "", onclick: () => dialog.close() }, "Done");
  const dialog = modal("dialog.conflicts", "Conflicts",
    h("h2", {}, counted(conflicts.length, "conflict")),
    h("p.note", {}, "The file and your corrections disagree. The later of each pair was kept."),
    h("div.choices", {}, h("table.listing", {}, h("thead", {}, h("tr", {}, ["Kept", "Dropped", ""].map((title) => h("th", {}, title)))), h("tbody", {}, rows))),
    h("div.actions", {}, done));
}

/** Adds the corrections, or the word list, in a file that the user chose. A faulty one changes nothing. */
async function loadFile(file) {
  try {
    const { sheets, isUnicode } = await readSheets(await file.arrayBuffer());
    const { rows, listed } = parseCorrections(sheets);
    const warning = checkLetters([...rows, ...listed], isUnicode), { changed, lacks } = changedCells(listed);
    const exported = changed.reduce((latest, { said }) => (said > latest ? said : latest), "");
    const theirs = inOrder([...rows, ...changed, ...learntRows.filter(({ said }) => said < exported)]);
    const [fresh, conflicts] = [notAmong(theirs, keysOf(state.rows)), conflictsBetween(state.rows, theirs)];
    for (const row of rows) state.saved.add(rowKey(row));
    const count = fresh.filter(({ kind }) => kind !== "example").length;
    const lacking = lacks ? ` This run lacks ${number(lacks)} of its entries.` : "";
    say(`Loaded ${file.name}, which adds ${counted(count, "correction")}.${lacking}${warning}`, fresh, { isLoaded: true });
    if (count && conflicts.length) listConflicts(file.name, conflicts);
  } catch (fault) {
    if (!(fault instanceof FileFault)) throw fault;
    tell(`Nothing was loaded. ${file.name}: ${fault.message}.`);
    statusLine.classList.add("fault");
  }
}
