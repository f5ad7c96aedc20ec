// Screen 4: look for faults, run the calibration, and take its results.

import { account, button, details, figure, findings, h, table } from "./dom.js";
import { card, fieldAt, form } from "./forms.js";
import { jobControls, outdated } from "./jobs.js";
import { band, colour, draw, key, line, measured, plot, spans, titled } from "./plots.js";
import { ask, change } from "./store.js";

function advised(advice) {
  if (!advice.verdict) return null;
  if (!advice.current) return details("advice", "The last search, of an earlier form of the study", findings(advice.changes.map((one) => one.words)), h("p", {}, advice.verdict));
  const boxes = advice.changes.map((one) => h("input", { type: "checkbox", checked: true, "aria-label": `Accept: ${one.title}` }));
  const accept = () => change("accept", { chosen: boxes.flatMap((box, i) => (box.checked ? [i] : [])) });
  return [
    advice.changes.map((one, i) => h("label.change", {}, boxes[i], h("span", {}, h("strong", {}, one.title), one.words.slice(one.title.length)))),
    boxes.length > 0 && h("p", {}, button("Accept the ticked changes", accept, {}, "primary")),
    h("p", {}, advice.verdict),
    table(advice.table),
  ];
}

function validated(series, outcome) {
  const { times } = series, judged = outcome.trust?.[series.name], scores = judged && outcome.validation[judged.period][series.name];
  const traces = () => [...band(times, series.lower, series.upper, colour("model")), measured(times, series.measured), line(times, series.predicted, colour("model"), 1.3)];
  const { calibration, ...heldOut } = series.periods;
  const words = scores && h("span.quiet", {}, `${judged.period}: RMSE ${figure(scores.rmse)}, a constant ${figure(scores.rmse_mean)}, a regression ${figure(scores.rmse_regression)}`);
  return card(titled(series, words), plot(`${series.name}: measured and calibrated`, (node) => draw(node, series.dated, traces(), { shapes: spans(heldOut) }), "tall"));
}

function results(outcome) {
  if (!outcome.verdict) return card(h("p.quiet", {}, "The verdict, the plots and the files to hand in will appear here."));
  const link = (name, words, kind = "") => h(`a.button.${kind}`, { href: `/results/${name}`, ...(name.endsWith("html") ? { target: "_blank" } : { download: name }) }, words);
  const { fit, validation } = outcome.results;
  return [
    card(
      h("h2", {}, "Verdict"), outdated(outcome), findings(outcome.verdict),
      h("p.row", {}, link("report.html", "Read the report", "primary"), link("results.xlsx", "Download the workbook"), link("parameters.nc", "Download the parameter set")),
    ),
    validation && [
      h("p.row", {}, key("measured", colour("ink")), key("calibrated, with its 95 % band", colour("model")), key("held out", colour("held"))),
      h(".pairs", {}, validation.curves.map((series) => validated(series, outcome))),
    ],
    fit && card(account(fit)),
  ];
}

export async function calibrateScreen() {
  const [advice, outcome] = await Promise.all([ask("advice"), ask("outcome", { names: ["fit", "validation"] })]);
  const count = fieldAt("estimate")?.fields?.length ?? 0;
  return h(".split.wide", {},
    h("div", {},
      card(
        h("h2", {}, "Look for what the study lacks"),
        h("p.quiet", {}, "It tries the changes that a modeller would, such as a wrong meter or back-mixing, on the calibration alone. This may take minutes."),
        jobControls("improve", "Search for improvements"), advised(advice),
      ),
      card(
        h("h2", {}, "Calibrate and validate"), jobControls("run", "Run the calibration"),
        details("estimate", `To estimate (${count})`, form(fieldAt("estimate"), { title: " " })),
        details("acceptance", "Acceptance criteria", h("p.quiet", {}, 'Name a series, or "all".'), form(fieldAt("acceptance"), { title: " " })),
      ),
    ),
    h("div", {}, results(outcome)),
  );
}
