// Screen 3: the run over the calibration's measurements, which follows the sliders; and the balances.

import { account, button, figure, fill, h, input, redraw } from "./dom.js";
import { card } from "./forms.js";
import { colour, draw, faint, key, line, measured, titled } from "./plots.js";
import { ask, change, set, store, working } from "./store.js";

const FIRST = 8, STEPS = 400;
// They outlast a change of screen, and a reload.
const kept = JSON.parse(sessionStorage.getItem("sliders") ?? '{"moved": {}, "added": []}');
const remember = () => sessionStorage.setItem("sliders", JSON.stringify(kept));
let ranked = [];

// One request at a time, and always for the sliders as they now stand.
function follower(panels, status) {
  let isRunning = false, isStale = false;
  const run = async () => {
    isRunning = true;
    do {
      isStale = false;
      const began = performance.now();
      try {
        const found = await ask("slide", { values: kept.moved });
        if (!status.isConnected) break;
        await Promise.all(found.map((own, i) => panels[i].show(own)));
        fill(status);
        document.dispatchEvent(new CustomEvent("calib:redrawn", { detail: performance.now() - began }));
      } catch (error) {
        fill(status, h("p.mistake", {}, `This run failed: ${error.message}`));
      }
    } while (isStale);
    isRunning = false;
  };
  return () => (isRunning ? (isStale = true) : working(run()));
}

function panel(series) {
  const node = h(".plot.tall", { role: "img", "aria-label": `${series.name}: measured and simulated` }), scores = h(".scores");
  const data = series.measured.filter((one) => one != null);
  let first = null, range = null;
  const show = ({ run, scores: [rmse, bias, ratio] }) => {
    fill(scores, h("span.quiet", {}, `RMSE ${figure(rmse)} · bias ${figure(bias, 2)} · `), h(ratio > 1 ? "strong.warning" : "strong", {}, ratio?.toFixed(2) ?? "–"), h("span.quiet", {}, " of a constant's"));
    const low = Math.min(...data, ...run), high = Math.max(...data, ...run), margin = 0.06 * (high - low) || 1;
    // The axis stays still for as long as the run fits it.
    const fits = range && low >= range[0] && high <= range[1] && high - low > (range[1] - range[0]) / 2;
    range = fits ? range : [low - margin, high + 2 * margin];
    if (first) return Plotly.update(node, { y: [run] }, fits ? {} : { "yaxis.range": range }, [2]);
    first = run;
    const traces = [measured(series.times, series.measured), line(series.times, first, faint(colour("second"), 0.55), 1), line(series.times, run, colour("model"))];
    return draw(node, series.dated, traces, { range });
  };
  return { show, view: card(titled(series), scores, node) };
}

function slider(number, moved) {
  const { name, lower, upper } = number, isLog = lower > 0 && upper / lower > 3.9;
  const place = (value) => STEPS * (isLog ? Math.log(value / lower) / Math.log(upper / lower) : (value - lower) / (upper - lower));
  const valueAt = (share) => Number((isLog ? lower * (upper / lower) ** share : lower + share * (upper - lower)).toPrecision(4));
  const now = () => Number((kept.moved[name] ?? number.value).toPrecision(4)), unit = number.unit === "-" ? "no unit" : number.unit;
  const move = (value, source) => {
    if (Number.isFinite(value)) kept.moved[name] = Math.min(Math.max(value, lower), upper);
    typed.defaultValue = typed.value = now();
    if (source !== range) range.value = place(now());
    range.setAttribute("aria-valuetext", `${now()} ${unit}`);
    row.classList.add("moved");
    moved();
  };
  const range = h("input", { type: "range", min: 0, max: STEPS, value: place(now()), "aria-label": name, "data-id": name, "aria-valuetext": `${now()} ${unit}`, oninput: () => move(valueAt(range.value / STEPS), range) });
  const [typed] = input(`Value of ${name}`, now(), (text) => move(parseFloat(text)), { kind: "number", inputmode: "decimal" });
  const mark = (event) => set([["estimate", name], event.target.checked ? { bounds: [lower, upper] } : null]);
  const row = h(`.slider.${name in kept.moved ? "moved" : ""}`, {},
    h(".row.spread", {},
      h("span", {}, h("span.name", {}, name.replace(/^(plant\.(tanks\.)?|observations\.)/, "")), " ", h("span.quiet", {}, number.meaning)),
      h("label.quiet.row", { style: "gap: .2rem" }, h("input", { type: "checkbox", checked: number.estimated, "aria-label": `Estimate ${name}`, "data-id": `Estimate ${name}`, onchange: mark }), "estimate"),
    ),
    h(".row", {}, range, typed, h("span.quiet.units", {}, unit)),
  );
  return row;
}

