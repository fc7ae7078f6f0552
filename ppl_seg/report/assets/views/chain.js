// The trace of the sampler.

const VERDICTS = {
  climbing: "The log joint was still climbing at the last sweep, as is usual in a run of default length.",
  short: "The chain is too short to tell whether it has stopped climbing.",
  level: "The log joint has levelled off over the last third of the sweeps.",
};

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
  const [width, height, left, right, top, bottom] = [420, 210, 72, 14, 10, 36];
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

function chainView() {
  const { columns, verdict } = run.chain;
  const named = (prefix) => Object.entries(columns)
    .filter(([name]) => name.startsWith(prefix) && name !== "log_joint")
    .map(([name, values]) => [name.slice(prefix.length), values]);
  const one = (name) => (columns[name] ? [[name, columns[name]]] : []);
  const gain = ([name, values]) => [name, values.map((value) => value && value - values[0])];
  const sweeps = columns.sweep.length;
  const settings = Object.entries(run.settings).filter(([, value]) => value !== null && typeof value !== "object");
  const element = h("div.sheet", {},
    h(`div.card.verdict.${verdict}`, {},
      h("h2", {}, VERDICTS[verdict]),
      h("p", {}, "These charts follow the sampler that learnt the sounds. They do not tell whether the words are right: for that, listen to the lexicon."),
      verdict !== "level" && !run.corrections && h("p", {}, "To go on, run the same ", h("code", {}, "ppl-seg discover"),
        " command with ", h("code", {}, `--resume --sweeps ${Math.max(100, 2 * sweeps)}`), "."),
      h("p.note", {}, [...settings.map((pair) => pair.join(" ")), `ppl-seg ${run.version}`].join(" · "))),
    h("div.charts", {},
      chart("Log joint", one("log_joint")),
      sweeps > 5 && chart("Log joint, last third", one("log_joint"), Math.floor((2 * sweeps) / 3)),
      chart("Gain by layer", named("log_").map(gain)),
      chart("Lexicon size", one("lexicon_size")),
      chart("Acceptance rates", named("accept_")),
      chart("CPU seconds a sweep", one("cpu_seconds"))));
  return { element, show() {} };
}
