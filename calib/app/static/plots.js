// Plotly, in the page's colours. It is given numbers alone, and never a user's text.

import { h } from "./dom.js";

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const key = (words, shade) => h("span.key.quiet", { style: `--key: ${shade}` }, words);
export const faint = (shade, alpha) => shade + Math.round(255 * alpha).toString(16).padStart(2, "0");
const DENSE = 400;

export function measured(x, y, shade = colour("ink")) {
  const look = x.length > DENSE ? { mode: "lines", line: { color: faint(shade, 0.7), width: 0.8 } } : { mode: "markers", marker: { color: shade, size: x.length < 50 ? 7 : 4 } };
  return { x, y, ...look };
}

export const line = (x, y, shade, width = 1.6) => ({ x, y, mode: x.length > 2 ? "lines" : "markers", line: { color: shade, width, simplify: false } });

export const band = (x, lower, upper, shade) => [
  { x, y: lower, mode: "lines", line: { width: 0 }, hoverinfo: "skip" },
  { x, y: upper, mode: "lines", line: { width: 0 }, hoverinfo: "skip", fill: "tonexty", fillcolor: faint(shade, 0.22) },
];

// The calibration in one shade, and every held-out period in another.
export const spans = (periods) =>
  Object.entries(periods).map(([name, [x0, x1]]) => ({
    type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 },
    fillcolor: colour(name === "calibration" ? "wash" : "held"),
  }));

export function draw(node, dated, traces, { range, ...layout } = {}) {
  const axis = { gridcolor: faint(colour("line"), 0.6), zeroline: false, linecolor: colour("line"), automargin: false };
  const whole = {
    margin: { l: 46, r: 10, t: 4, b: 34 }, showlegend: false, hovermode: "x",
    paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", font: { color: colour("quiet"), size: 11, family: "system-ui, sans-serif" },
    xaxis: { ...axis, type: dated ? "date" : "linear", ticksuffix: dated ? "" : " d" },
    yaxis: { ...axis, fixedrange: true, range, nticks: 5 },
    ...layout,
  };
  const named = traces.map((trace) => ({ hoverinfo: "x+y", ...trace, x: dated ? trace.x.map(stamp) : trace.x }));
  if (dated) whole.shapes = whole.shapes?.map((one) => (one.xref ? one : { ...one, x0: stamp(one.x0), x1: stamp(one.x1) }));
  return Plotly.newPlot(node, named, whole, { displayModeBar: false, responsive: true, showTips: false });
}

// As the plant's clock shows it, whatever the browser's time zone.
const stamp = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

// A plot that is drawn once it comes into view, since an export may have hundreds.
export function plot(words, paint, kind = "") {
  const node = h(`.plot.${kind}`, { role: "img", "aria-label": words });
  const watcher = new IntersectionObserver((entries) => {
    if (!entries.some((one) => one.isIntersecting)) return;
    watcher.disconnect();
    paint(node);
  }, { rootMargin: "400px" });
  watcher.observe(node);
  return node;
}

export const titled = (series, ...more) => h(".row.spread", {}, h("h3", {}, series.name, " ", h("span.quiet", {}, series.unit)), ...more);
