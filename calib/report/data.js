// Draws the series of `data_plots.py`. Only the plots in view exist, and each holds only as many
// points as can be told apart, so that a hundred long records stay quick.
(() => {
  const BINS = 1000;
  const { charts, arrays, marks } = JSON.parse(document.getElementById("chart-data").textContent);
  const EXCLUDED = marks.length, inView = new Set(), zoom = new Map();

  // The places of the values within the range: in each bin of time, the extremes of each mark.
  function chosen({ times, values, codes }, [from, to]) {
    const extremes = new Map();
    for (let i = 0; i < times.length; i++) {
      if ((times[i + 1] ?? times[i]) < from || (times[i - 1] ?? times[i]) > to) continue;
      const key = Math.floor(((times[i] - from) / (to - from)) * BINS) * (EXCLUDED + 1) + codes[i];
      const pair = extremes.get(key);
      if (!pair) extremes.set(key, [i, i]);
      else if (values[i] < values[pair[0]]) pair[0] = i;
      else if (values[i] > values[pair[1]]) pair[1] = i;
    }
    return [...new Set([...extremes.values()].flat())].sort((a, b) => a - b);
  }

  function traces(chart, data, range) {
    const { times, values, codes } = data, [low, high] = chart.scale, places = chosen(data, range);
    // The values were rounded, and the ends of the scale were not.
    const slack = 1e-4 * Math.max(Math.abs(low), Math.abs(high));
    const within = (i) => Math.min(Math.max(values[i], low - slack), high + slack);
    const trace = (name, own, more) => ({
      name, x: own.map((i) => (i === null ? null : shown(chart, times[i]))),
      y: own.map((i) => (i === null ? null : within(i))), customdata: own.map((i) => values[i]),
      mode: "markers", hovertemplate: `%{x}: %{customdata:,.5~r} ${name}<extra></extra>`, ...more,
    });
    const kept = places.filter((i) => codes[i] !== EXCLUDED);
    const gap = Math.max(chart.gap, (3 * (range[1] - range[0])) / BINS);
    const line = kept.flatMap((i, k) => (k && times[i] - times[kept[k - 1]] > gap ? [null, i] : [i]));
    const size = line.map((i, k) => (line.length < 500 || (line[k - 1] == null && line[k + 1] == null) ? 4 : 0));
    return [
      trace("", line, {
        mode: size.includes(4) ? "lines+markers" : "lines", line: { color: chart.colour, width: 1 },
        marker: { size, opacity: 1, line: { width: 0 } },
      }),
      ...marks.map(([name, color, symbol], k) =>
        trace(name, places.filter((i) => codes[i] === k + 1), { marker: { color, symbol, size: 6 } })),
      trace("off the scale", places.filter((i) => within(i) !== values[i]), {
        marker: { color: "#1a1a1a", symbol: "circle-open", size: 12 },
      }),
    ].filter((one) => one.x.length);
  }

  async function draw(chart) {
    chart.data ??= Promise.all([chart.times, chart.values, chart.marks].map((k) => unpacked(arrays[k])));
    const [times, values, codes] = await chart.data;
    if (!inView.has(chart)) return;
    const [first, last] = chart.span, margin = (last - first) / 100 || 1;
    const range = zoom.get(chart.dated) ?? [first - margin, last + margin];
    const layout = {
      height: 150, margin: { l: 56, r: 8, t: 6, b: 34 }, font: { family: "system-ui, sans-serif", size: 11 },
      showlegend: false, hovermode: "closest", xaxis: timeAxis(chart, range),
      yaxis: { fixedrange: true, zeroline: false, gridcolor: "#e0e0e0", nticks: 5, exponentformat: "none" },
      shapes: chart.periods.map(([from, to, colour]) => shade(chart, from, to, colour)),
    };
    await Plotly.react(chart.place, traces(chart, { times, values, codes }, range), layout, CONFIG);
    chart.place.removeAllListeners?.("plotly_relayout");
    onZoom(chart, (range) => {
      zoom.set(chart.dated, range);
      inView.forEach(draw);
    });
    document.body.dataset.charts = charts.length;
  }

  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const chart = charts.find((one) => one.place === target);
      if (isIntersecting) {
        inView.add(chart);
        draw(chart);
      } else if (inView.delete(chart)) {
        Plotly.purge(target);
        chart.data = null;
      }
    }
  }, { rootMargin: "200px" });
  charts.forEach((chart, i) => watcher.observe((chart.place = document.getElementById(`chart-${i + 1}`))));

  const [search, flagged, count] = ["search", "flagged", "count"].map((id) => document.getElementById(id));
  search.oninput = flagged.onchange = () => {
    const words = search.value.toLowerCase().split(/\s+/), figures = [...document.querySelectorAll("figure")];
    for (const figure of figures) {
      const name = figure.querySelector("h3").textContent.toLowerCase();
      figure.hidden = !words.every((word) => name.includes(word)) || (flagged.checked && !figure.querySelector("details"));
    }
    count.textContent = `${figures.filter((one) => !one.hidden).length} of ${figures.length} shown`;
  };
})();
