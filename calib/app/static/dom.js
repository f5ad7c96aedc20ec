// Build elements. Text only ever becomes text nodes, so no name or cell of a user's is read as markup.

const SVG = new Set(["svg", "g", "rect", "path", "text", "circle", "polygon", "marker"]);

export function h(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = SVG.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag || "div");
  node.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export const button = (text, onclick, attributes = {}, kind = "") =>
  h(`button.${kind}`, { type: "button", onclick, "data-id": attributes["aria-label"] ?? text, ...attributes }, text);

// `options` are values, [value, words] pairs, or {group, options}.
export function select(label, options, chosen, onchange, attributes = {}) {
  const option = (one) => {
    if (one.group) return h("optgroup", { label: one.group }, one.options.map(option));
    const [value, words] = Array.isArray(one) ? one : [one, one];
    return h("option", { value, selected: value === chosen }, String(words));
  };
  const node = h("select", { "aria-label": label, "data-id": label, ...attributes }, options.map(option));
  // Arrow keys change a closed list at each press, so a choice by keyboard waits for Enter or Tab.
  let isBrowsing = false, last = node.value;
  const commit = () => node.value !== last && onchange((last = node.value));
  node.addEventListener("keydown", ({ key }) => (key === "Enter" ? commit() : (isBrowsing = true)));
  node.addEventListener("pointerdown", () => (isBrowsing = false));
  node.addEventListener("change", () => isBrowsing || commit());
  node.addEventListener("blur", () => node.isConnected && commit());
  return node;
}

let lists = 0;

export function input(label, value, onchange, { kind = "text", choices = [], ...attributes } = {}) {
  const list = choices.length ? h("datalist", { id: `list-${lists++}` }, choices.map((one) => h("option", { value: one }))) : null;
  const node = h(`input.${kind}`, { "aria-label": label, "data-id": label, value: value ?? "", list: list?.id, autocomplete: "off", spellcheck: "false", ...attributes });
  // Text that was carried over a redraw fires no "change", so leaving the field commits it too.
  const commit = () => {
    if (node.value === node.defaultValue || node.dataset.leaving) return;
    node.defaultValue = node.value;
    onchange(node.value);
  };
  for (const event of ["change", "blur"]) node.addEventListener(event, commit);
  node.addEventListener("keydown", ({ key }) => key === "Enter" && commit());
  return [node, list];
}

// Draw `node` anew, and keep the focus and whatever is being typed.
export function redraw(node, ...children) {
  const active = node.contains(document.activeElement) ? document.activeElement : null;
  const typed = active?.matches("input:not([type]), textarea") && active.value !== active.defaultValue ? active.value : null;
  const [opened, scrolls] = [[...node.querySelectorAll("details[open]")].map((one) => one.dataset.id), [scrollY, node.querySelector(".stays")?.scrollTop]];
  if (active) active.dataset.leaving = "1";
  for (const plot of node.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  fill(node, ...children);
  for (const one of node.querySelectorAll("details")) one.open ||= opened.includes(one.dataset.id);
  scrollTo(0, scrolls[0]);
  node.querySelector(".stays")?.scrollTo(0, scrolls[1]);
  const again = active?.dataset.id && [...node.querySelectorAll("[data-id]")].find((one) => one.dataset.id === active.dataset.id);
  if (!again) return;
  again.focus({ preventScroll: true });
  if (typed !== null) again.value = typed;
  else if (active.selectionStart != null) again.setSelectionRange?.(active.selectionStart, active.selectionEnd);
}

export const figure = (value, digits = 3) => (value == null ? "–" : Number(value.toPrecision(digits)).toLocaleString("en", { maximumFractionDigits: 12 }));

export const findings = (found) => found.length > 0 && h("ul", {}, found.map((one) => h(one.warning ? "li.warning" : "li", {}, one.text ?? one)));

export function table({ title, header, rows, caption, labels }) {
  const cells = (tag, row) => h("tr", {}, row.map((cell, i) => h(i < labels ? tag : `${tag}.number`, {}, cell)));
  const grid = h("table", {}, h("caption", {}, title), h("thead", {}, cells("th", header)), h("tbody", {}, rows.map((row) => cells("td", row))));
  return [h(".scrolls", {}, grid), caption && h("p.quiet", {}, caption)];
}

// What a step says: its findings, tables and pictures.
export const account = (told) => [
  findings(told.findings),
  told.tables.map(table),
  told.pictures.map(([words, src]) => h("figure", {}, h("img", { src, alt: words }), h("figcaption.quiet", {}, words))),
];

export const details = (id, title, ...children) => h("details", { "data-id": id }, h("summary", {}, title), ...children);