function controls({ numbers }, fitted, follow) {
  const known = new Map(numbers.map((one) => [one.name, one])), list = h("div"), note = h("p.quiet", { role: "status" }, "Finding the most influential numbers…");
  for (const [name, value] of Object.entries(kept.moved)) {
    const one = known.get(name);
    if (!one || value === one.value || value < one.lower || value > one.upper) delete kept.moved[name];
  }
  const moved = () => {
    remember();
    keep.disabled = reset.disabled = !Object.keys(kept.moved).length;
    follow();
  };
  const paint = () => {
    const asked = [...kept.added, ...ranked.slice(0, FIRST), ...numbers.filter((one) => one.estimated).map((one) => one.name), ...Object.keys(kept.moved)];
    redraw(list, [...new Set(asked)].filter((name) => known.has(name)).map((name) => slider(known.get(name), moved)));
  };
  const moveTo = (values) => {
    const reached = values.filter(([name, { value }]) => known.get(name)?.lower <= value && value <= known.get(name).upper);
    kept.moved = Object.fromEntries(reached.map(([name, { value }]) => [name, value]));
    paint();
    moved();
  };
  const save = () => {
    const values = kept.moved;
    kept.moved = {};
    remember();
    change("keep", { values });
  };
  const keep = button("Keep these values", save, {}, "primary"), reset = button("Reset", () => moveTo([]));
  const fromFit = fitted && button("To the last fit", () => moveTo(Object.entries(fitted)));
  const [search, names] = input("Add a slider", "", (name) => {
    if (!known.has(name)) return;
    kept.added = [name, ...kept.added.filter((one) => one !== name)];
    search.value = search.defaultValue = "";
    remember();
    paint();
  }, { choices: [...known.keys()], placeholder: `Add any of ${known.size} numbers…`, style: "flex: 1; min-width: 0" });
  const rank = async () => {
    ranked = await ask("influence").catch(() => []);
    fill(note, "The most influential come first.");
    paint();
  };
  paint();
  return { moved, rank, view: h("section.card.stays", {}, h(".row.spread", {}, h("h2", {}, "Sliders"), h("span.row", {}, keep, reset)), h("p.row", {}, search, names, fromFit), note, list) };
}

export async function checkScreen() {
  const found = await ask("sliders").catch((error) => error), balances = h("div", {}, h("p.quiet", {}, "Closing the balances…"));
  const closing = () => ask("balances").then((told) => fill(balances, told.map(account)), (error) => fill(balances, h("p", {}, error.message)));
  const below = card(h("h2", {}, "Balances of the data"), balances), version = store.state.version;
  if (found instanceof Error) return { view: [card(h("p", {}, `No run: ${found.message}.`)), below], afterwards: closing };
  const panels = found.series.map(panel), status = h("div", { role: "status" }, h("p", {}, h("progress", { "aria-label": "Compiling" }), " Compiling the plant, once…"));
  const sliders = controls(found, found.fitted, follower(panels, status));
  const legend = h("p.row", {}, key("measured", colour("ink")), key("simulated", colour("model")), key("before the sliders moved", colour("second")), h("span.quiet", {}, "Only the calibration is shown, so that the validation remains a test."));
  const shown = async () => {
    const moved = kept.moved;
    // The first run is of the study as it is written, and stays as a line of its own.
    kept.moved = {};
    const first = follower(panels, status)();
    kept.moved = moved;
    await first;
    await sliders.moved();
    for (const next of [sliders.rank, closing]) if (status.isConnected && version === store.state.version) await next();
  };
  return { view: h(".split", {}, sliders.view, h("div", {}, legend, status, h(panels.length > 3 ? ".pairs" : "div", {}, panels.map((one) => one.view)), below)), afterwards: shown };
}
