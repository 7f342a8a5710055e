/* A link's percentile curve, as SVG. */
/* global svgElement, formatTime */
/* exported curveChart */

const PLOT = { left: 48, right: 304, top: 10, bottom: 140 };

function curveChart(result, link, period) {
  const value = (name) => result.value(name, link, period);
  const curve = result.curve(link, period);
  const p95 = value("p95");
  // The last percent may be far slower than the rest, and must not flatten them.
  const longest = Math.min(Math.max(curve.at(-1)[1], value("p95_high") || 0), 1.7 * p95) || 1;
  const [unit, unitName] = longest > 240 ? [60, "min"] : [1, "s"];
  const step = unit * roundStep(longest / unit / 4);
  const top = step * Math.ceil(longest / step);
  const x = (percent) => PLOT.left + ((PLOT.right - PLOT.left) * percent) / 100;
  const y = (seconds) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * seconds) / top;
  const line = (kind, x1, y1, x2, y2) => svgElement("line", { class: kind, x1, y1, x2, y2 });
  const text = (words, at, anchor) =>
    svgElement("text", { x: at[0], y: at[1], "text-anchor": anchor }, words);
  const dot = (kind, percent, seconds) =>
    svgElement("circle", { class: kind, cx: x(percent), cy: y(seconds), r: 3.5 });

  const parts = [];
  for (let seconds = 0; seconds <= top * 1.001; seconds += step) {
    parts.push(line("ptt-grid", PLOT.left, y(seconds), PLOT.right, y(seconds)),
      text(`${+(seconds / unit).toFixed(2)} ${unitName}`, [PLOT.left - 6, y(seconds) + 4], "end"));
  }
  parts.push([0, 25, 50, 75, 95].map((percent) => text(`${percent}%`, [x(percent), PLOT.bottom + 14], "middle")),
    text("Share of trips that are quicker", [x(50), PLOT.bottom + 29], "middle"));
  const freeFlow = value("free_flow");
  if (freeFlow < top) {
    parts.push(line("ptt-free", PLOT.left, y(freeFlow), PLOT.right, y(freeFlow)),
      text("free flow", [PLOT.right, Math.min(y(freeFlow) + 11, PLOT.bottom - 2)], "end"));
  }
  const points = curve.map(([percent, seconds]) => `${x(percent)},${y(seconds)}`).join(" ");
  parts.push(svgElement("polyline", { class: "ptt-curve", points }), dot("ptt-median", 50, value("p50")));
  if (value("p95_high") > 0) {
    parts.push(line("ptt-interval", x(95), y(value("p95_low")), x(95), y(value("p95_high"))));
  }
  parts.push(dot("ptt-p95", 95, p95), text(`P95 ${formatTime(p95)}`, [x(95) - 9, y(p95) - 3], "end"));
  const description = `Percentile curve: median ${formatTime(value("p50"))}, P95 ${formatTime(p95)}`;
  return svgElement("svg", { class: "ptt-chart", viewBox: "0 0 310 174", role: "img", "aria-label": description },
    parts.flat());
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}
