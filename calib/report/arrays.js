// What the plots of all pages share: the packed arrays of `charts.py`, and an axis of time.
async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 8;
  return new Float64Array(planes.map((_, i) => planes[(i % 8) * count + (i >> 3)]).buffer);
}

// As text, since Plotly would move a number of milliseconds by the reader's time zone.
const shown = (chart, time) => (chart.dated ? new Date(time).toISOString().slice(0, 23) : time);
const read = (chart, time) => (chart.dated ? Date.parse(time.replace(" ", "T").padEnd(16, "0000-01-01T00:00".slice(time.length)) + "Z") : time);

const CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: "autosize" };

const timeAxis = (chart, range) => ({
  type: chart.dated ? "date" : "linear", range: range.map((time) => shown(chart, time)),
  showgrid: false, zeroline: false, tickprefix: chart.dated ? "" : "day ",
  hoverformat: chart.dated ? "%Y-%m-%d %H:%M" : ".3~f",
});

const shade = (chart, from, to, fillcolor) => ({
  type: "rect", layer: "below", yref: "paper", y0: 0, y1: 1, x0: shown(chart, from), x1: shown(chart, to),
  fillcolor, line: { width: 0 },
});

// `follow` is given the range that the reader has chosen, or null for the whole.
function onZoom(chart, follow) {
  chart.place.on("plotly_relayout", (change) => {
    if (change["xaxis.autorange"]) follow(null);
    else if ("xaxis.range[0]" in change || "xaxis.range[1]" in change)
      follow(chart.place.layout.xaxis.range.map((time) => read(chart, time)));
  });
}
