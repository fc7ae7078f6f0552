// Building the page. Strings become text nodes, never markup, so users' text stays text.

const SHAPES = new Set(["svg", "path", "line", "text"]);

/** An element, from a selector such as "a.chip", its attributes or `on…` handlers, and children. */
function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SHAPES.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  return fill(element, children);
}

function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const updates = new WeakMap();

/** Runs `update` now, and again at each `refresh` for as long as `element` is on the page. */
function live(element, update) {
  element.dataset.live = "";
  updates.set(element, update);
  update();
  return element;
}

function refresh() {
  for (const element of document.querySelectorAll("[data-live]")) updates.get(element)();
}

/** A cell that follows the corrections. */
function liveCell(content, selector = "span") {
  const cell = h(selector);
  return live(cell, () => fill(cell, content()));
}

function once(compute) {
  let value;
  return () => (value ??= compute());
}

const number = new Intl.NumberFormat("en").format;
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
const address = (view, item) => `#${view}/${encodeURIComponent(item)}`;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Items grouped by key, the largest group first. */
function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    const name = key(item);
    if (groups.has(name)) groups.get(name).push(item);
    else groups.set(name, [item]);
  }
  return new Map([...groups].sort((a, b) => b[1].length - a[1].length));
}

function section(title, note, ...children) {
  return h("section", {}, h("h3", {}, title), note && h("p.note", {}, note), children);
}

function meter(share) {
  return h("span.meter", { "aria-hidden": true }, h("i", { style: `width:${percent(share)}` }));
}

function notify(text, ...more) {
  const notices = document.getElementById("notices");
  if (!notices.textContent.includes(text)) notices.append(h("p.notice", {}, text, more));
}

/** Safari ends a composition before it sends the Enter that confirmed it, but gives that key this code. */
const isComposing = (event) => event.isComposing || event.keyCode === 229;

/** The letter of a shortcut. On a keyboard of another alphabet, the key in the letter's place does as well. */
const letterOf = ({ key, code }) => (/^[ -~]$/.test(key) ? key : /^Key(.)$/.exec(code)?.[1])?.toLowerCase();

/** Opens a dialog, which is removed once it has closed. */
function modal(selector, label, ...children) {
  const dialog = h(selector, { "aria-label": label, onclose: () => dialog.remove() }, children);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

const LATER_PAGE = 10; // items at least, so that a short first page does not mean many clicks

/** Shows a long list in `container`: `size` items at first, and then a page at a time. */
function paged(container, size, render) {
  const later = Math.max(size, LATER_PAGE);
  let items = [];
  const more = h("button.more", { onclick: () => reveal(container.childElementCount) });
  function reveal(index) {
    const end = Math.min(items.length, index < size ? size : size + later * Math.ceil((index + 1 - size) / later));
    for (let i = container.childElementCount; i < end; i++) container.append(render(items[i]));
    const left = items.length - container.childElementCount;
    more.hidden = !left;
    more.textContent = `Show more (${number(left)} left)`;
    return container.children[index];
  }
  function set(all) {
    items = all;
    fill(container);
    reveal(0);
  }
  return { more, set, reveal: (item) => reveal(items.indexOf(item)) };
}

/** Arrow keys move among the elements that match. */
function arrows(container, selector, back, forth) {
  container.addEventListener("keydown", (event) => {
    const step = { [back]: -1, [forth]: 1 }[event.key];
    if (!step || event.altKey || isComposing(event) || !event.target.matches(selector)) return;
    const all = [...container.querySelectorAll(selector)];
    all[all.indexOf(event.target) + step]?.focus();
    event.preventDefault();
  });
  return container;
}

/** A list beside the details of one of its items. A narrow screen shows one or the other. */
function panes(view, list) {
  const detail = h("article.detail", { tabindex: -1 });
  const element = h("div.panes", {}, h("div.list", {}, list), detail);
  function open(content, chosen) {
    fill(detail, h("a.back", { href: `#${view}` }, `‹ All ${{ lexicon: "entries", review: "tokens", units: "sounds" }[view] ?? view}`), content);
    element.classList.toggle("chosen", chosen);
    detail.scrollTop = 0;
    if (!chosen) return;
    if (!document.activeElement.offsetParent && !document.querySelector("dialog[open]")) detail.focus({ preventScroll: true, focusVisible: false });
    if (!element.firstChild.offsetParent) scrollTo(0, 0);
  }
  // Tab would have to pass every row of the list to get to the details, and back.
  element.addEventListener("keydown", ({ key, target, altKey }) => {
    if (altKey) return;
    if (key === "ArrowRight" && target.matches("a.open, .utterances a")) detail.focus();
    if (key === "ArrowLeft" && target === detail) {
      element.querySelector(".list :is(a[aria-current], [aria-current] a)")?.focus();
    }
  });
  return { element, detail, open };
}

/** Marks `current` alone among its siblings, and brings it into view. */
function markCurrent(container, current) {
  const before = container.querySelector("[aria-current]");
  before?.removeAttribute("aria-current");
  current?.setAttribute("aria-current", "true");
  if (before || current !== container.firstChild) current?.scrollIntoView({ block: "nearest" });
}
