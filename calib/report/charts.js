// Draws the data of `charts.py`. Where more values are in view than can be told apart, it shows
// their means and ranges, and zooming in shows each one.
(async () => {
  const MOST = 900, BINS = 300;
  const { charts, arrays, colours } = JSON.parse(document.getElementById("chart-data").textContent);

  // The places of the values within `range`: each alone, or in bins of equal time.
  function bins(times, [from, to]) {
    const places = [...times.keys()].filter(
      (i) => (times[i + 1] ?? times[i]) >= from && (times[i - 1] ?? times[i]) <= to,
    );
    if (places.length <= MOST) return places.map((i) => [i]);
    const found = new Map();
    for (const i of places) {
      const bin = Math.floor(((times[i] - from) / (to - from)) * BINS);
      found.has(bin) ? found.get(bin).push(i) : found.set(bin, [i]);
    }
    return [...found.values()];
  }

  const over = (join) => (values, groups) => groups.map((own) => own.map((i) => values[i]).reduce((a, b) => join(a, b)));
  const least = over(Math.min), most = over(Math.max);
  const mean = (values, groups) => over((a, b) => a + b)(values, groups).map((sum, i) => sum / groups[i].length);

  function traces(chart, range) {
    const own = chart.values, groups = bins(own.times, range);
    const x = mean(own.times, groups).map((time) => shown(chart, time));
    const binned = groups.some((group) => group.length > 1), averaged = binned ? ", mean" : "";
    const line = (name, y, color, width, more) => ({
      name, x, y, mode: "lines", line: { color, width }, hovertemplate: "%{y:,.4~r}", ...more,
    });
    const band = (name, lower, upper, fillcolor) => [
      line(name, lower, fillcolor, 0, { showlegend: false, hoverinfo: "skip", hovertemplate: null }),
      line(name, upper, fillcolor, 0, {
        fill: "tonexty", fillcolor, customdata: lower, hovertemplate: "%{customdata:,.4~r} to %{y:,.4~r}",
      }),
    ];
    const symbol = groups.map(([i]) => ["triangle-down", "circle", "triangle-up"][own.censoring[i] + 1]);
    const found = band("95 % band", mean(own.lower, groups), mean(own.upper, groups), colours.model + "2b");
    if (binned) found.push(...band("measured, range", least(own.measured, groups), most(own.measured, groups), colours.measured + "26"));
    if (own.start) found.push(line("before calibration", mean(own.start, groups), colours.before, 1, { visible: "legendonly" }));
    found.push(line("measured" + averaged, mean(own.measured, groups), colours.measured, 1,
      binned ? {} : { mode: "markers", marker: { color: colours.measured, size: groups.length > 400 ? 3 : 5, symbol } }));
    found.push(line("simulated" + averaged, mean(own.predicted, groups), colours.model, 1.6));
    if (own.flow) {
      const flows = bins(own.flowTimes, range), times = mean(own.flowTimes, flows).map((time) => shown(chart, time));
      found.push(line("flow", mean(own.flow, flows), "#8a8a8a", 1, { x: times, yaxis: "y2", fill: "tozeroy", showlegend: false }));
    }
    return found.map((trace) => ({ ...trace, uid: trace.name.replace(/\W|mean/g, "") + (trace.showlegend ?? "") }));
  }

  function draw(chart, range) {
    const axis = { fixedrange: true, zeroline: false, gridcolor: "#e8e8e8" };
    const layout = {
      height: 300, margin: { l: 56, r: 8, t: 26, b: 36 }, font: { family: "system-ui, sans-serif", size: 12 },
      hovermode: "x unified", hoversubplots: "axis",
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "reversed", uirevision: 1 },
      xaxis: { ...timeAxis(chart, range), anchor: chart.values.flow ? "y2" : "y" },
      yaxis: { ...axis, domain: [chart.values.flow ? 0.24 : 0, 1] },
      yaxis2: { ...axis, domain: [0, 0.17], nticks: 3, rangemode: "tozero", title: { text: "flow, m3/d", font: { size: 10 } } },
      shapes: chart.heldOut.map(([from, to], i) => ({ ...shade(chart, from, to, colours.heldOut), name: "held out", showlegend: !i })),
    };
    return Plotly.react(chart.place, traces(chart, range), layout, CONFIG);
  }

  const numbers = await Promise.all(arrays.map(unpacked));
  charts.forEach((chart, i) => {
    chart.place = document.getElementById(`chart-${i + 1}`);
    chart.values = Object.fromEntries(Object.entries(chart.arrays).map(([name, k]) => [name, numbers[k]]));
  });
  for (const chart of charts) {
    const group = charts.filter((other) => other.group === chart.group);
    const first = Math.min(...group.map((one) => one.values.times[0]));
    const last = Math.max(...group.map((one) => one.values.times.at(-1)));
    const margin = (last - first) / 100 || 1, whole = [first - margin, last + margin];
    await draw(chart, whole);
    onZoom(chart, (range) => group.forEach((one) => draw(one, range ?? whole)));
  }
  document.body.dataset.charts = charts.length;
})();
