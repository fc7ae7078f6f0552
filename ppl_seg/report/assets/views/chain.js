// The trace of the sampler.

const WORDS_BY = {
  "joint model": "The joint model chose the words: they are the consensus of its last sweeps.",
  "word stage": "The word stage chose the words. It cut and grouped the speech again after the joint model, whose own words are in joint-words.tsv.",
  recogniser: "The recogniser chose the words. The joint model gave only the sounds and sub-words, so more sweeps cannot change a word.",
};

const TRENDS = {
  climbing: "The log joint was still climbing at the last sweep, so the sweeps are not yet samples from the posterior.",
  short: "There are too few sweeps to tell whether the log joint has stopped climbing.",
  level: "The log joint has levelled off over the last sweeps.",
};

/** A heading that says whether to run more sweeps, and the reasons. */
function chainVerdict() {
  const { columns, verdict, enough } = run.chain, sweeps = columns.sweep.length;
  const isDefault = (run.settings.preset ?? "default") === "default";
  const isEnough = isDefault ? sweeps >= enough || run.wordsBy === "recogniser" : verdict === "level";
  const more = isDefault ? enough : Math.max(100, 2 * sweeps);
  return [
    h("h2", {}, `${counted(sweeps, "sweep")} after the warm-up: ${isEnough ? "enough for the words" : isDefault ? `fewer than the usual ${enough}` : "more may help"}.`),
    h("p", {}, isDefault && isEnough && "Where it has been measured, more sweeps gave no better words. ", TRENDS[verdict]),
    !isEnough && !run.revised && h("p", {}, "To go on, run the same ", h("code", {}, "ppl-seg discover"), " command with ", h("code", {}, `--resume --sweeps ${more}`), "."),
    h("p", {}, "The charts follow the joint model’s sampler. They do not tell whether the words are right: for that, listen to the lexicon."),
  ];
}

/** Round numbers between `low` and `high`. */
function roundTicks(low, high, least = 0) {
  const rough = (high - low) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(least, power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8));
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push(i * step || 0);
  return ticks;
}

/** Lines of `series`, which are [name, values], from sweep number `from` on. */
function chart(title, series, from = 0) {
  const [width, height, left, right, top, bottom] = [420, 210, 84, 14, 10, 36];
  const sweeps = run.chain.columns.sweep.slice(from);
  const values = series.flatMap(([, own]) => own.slice(from)).filter((value) => value !== null);
  if (!values.length) return null;
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const slack = (most - least) * 0.04 || 0.05;
  const [low, high, first, last] = [least - slack, most + slack, sweeps[0], Math.max(sweeps.at(-1), sweeps[0] + 1)];
  const x = (sweep) => left + ((sweep - first) / (last - first)) * (width - left - right);
  const y = (value) => top + ((high - value) / (high - low)) * (height - top - bottom);
  const path = (own) => sweeps
    .flatMap((sweep, i) => (own[from + i] === null ? [] : `${x(sweep).toFixed(1)} ${y(own[from + i]).toFixed(1)}`))
    .map((point, i) => (i ? `L${point}` : `M${point}h0`)).join("");
  return h("figure.card.chart", {},
    h("figcaption", {}, h("h3", {}, title),
      series.length > 1 && series.map(([name], i) => h(`span.key.series${i % 4}`, {}, name))),
    h("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title}, by sweep` },
      roundTicks(low, high).map((value) => [
        h("line", { x1: left, x2: width - right, y1: y(value), y2: y(value) }),
        h("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, number(value).replace("-", "−"))]),
      roundTicks(first, last, 1).map((sweep) => h("text", { x: x(sweep), y: height - 20, "text-anchor": "middle" }, sweep)),
      h("text", { x: x((first + last) / 2), y: height - 3, "text-anchor": "middle" }, "sweep"),
      series.map(([, own], i) => h(`path.series${i % 4}`, { d: path(own) }))));
}

function chainCharts() {
  const { columns } = run.chain, sweeps = columns.sweep.length;
  const named = (prefix) => Object.entries(columns)
    .filter(([name]) => name.startsWith(prefix) && name !== "log_joint")
    .map(([name, values]) => [name.slice(prefix.length), values]);
  const one = (name) => (columns[name] ? [[name, columns[name]]] : []);
  const gain = ([name, values]) => [name, values.map((value) => value && value - values[0])];
  return h("div.charts", {},
    chart("Log joint", one("log_joint")),
    sweeps >= 30 && chart("Log joint, last third", one("log_joint"), Math.floor((2 * sweeps) / 3)),
    chart("Gain by layer", named("log_").map(gain)),
    chart("Lexicon size", one("lexicon_size")),
    chart("Acceptance rates", named("accept_")),
    chart("CPU seconds a sweep", one("cpu_seconds")));
}

function chainView() {
  const settings = Object.entries(run.settings).filter(([, value]) => value !== null && typeof value !== "object");
  const element = h("div.sheet", {},
    h("div.card.verdict", {},
      run.wordsBy && [h("h2", {}, "What chose the words"), h("p", {}, WORDS_BY[run.wordsBy], learntRows.length > 0 && " Your corrections were then carried out on them.")],
      run.chain && chainVerdict(),
      h("p.note", {}, [...settings.map((pair) => pair.join(" ")), `ppl-seg ${run.version}`].join(" · "))),
    run.chain && chainCharts());
  return { element, show() {} };
}
