// Forms for any part of a study. The server describes each field from the study's schema.

import { button, h, input, select } from "./dom.js";
import { change, set, store } from "./store.js";

const WORDS = {
  DO: "DO held at", srt: "sludge age", MLSS: "MLSS held at", solids: "solids wasted", ratio: "ratio to inflow",
  non_settleable: "unsettled share", feed: "step feed", max: "at most", min: "at least", limit: "limits kept",
  exclude: "Excluded values", data: "Tables", estimate: "To estimate", design: "Capacity or design", time: "Span of the run",
  parameters: "Parameter values", observations: "Compared series", sensor: "probe", plant: "Other equipment",
};
const UNITS = { "m3/d": ["m3/h", "L/s", "MGD"], m3: ["ML", "gal"], "Nm3/d": ["Nm3/h", "scfm"], d: ["h", "min"], "°C": ["°F"], m2: ["ft2"], m: ["ft"], "-": ["%"] };

const same = (a, b) => a.length === b.length && a.every((part, i) => String(part) === String(b[i]));
export const within = (key, parent) => same(key.slice(0, parent.length), parent);
const pathOf = (key) => key.map((part) => (typeof part === "number" ? part + 1 : part)).join(" › ");

export function fieldAt(...key) {
  return key.slice(1).reduce((field, part) => field?.fields?.find((one) => one.key.at(-1) === part), store.state.forms?.[key[0]]);
}

// Those that no field further down will show.
function mistakesOf(field) {
  const mine = store.state.mistakes.filter((one) => within(one.key, field.key));
  return mine.filter((one) => field.form === "pair" || !field.fields?.some((below) => within(one.key, below.key)));
}

const shown = (mistakes) => mistakes.map((one) => h("p.mistake", {}, one.text.replace(/^\w+\.[\w.]+(: | (?=is ))/, (_, gap) => (gap === " " ? "This " : ""))));
export const number = (text) => (text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text.trim());

function quantity(field, label, flags) {
  const own = typeof field.value === "object" && field.value ? field.value : {};
  const save = (changes) => {
    const next = Object.fromEntries(Object.entries({ ...own, ...changes }).filter(([, value]) => value != null && value !== ""));
    const keys = Object.keys(next).sort().join();
    set([field.key, keys === "value" && typeof next.value === "number" ? next.value : next]);
  };
  const { columns } = store.state;
  const index = columns.findIndex(([table, name]) => name === own.column && (own.table ?? table) === table);
  const isShared = (name) => columns.filter((one) => one[1] === name).length > 1;
  const sources = [["", "a number"], ...columns.map(([table, name], i) => [String(i), isShared(name) ? `${name} (${table})` : name])];
  if (own.column && index < 0) sources.push(["-1", own.column]);
  const choose = (i) => {
    const [table, column] = columns[i] ?? [];
    set([field.key, column ? { column, ...(isShared(column) && { table }) } : 1]);
  };
  const unit = field.unit === "-" ? "no unit" : field.unit;
  return [
    field.varies && select(`${label}: source`, sources, own.column ? String(index) : "", choose),
    own.column
      ? ["×", input(`${label}: scale`, own.scale, (text) => save({ scale: number(text) }), { kind: "number", placeholder: "1", ...flags })]
      : input(label, own.value, (text) => save({ value: number(text) }), { kind: "number", inputmode: "decimal", ...flags }),
    input(`${label}: unit`, own.unit, (text) => save({ unit: text.trim() }), {
      kind: "unit",
      placeholder: own.column ? "file's unit" : unit || "usual unit",
      choices: UNITS[field.unit] ? [field.unit, ...UNITS[field.unit]] : [],
    }),
  ];
}

function control(field, label, flags) {
  const { key, form } = field, type = (text) => change("edit", { changes: [{ key, text }] });
  if (form === "quantity") return quantity(field, label, flags);
  if (form === "pair") {
    const ends = field.fields.map((end, i) => control({ ...end, unit: "" }, `${label}: ${i ? "to" : "from"}`, flags));
    return [ends[0], h("span.quiet", {}, "to"), ends[1], field.unit && h("span.quiet", {}, field.unit)];
  }
  if (form === "switch") return h("input", { type: "checkbox", "aria-label": label, "data-id": label, checked: Boolean(field.value), onchange: (event) => set([key, event.target.checked]) });
  const isClosed = form === "choice" || (["from", "to", "scenario"].includes(key.at(-1)) && field.choices.length);
  if (isClosed) return select(label, [...new Set([field.text, ...field.choices])], field.text, (value) => set([key, value]), flags);
  return [input(label, field.text, type, { choices: field.choices, ...flags }), field.unit && h("span.quiet", {}, field.unit === "-" ? "no unit" : field.unit)];
}

function adding(field, name, omit) {
  const { key } = field;
  if (field.form === "record") {
    const names = Object.keys(field.more).filter((one) => !omit.includes(one));
    const options = [["", name.trim() && key.length > 1 ? `Add to ${name}…` : "Add a setting…"], ...names.map((one) => [one, WORDS[one] && key.length > 1 ? `${one} (${WORDS[one]})` : one])];
    return names.length > 0 && select(`Add to ${pathOf(key)}`, options, "", (one) => set([[...key, one], field.more[one]]));
  }
  if (field.form === "list") return button("Add an entry", () => set([[...key, field.fields.length], field.new]), { "aria-label": `Add to ${pathOf(key)}` });
  const add = (text) => text.trim() && !field.fields.some((one) => one.key.at(-1) === text.trim()) && set([[...key, text.trim()], field.new]);
  return input(`Add to ${pathOf(key)}`, "", add, { choices: field.names, placeholder: `Add to ${name.toLowerCase()}: a name, and Enter`, size: 34 });
}

// `omit` names entries that the screen shows elsewhere.
export function form(field, { title, omit = [], isNeeded = true, isTop = true, isNamed = false, extra } = {}) {
  if (!field) return null;
  const last = field.key.at(-1), label = pathOf(field.key), mistakes = mistakesOf(field);
  let name = title ?? (typeof last === "number" ? `${last + 1}.` : isNamed ? last : (WORDS[last] ?? last.replaceAll("_", " ")));
  if (isTop && !isNamed) name = name[0].toUpperCase() + name.slice(1);
  const remove = !isNeeded && button("✕", () => set([field.key, null]), { "aria-label": `Remove ${label}`, title: "Remove" }, "small");
  if (!field.fields || field.form === "pair") {
    const flags = { "aria-invalid": mistakes.length > 0 && "true" };
    return h(`.field.${field.form}`, { role: "group", "aria-label": label }, h("span", {}, name), h(".row", {}, control(field, label, flags)), remove, shown(mistakes));
  }
  const below = field.fields.filter((one) => !omit.includes(one.key.at(-1)));
  const options = (one) => ({ isTop: false, isNamed: field.form === "names", isNeeded: field.needs?.includes(one.key.at(-1)) ?? false });
  return h(
    isTop ? "fieldset.top" : "fieldset", {},
    h("legend", {}, name, " ", remove),
    extra,
    isTop && field.help && h("p.quiet", {}, field.help),
    shown(mistakes),
    below.map((one) => form(one, options(one))),
    h(".adding", {}, adding(field, name, omit)),
  );
}

export const card = (...children) => h("section.card", {}, ...children);
