// Pareto plots, and costs against pixels.

const waitingCharts = new Map();
const chartWatcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting || !waitingCharts.has(target)) continue;
    if (!window.Plotly) document.head.append(element("script", {}, byId("plotly-source").text));
    const config = {
      responsive: true,
      displaylogo: false,
      modeBarButtons: [["zoom2d", "resetScale2d"]],
    };
    Plotly.newPlot(target, ...waitingCharts.get(target), config);
    waitingCharts.delete(target);
  }
}, { rootMargin: "100px" });

/** Draw a chart when it is next in view, or with no traces say why there is none. */
function chart(id, traces, xaxis, yaxis, excuse) {
  const target = byId(id);
  chartWatcher.unobserve(target);
  waitingCharts.delete(target);
  window.Plotly?.purge(target);
  target.classList.toggle("empty", !traces.length);
  fill(target, !traces.length && note(excuse));
  if (!traces.length) return;
  const layout = {
    xaxis, yaxis,
    showlegend: false,
    hovermode: "closest",
    // A chart that takes drags would stop a finger from scrolling the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    margin: { l: 60, r: 15, t: 25, b: 50 },
    font: { family: "system-ui, sans-serif", color: "#1f2430" },
  };
  waitingCharts.set(target, [traces, layout]);
  chartWatcher.observe(target);
}

/** Plotly reads a subset of HTML in every text. */
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function marker(label) {
  const { colour, marker: symbol, hollow } = plotStyles.get(label);
  return { color: colour, symbol: hollow ? `${symbol}-open` : symbol, size: 10 };
}

function logAxis(title, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const steps = high > 300 * low ? [1] : high > 10 * low ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 7];
  const tickvals = [];
  for (let power = -9; power < 10; power++) {
    tickvals.push(...steps.map((step) => Number(`${step}e${power}`)));
  }
  const notation = (value) => (value >= 10000 ? "compact" : "standard");
  const ticktext = tickvals.map((value) =>
    value.toLocaleString("en", { notation: notation(value), maximumSignificantDigits: 3 }));
  const ticks = high > 1.6 * low ? { tickvals, ticktext } : {};
  return { title: { text: title, standoff: 10 }, type: "log", automargin: true, ...ticks };
}

function scoreAxis(column) {
  const better = index.columns[column].sign > 0 ? "higher" : "lower";
  const title = { text: `${plain(column)} (${better} is better)`, standoff: 10 };
  return { title, zeroline: false, automargin: true };
}

function drawTradeoffs() {
  const { view } = shown;
  const axis = (name, columns) => offer(`${name}-axis`, columns, view.axes[name], heading);
  const content = axis("content", columnsFor("content"));
  const style = axis("style", columnsFor("style"));
  const quality = axis("quality", columnsFor("true answer", "content", "style"));
  const rows = view.rows.filter((row) => !row.control || byId("show-controls").checked);
  const time = view.columns.includes("time_s") && "time_s";
  const drawn = new Set([
    ...pareto("content-style", rows, style, content, "This needs a content and a style score."),
    ...pareto("quality-time", rows, time, quality, "This needs a score, and comparable timings."),
  ]);
  fill(byId("tradeoff-legend"), rows.filter((row) => drawn.has(row)).map((row) =>
    element("li", {}, glyph(row.label), row.label, tags(row.tags))));
  fill(byId("tradeoff-marks"), footnotes([...drawn], [content, style, quality, time].filter(Boolean)));
}

