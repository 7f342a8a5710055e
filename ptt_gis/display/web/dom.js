/* Builds elements and formats numbers. Text always enters the page as text, never as markup. */
/* exported element, svgElement, button, swatch, fixed, formatTime, formatValue, formatLength,
   formatShare, formatRounded, formatSpeed, counted, advice, capitalised */

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

function element(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svgElement(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function button(className, onclick, ...children) {
  return element("button", { type: "button", class: className, onclick }, ...children);
}

/* A sample of a map line. It is SVG, because browsers do not print CSS backgrounds. */
function swatch(mapClass, dashed) {
  const line = svgElement("line", {
    x1: 3, x2: 23, y1: 5, y2: 5,
    stroke: mapClass.colour,
    "stroke-width": mapClass.width * 1.6,
    "stroke-linecap": dashed ? "butt" : "round",
    "stroke-dasharray": dashed && "4 3",
  });
  return svgElement("svg", { class: "ptt-swatch", viewBox: "0 0 26 10", "aria-hidden": "true" }, line);
}

function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/* Values arrive rounded down to half of the last digit, so an exact half must round up. */
function fixed(value, digits) {
  return (value + 1e-9).toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

function formatTime(seconds) {
  if (Number.isNaN(seconds)) return "–";
  if (Math.abs(seconds) < 120) return `${fixed(seconds, Math.abs(seconds) < 10 ? 1 : 0)} s`;
  return `${fixed(seconds / 60, 1)} min`;
}

function formatValue(value, indicator) {
  if (Number.isNaN(value)) return "–";
  if (indicator.worded) return indicator.classes[value].label.split(",")[0];
  return indicator.unit === "s" ? `${fixed(value, Math.abs(value) < 10 ? 1 : 0)} s` : fixed(value, 2);
}

function formatShare(share) {
  return `${fixed(100 * share, share < 0.1 ? 1 : 0)}%`;
}

function formatRounded(value) {
  return value.toLocaleString("en", { maximumSignificantDigits: 3, maximumFractionDigits: 0, roundingPriority: "lessPrecision" });
}

function formatSpeed(metresASecond, units) {
  return units === "us" ? `${fixed(metresASecond / 0.44704, 0)} mph` : `${fixed(metresASecond * 3.6, 0)} km/h`;
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function formatLength(metres, units) {
  if (!(metres > 0)) return "";
  if (units === "us") return metres < 161 ? `${fixed(metres / 0.3048, 0)}\u00a0ft` : `${fixed(metres / 1609.344, 1)}\u00a0mi`;
  return metres < 995 ? `${fixed(metres, 0)}\u00a0m` : `${fixed(metres / 1000, 1)}\u00a0km`;
}

/* The time to allow is rounded up, so that the advice is never too short. */
function advice(usual, p95) {
  const say = (seconds, round) => {
    if (p95 < 120 || seconds < 30) return `${Math.max(round(seconds), 1)} s`;
    return p95 < 600 ? `${fixed(round(seconds / 6) / 10, 1)} min` : `${round(seconds / 60)} min`;
  };
  return `Usually ${say(usual, Math.round)}; allow ${say(p95, Math.ceil)} to be on time 19 days in 20.`;
}
