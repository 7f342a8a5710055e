/* The cards' charts, as SVG. As in display/charts, a chart consists of axes and series. */
/* global element, svgElement, formatTime, formatLength */
/* exported curveChart, profileChart, scanChart */

const PLOT = { left: 48, right: 294, top: 18 };
const DAY = { high: 24, ticks: [0, 6, 12, 18, 24].map((hour) => [hour, `${String(hour).padStart(2, "0")}:00`]) };

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function timeAxis(longest) {
  const [unit, name] = longest > 240 ? [60, "min"] : [1, "s"];
  const step = roundStep((longest || 1) / unit / 4), count = Math.ceil((longest || 1) / unit / step);
  const ticks = Array.from({ length: count + 1 }, (_, i) => [i * step * unit, `${+(i * step).toFixed(2)} ${name}`]);
  return { high: count * step * unit, ticks };
}

/* A series has a CSS class, and points that give a line, an area, a dot or a text's position. */
function panel({ title = "", description = title, x, y, series, height = 110 }) {
  const bottom = PLOT.top + height;
  const across = (value) => PLOT.left + ((PLOT.right - PLOT.left) * value) / x.high;
  const up = (value) => bottom - (height * Math.min(value, 1.1 * y.high)) / y.high;
  const text = (words, left, top, anchor) => svgElement("text", { x: left, y: top, "text-anchor": anchor }, words);
  const mark = ({ kind, points, area, fill = false, words }) => {
    const [left, top] = [across(points[0][0]), up(points[0][1])];
    if (words) return text(words, left - 8, top - 4, "end");
    if (points.length === 1) return svgElement("circle", { class: kind, cx: left, cy: top, r: 3.5 });
    const path = points.map(([a, b]) => `${across(a).toFixed(1)},${up(b).toFixed(1)}`).join(" ");
    return svgElement(area ? "polygon" : "polyline", { class: kind, points: path, fill });
  };
  const viewBox = `0 0 310 ${bottom + (x.label ? 33 : 18)}`;
  return svgElement("svg", { class: "ptt-chart", viewBox, role: "img", "aria-label": description },
    text(title, PLOT.left, 11, "start"),
    y.ticks.flatMap(([value, words]) => [mark({ kind: "ptt-grid", points: [[0, value], [x.high, value]] }),
      text(words, PLOT.left - 6, up(value) + 4, "end")]),
    x.ticks.map(([value, words]) => text(words, across(value), bottom + 14, "middle")),
    x.label && text(x.label, across(x.high / 2), bottom + 29, "middle"),
    series.filter(Boolean).map(mark));
}

function key(entries) {
  return element("p", { class: "ptt-key ptt-small" }, entries.map(([colour, words]) =>
    element("span", {}, svgElement("svg", { viewBox: "0 0 1 1" }, svgElement("rect", { width: 1, height: 1, fill: colour })), words)));
}

function freeFlowLine(seconds, x) {
  return seconds > 0 && { kind: "ptt-free", points: [[0, seconds], [x.high, seconds]] };
}

function curveChart(result, link, period) {
  const value = (name) => result.value(name, link, period);
  const curve = result.curve(link, period), before = result.curveBefore(link, period), p95 = value("p95");
  const worst = Math.max(p95, before?.at(-2)[1] ?? 0);
  const x = { high: 100, ticks: [0, 25, 50, 75, 95].map((p) => [p, `${p}%`]), label: "Share of trips that are quicker" };
  return panel({
    description: `Percentile curve: median ${formatTime(value("p50"))}, P95 ${formatTime(p95)}`,
    title: before ? "Grey: before. Black: after. Dashes: free flow" : "Dashes: free flow",
    x,
    // Limit the axis: the last percentile can be so slow that the rest of the curve would look flat.
    y: timeAxis(Math.min(Math.max(curve.at(-1)[1], worst, value("p95_high") || 0), 1.7 * worst)),
    series: [
      freeFlowLine(value("free_flow"), x),
      before && { kind: "ptt-before", points: before },
      { kind: "ptt-curve", points: curve },
      { kind: "ptt-median", points: [[50, value("p50")]] },
      value("p95_high") > 0 && { kind: "ptt-interval", points: [[95, value("p95_low")], [95, value("p95_high")]] },
      { kind: "ptt-p95", points: [[95, p95]] },
      { words: `P95 ${formatTime(p95)}`, points: [[95, p95]] },
    ],
  });
}

function halfOfWeek(cells, weekend) {
  return weekend ? cells.slice(48) : cells.slice(0, 48);
}

function profileChart(result, link, weekend) {
  const cells = halfOfWeek(result.profile(link), weekend), runs = [];
  cells.forEach((times, cell) => {
    if (times && !cells[cell - 1]) runs.push([[cell / 2, ...times]]);
    if (times) runs.at(-1).push([cell / 2 + 0.25, ...times]);
    if (times && !cells[cell + 1]) runs.at(-1).push([cell / 2 + 0.5, ...times]);
  });
  const line = (run, which) => run.map((point) => [point[0], point[which]]);
  return runs.length > 0 && element("div", { class: "ptt-profile" }, panel({
    title: weekend ? "Through a weekend day" : "Through a weekday",
    x: DAY,
    y: timeAxis(Math.max(...cells.map((times) => times?.[1] ?? 0))),
    height: 90,
    series: [...runs.flatMap((run) => [
      { kind: "ptt-band", area: true, points: [...line(run, 1), ...line(run, 2).reverse()] },
      { kind: "ptt-usual", points: line(run, 1) },
      { kind: "ptt-bad", points: line(run, 2) },
    ]), freeFlowLine(result.value("free_flow", link, 0), DAY)],
  }), key([["#14202b", "Usual (P50)"], ["#c62d26", "Worst trip in 20 (P95)"]]));
}

function scanChart(result, links, weekend) {
  const { slowdowns, flowing, units } = result.data;
  const rows = result.scan(links), edges = [0];
  rows.forEach(({ metres }) => edges.push(edges.at(-1) + (metres || 0)));
  if (!edges.at(-1)) return null;
  const colours = slowdowns.map(({ colour }, index) => (index ? colour : flowing));
  const y = { high: edges.at(-1), ticks: [[0, "start"], [edges.at(-1), formatLength(edges.at(-1), units)]] };
  const cells = (which) => rows.flatMap((row, i) => halfOfWeek(row.cells, weekend).map((ratios, cell) => ratios?.[which] > 0 && {
    kind: "ptt-cell", area: true, fill: colours[slowdowns.findLastIndex(({ low }) => ratios[which] >= low)],
    points: [[cell / 2, edges[i]], [cell / 2 + 0.5, edges[i]], [cell / 2 + 0.5, edges[i + 1]], [cell / 2, edges[i + 1]]],
  }));
  const day = weekend ? "weekend day" : "weekday";
  return element("div", { class: "ptt-scan" },
    [`A usual ${day} (P50)`, `A bad ${day} (P95)`].map((title, which) => panel({ title, x: DAY, y, series: cells(which), height: 70 })),
    key(slowdowns.map(({ label }, index) => [colours[index], label])),
    element("p", { class: "ptt-small" }, "Times free flow. Traffic moves up the chart."));
}
