// Screen 1: every column, with its role and unit; periods and exclusions by dragging.

import { button, details, findings, h, select } from "./dom.js";
import { chooser, draft, question } from "./files.js";
import { card, fieldAt, form } from "./forms.js";
import { colour, draw, key, measured, plot, spans } from "./plots.js";
import { ask, change, say, set, store, working } from "./store.js";

const MARKS = { "below a limit": ["ink", "triangle-down"], "above a limit": ["ink", "triangle-up"], stuck: ["second", "square"], impossible: ["second", "diamond"], spikes: ["second", "circle"], excluded: ["bad", "x"] };
const TOOLS = { zoom: "zooms", calibration: "sets the calibration", validation: "sets the validation", exclude: "excludes values" };
let tool = "zoom";

function dragged(column, range) {
  const ends = column.dated ? [...range].sort().map((end) => String(end).slice(0, 16)) : [...range].sort((a, b) => a - b).map((end) => Number(end.toFixed(2)));
  // A long period is of whole days.
  const isLong = column.dated && new Date(ends[1].slice(0, 10)) - new Date(ends[0].slice(0, 10)) > 4 * 864e5;
  const period = isLong ? ends.map((end) => end.slice(0, 10)) : ends;
  if (tool !== "exclude") return set([["periods", tool], period]);
  if (!column.inUse) return say(`${column.name} is not in use, so there is nothing to exclude.`);
  return set([["exclude", fieldAt("exclude").fields?.length ?? 0], { period, columns: [column.name] }]);
}

async function paint(node, column) {
  const { times, values, range } = column, margin = (range[1] - range[0]) * 0.06 || 1;
  const marks = Object.entries(column.marks).map(([name, places]) => ({
    x: places.map((i) => times[i]), y: places.map((i) => Math.min(Math.max(values[i], range[0]), range[1])),
    mode: "markers", marker: { color: colour(MARKS[name][0]), symbol: MARKS[name][1], size: 6 },
  }));
  const layout = { range: [range[0] - margin, range[1] + margin], shapes: spans(column.periods), dragmode: tool === "zoom" ? "zoom" : "select", selectdirection: "h" };
  // Plotly selects only where there are markers.
  const anchor = { x: [times[0]], y: [values[0]], mode: "markers", marker: { opacity: 0 }, hoverinfo: "skip" };
  await draw(node, column.dated, [measured(times, values, colour(column.inUse ? "model" : "quiet")), ...marks, anchor], layout);
  node.on("plotly_selected", (event) => event?.range && dragged(column, event.range.x));
}

function uses(column, roles) {
  const groups = Object.entries(roles).map(([group, own]) => ({ group, options: Object.entries(own) }));
  const one = (use, i) => {
    const isListed = !use.role || Object.values(roles).some((own) => use.role in own);
    const options = [["", use.role || !i ? "Not used" : "Also…"], ...(isListed ? [] : [[use.role, use.role.replace(/^observations\./, "Measured ")]]), ...groups];
    const assign = (role) => change("role", { table: column.table, column: column.name, old: use.role, new: role });
    const units = use.role && [["", column.unit || use.usual], ...new Set([...use.units, use.unit].filter(Boolean))];
    return h("span.row", {},
      select(`Role ${i + 1} of ${column.name}`, options, use.role, assign, { style: `width: ${use.role || !i ? 12.5 : 5.2}rem` }),
      units && select(`Unit ${i + 1} of ${column.name}`, units, use.unit ?? "", (unit) => set([[...use.key, "unit"], unit || null]), { style: "width: 7rem" }),
    );
  };
  return [...column.uses, { role: "" }].map(one);
}

function columnCard(column, roles, hasTables) {
  const marks = Object.keys(column.marks).map((name) => key(name, colour(MARKS[name][0])));
  const remarks = [column.unit || "no unit in the file", hasTables && column.table, !column.uses.length && (column.inUse ? "used in a formula" : `looks like ${column.guess}`)];
  return card(
    h(".row.spread", {}, h("h3", {}, column.name), h("span.row", {}, marks)),
    h(".quiet", {}, remarks.filter(Boolean).join(" · ")),
    plot(`${column.name} over time`, (node) => paint(node, column)),
    h(".row", {}, uses(column, roles)),
    column.notes.length > 0 && details(`notes ${column.table} ${column.name}`, h("span.warning", {}, `${column.notes.length} flagged by the checks`), findings(column.notes)),
  );
}

export async function dataScreen() {
  const found = await ask("columns").catch((error) => ({ columns: [], error })), { notices, files } = store.state;
  const hasTables = new Set(found.columns.map((one) => one.table)).size > 1;
  const choose = (name) => {
    tool = name;
    for (const node of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(node, { dragmode: tool === "zoom" ? "zoom" : "select" });
  };
  const radio = ([name, words]) => h("label", {}, h("input", { type: "radio", name: "tool", "data-id": name, checked: name === tool, onchange: () => choose(name) }), ` ${words}`);
  return [
    question(),
    h(".split", {},
      h(".stays", {},
        card(h("fieldset.top", {}, h("legend", {}, "Dragging over a plot"), Object.entries(TOOLS).map((one) => h("div", {}, radio(one))))),
        card(form(fieldAt("periods"), { extra: h("p.row", {}, key("calibration", colour("wash")), key("held out", colour("held"))) })),
        card(details("exclude", `Excluded values (${fieldAt("exclude")?.fields?.length ?? 0})`, form(fieldAt("exclude"), { title: " " }))),
        card(details("observations", "How the series were sampled", form(fieldAt("observations"), { title: " " }))),
        card(
          details("tables", "How the tables are read", form(fieldAt("data"), { title: " " })),
          h("p.row", {}, chooser("Add files"), files.length > 0 && button("Draft anew from all files", () => working(draft(files, {}, true)))),
        ),
        notices.length > 0 && card(details("notices", `Notices (${notices.length})`, findings(notices))),
      ),
      h(".pairs", {}, found.error && card(h("p", {}, `No plots: ${found.error.message}.`)), found.columns.map((one) => columnCard(one, found.roles, hasTables))),
    ),
  ];
}
