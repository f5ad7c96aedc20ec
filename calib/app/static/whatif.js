// Screen 5: scenarios, limits and capacity, on the calibrated model.

import { account, button, h, input, select } from "./dom.js";
import { card, fieldAt, form, number, within } from "./forms.js";
import { jobControls, outdated } from "./jobs.js";
import { band, colour, draw, key, line, plot, titled } from "./plots.js";
import { ask, at, set, store } from "./store.js";

const shades = () => [colour("quiet"), colour("model"), colour("second"), "#3aa56b", "#a46ad0", "#d9548a", "#b8a21f"];
const OUT = ".out_of_service";

// A study that lists its steps must list those that answer.
function withSteps(...pairs) {
  const steps = at(["steps"]), listed = Array.isArray(steps) ? steps : Object.keys(steps ?? {});
  const needed = ["predict", ...(at(["design"]) || pairs.some(([own]) => own[0] === "design") ? ["design"] : [])];
  return set(...pairs, ...(steps ? needed.filter((name) => !listed.includes(name)).map((name) => [["steps", name], {}]) : []));
}

function changeRow(scenario, name, written) {
  const place = ["scenarios", scenario, name], label = `${scenario}: ${name}`, unit = store.state.numbers[name];
  const isTimes = written?.times != null, value = isTimes ? written.times : written?.value != null ? `${written.value} ${written.unit ?? ""}`.trim() : written;
  const save = (times, text) => set([place, times ? { times: number(text) } : number(text)]);
  const controls = name.endsWith(OUT) || name === "start" ? h("span", {}, String(value))
    : name === "period" ? input(label, [value].flat().join(" to "), (text) => set([place, text.includes(" to ") ? text.split(" to ").map(number) : text.trim()]), { placeholder: "2021-02, or FROM to TO" })
    : [
      select(`${label}: how`, [["", "set to"], ["times", "times"]], isTimes ? "times" : "", (how) => save(how, how ? "1" : String(value)), { style: "flex-basis: 5.5rem" }),
      input(label, value, (text) => save(isTimes, text), { kind: "number" }),
      h("span.quiet", {}, isTimes ? "today's" : unit === "-" ? "no unit" : unit),
    ];
  const mistakes = store.state.mistakes.filter((one) => within(one.key, place)).map((one) => h("p.mistake", {}, one.text));
  const words = name.replace(/^plant\.(tanks\.)?/, "").replace(OUT, " out of service");
  return h(".field", {}, h("span", {}, words), h(".row", {}, controls), button("✕", () => set([place, null]), { "aria-label": `Remove ${label}` }, "small"), mistakes);
}

function scenario([name, changes]) {
  const parts = ["tanks", "lanes"].flatMap((kind) => Object.keys(at(["plant", kind]) ?? {}).map((one) => `plant.${kind}.${one}${OUT}`));
  const numbers = Object.keys(store.state.numbers), isPlant = (one) => /^(plant|influent|temperature)/.test(one) && !/\.(scale|offset)$/.test(one);
  const options = [
    ["", "Change something…"],
    { group: "Loads and operation", options: numbers.filter(isPlant) },
    { group: "Take out of service", options: parts.map((one) => [one, one.split(".")[2]]) },
    { group: "Time", options: [["period", "only over a period"]] },
    { group: "Parameters and meters", options: numbers.filter((one) => !isPlant(one)) },
  ];
  const first = (one) => (one.endsWith(OUT) ? true : one === "period" ? (at(["periods", "calibration"]) ?? "calibration") : one === "temperature" ? 10 : { times: 1.2 });
  return h("fieldset", {},
    h("legend", {}, name, " ", button("✕", () => set([["scenarios", name], null]), { "aria-label": `Remove the scenario ${name}` }, "small")),
    Object.entries(changes ?? {}).map(([own, written]) => changeRow(name, own, written)),
    h(".adding", {}, select(`Add a change to ${name}`, options, "", (one) => set([["scenarios", name, one], first(one)]), { style: "width: 12rem" })),
  );
}

function forecast(series) {
  const paint = (node) => {
    const traces = series.scenarios.flatMap(([, lower, median, upper], i) => {
      const shade = shades()[i % shades().length];
      return [...band(series.times, lower, upper, shade), line(series.times, median, shade, 1.3)];
    });
    const limit = (y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: colour("bad"), width: 1, dash: "dash" } });
    draw(node, series.dated, traces, { shapes: series.limits.map(limit) });
  };
  const legend = [series.scenarios.map(([name], i) => key(name, shades()[i % shades().length])), series.limits.length > 0 && key("limit", colour("bad"))];
  return card(titled(series, h("span.row", {}, legend)), plot(`${series.name} in each scenario, with its 95 % band`, paint, "tall"));
}

export async function whatIfScreen() {
  const outcome = await ask("outcome", { names: ["prediction", "design"] }), { prediction, design } = outcome.results ?? {};
  const scenarios = at(["scenarios"]) ?? {}, hasLimits = fieldAt("limits")?.fields?.length > 0;
  const add = (name) => name.trim() && !(name.trim() in scenarios) && withSteps([["scenarios", name.trim()], {}]);
  const capacity = at(["design"]) ? form(fieldAt("design"), { isNeeded: false }) : [
    h("h2", {}, "Capacity"), h("p.quiet", {}, "How much load can the plant take before a limit gives way? It needs a limit."),
    button("Ask for the capacity", () => withSteps([["design"], { setting: "load" }]), { disabled: !hasLimits }),
  ];
  const limits = h("div", { onfocusout: () => hasLimits && at(["steps"]) && !JSON.stringify(at(["steps"])).includes("predict") && withSteps() }, form(fieldAt("limits")));
  return h(".split.wide", {},
    h("div", {},
      card(h("p.quiet", {}, "The calibration is run first if it has to be, and reused otherwise."), jobControls("run", "Answer these questions")),
      card(h("h2", {}, "Scenarios"), Object.entries(scenarios).map(scenario), h(".adding", {}, input("Add a scenario", "", add, { placeholder: "Add a scenario: a name, and Enter", size: 34 }))),
      card(limits), card(capacity),
    ),
    h("div", {},
      !prediction && !design ? card(h("p.quiet", {}, "Add a scenario or a limit, and ask for the answers. They will appear here, with their bands.")) : [
        card(outdated(outcome), h("p", {}, outcome.verdict[0])),
        prediction && [prediction.curves.map(forecast), card(account(prediction))],
        design && card(account(design)),
      ],
    ),
  );
}