/** Plot the rows that have both values, and return them. */
function pareto(id, rows, x, y, excuse) {
  const points = (x && y ? rows : [])
    .map((row) => ({ row, a: readCell(row, x), b: readCell(row, y) }))
    .filter(({ a, b }) => a.value !== null && b.value !== null && (x !== "time_s" || a.value > 0));
  if (!points.length) {
    chart(id, [], {}, {}, excuse);
    return [];
  }
  const places = (own) => ({ x: own.map((p) => p.a.value), y: own.map((p) => p.b.value) });
  const traces = [];
  const rivals = points.filter(({ a, b }) => a.competes && b.competes);
  if (rivals.length > 1 && ![x, y].some((name) => shown.view.contended.includes(name))) {
    traces.push({
      ...places(front(rivals, index.columns[x].sign, index.columns[y].sign)),
      meta: "front", mode: "lines+markers", hoverinfo: "skip",
      line: { color: "#1f2430", width: 1, dash: "dash" },
      marker: { symbol: "circle-open", size: 20, color: "#1f2430" },
    });
  }
  for (const [positions, captions] of shown.view.sweeps) {
    const own = positions.map((n) => points.find((point) => point.row === shown.view.rows[n]));
    if (!own.every(Boolean)) continue;
    const { colour } = plotStyles.get(own[0].row.label);
    traces.push({
      ...places(own),
      meta: "sweep", mode: "lines+markers+text", hoverinfo: "skip", cliponaxis: false,
      text: captions.map(plain),
      textposition: "top center", textfont: { size: 11, color: colour },
      // An unseen marker lifts the text clear of the real one.
      marker: { size: 18, opacity: 0 }, line: { color: colour, width: 1.5 },
    });
  }
  for (const point of points) {
    const { row, a, b } = point;
    const said = (name, cell) => `${name}: ${cell.text}${cell.marks} ${cell.interval}`;
    const bar = (cell) => ({
      visible: byId("show-intervals").checked && cell.low !== null && cell.high !== null,
      array: [cell.high - cell.value], arrayminus: [cell.value - cell.low], symmetric: false,
      thickness: 1, width: 0, color: `${plotStyles.get(row.label).colour}88`,
    });
    const marks = index.marks.filter((m) => m.besidePoints && (a.marks + b.marks).includes(m.symbol));
    traces.push({
      ...places([point]),
      meta: "method", mode: "markers+text", marker: marker(row.label), hoverinfo: "text",
      text: [marks.map(({ symbol }) => symbol).join("")], textposition: "middle right",
      hovertext: [[row.label, said(y, b), said(x, a)].map(plain).join("<br>")],
      error_x: bar(a), error_y: bar(b),
    });
  }
  const xaxis = x === "time_s" ? logAxis("seconds", places(points).x) : scoreAxis(x);
  chart(id, traces, xaxis, scoreAxis(y));
  return points.map((point) => point.row);
}

/** As `pareto_front` in statistics.py, for whichever axes the reader chooses. */
function front(points, xSign, ySign) {
  const gains = (p, q) => [xSign * (p.a.value - q.a.value), ySign * (p.b.value - q.b.value)];
  const beats = (p, q) => Math.min(...gains(p, q)) >= 0 && Math.max(...gains(p, q)) > 0;
  return points
    .filter((point) => !points.some((other) => beats(other, point)))
    .sort((p, q) => p.a.value - q.a.value);
}

function drawGrowth() {
  const { dataset, track } = shown.place;
  const { growths, notes } = index.scalings.find((s) => s.dataset === dataset && s.track === track);
  fill(byId("growth-notes"), notes.join(" "));
  byId("growth").hidden = !growths.time_s;
  if (!growths.time_s) return;
  for (const [id, own, title] of [
    ["time-pixels", growths.time_s, "seconds"],
    ["memory-pixels", growths.peak_mb, "peak memory in MB"],
  ]) {
    const traces = own.flatMap(({ label, pixels, costs, fit, text }) => {
      const { colour, hollow } = plotStyles.get(label);
      const line = { color: colour, width: 1.5, dash: hollow ? "dot" : "solid" };
      const hovertext = costs.map((cost) =>
        `${plain(label)}<br>${formatNumber(cost)} ${title}<br>exponent ${text}`);
      return [
        { x: pixels, y: fit, mode: "lines", line, hoverinfo: "skip" },
        { x: pixels, y: costs, mode: "markers", marker: marker(label), hoverinfo: "text", hovertext },
      ];
    });
    const xaxis = logAxis("pixels of the output", own.flatMap((growth) => growth.pixels));
    chart(id, traces, xaxis, logAxis(title, own.flatMap((g) => g.costs)), "Not measured.");
  }
  const headings = ["method", "time exponent", "memory exponent"];
  fill(byId("exponents"),
    element("thead", {}, element("tr", {}, headings.map((h) => element("th", { scope: "col" }, h)))),
    element("tbody", {}, growths.time_s.map(({ label, text }) => {
      const control = plotStyles.get(label).hollow;
      return element("tr", { class: control && "control" },
        element("th", { scope: "row" }, glyph(label), label, control && tags(["control"])),
        element("td", {}, text),
        element("td", {}, growths.peak_mb.find((growth) => growth.label === label)?.text ?? "–"));
    })));
}
