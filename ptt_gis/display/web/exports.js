/* The buttons that export the map: as a CSV table, as a picture and to the printer. */
/* global element, button, fixed, capitalised */
/* exported exportButtons */

const BAND = { top: 64, bottom: 58 };

function download(blob, app, ending) {
  const name = `${app.data.title} ${app.data.periods[app.period].name}`.replace(/[^\p{L}\p{N}]+/gu, "-");
  const link = element("a", { href: URL.createObjectURL(blob), download: `${name}.${ending}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/* As in display/workbook.py, text that a spreadsheet would run as a formula gets an apostrophe. */
function textCell(text) {
  const runs = /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(text) && !/^[+-](\.?\d[\w.#]*([eE][+-]\d+)?(\|-?\d+)*)?$/.test(text);
  return `"${runs ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

/* Returns CSV text of the links in the visible classes, for the current period. */
function tableText({ result, data, period, indicator, layer }) {
  const usual = [{ name: "n", label: "Observations" }, { name: "p50", label: "P50 time", unit: "s" }, { name: "p95", label: "P95 time", unit: "s" }];
  const columns = [...new Map([...usual, ...data.facts, indicator].map((each) => [each.name, each])).values()];
  const cell = (link, { name, unit, worded, classes }) => {
    const value = result.value(name, link, period);
    if (Number.isNaN(value)) return "";
    return worded ? textCell(classes[value].label) : fixed(value, unit ? (unit === "s" ? 1 : 2) : 0).replaceAll(",", "");
  };
  const header = [capitalised(result.noun), "Name", "Period", ...columns.map(({ label, unit }) => (unit ? `${label} (${unit})` : label)), "Doubt"];
  const rows = [...data.ids.keys()].filter((link) => !layer.hidden.has(layer.classes[link])).map((link) => [
    ...[data.ids[link], result.name(link), data.periods[period].name].map(textCell),
    ...columns.map((column) => cell(link, column)), result.doubt(link)?.reason ?? ""]);
  return `\ufeff${[header.map(textCell), ...rows].map((row) => row.join(",")).join("\r\n")}\r\n`;
}

/* The picture has no basemap, because a page may not copy tiles that come from another site. */
function picture({ map, layer, data, indicator, period, result }) {
  const frame = map.getContainer().getBoundingClientRect(), width = Math.max(frame.width, 760);
  const canvas = element("canvas", { width: 2 * width, height: 2 * (frame.height + BAND.top + BAND.bottom) });
  const context = canvas.getContext("2d");
  const placeOf = (node) => {
    const box = node.getBoundingClientRect();
    return [box.x - frame.x + (width - frame.width) / 2, box.y - frame.y + BAND.top, box.width, box.height];
  };
  const paint = (colour, ...box) => Object.assign(context, { fillStyle: colour }).fillRect(...box);
  const write = (text, x, y, font, colour = "#14202b") => {
    Object.assign(context, { font: `${font} system-ui, sans-serif`, fillStyle: colour }).fillText(text, x, y, width - 24);
    return context.measureText(text).width;
  };
  context.scale(2, 2);
  paint("#f7f7f4", 0, 0, width, canvas.height);
  context.drawImage(layer.canvas, ...placeOf(layer.canvas));
  for (const pin of [...map.getContainer().querySelectorAll(".ptt-rank")].reverse()) {
    const [x, y] = placeOf(pin);
    Object.assign(context, { fillStyle: "#14202b", textAlign: "center" }).fill(new Path2D(`M${x} ${y + 22}v-11a11 11 0 1 1 11 11z`));
    write(pin.textContent, x + 11, y + 15, "bold 12px", "#fff");
  }
  context.textAlign = "left";
  const bottom = BAND.top + frame.height, scale = map.getContainer().querySelector(".leaflet-control-scale-line");
  paint("#14202b", 12, bottom - 12, scale.offsetWidth, 2);
  write(scale.textContent, 12, bottom - 16, "11px");
  paint("#fff", 0, 0, width, BAND.top);
  paint("#fff", 0, bottom, width, BAND.bottom);
  write(data.title, 12, 28, "bold 19px");
  const about = [`${indicator.label} (${indicator.unit})`, data.periods[period].title, data.dates, data.filters];
  write(about.filter(Boolean).join(" · "), 12, 50, "13px");
  let x = 12;
  for (const index of new Set([...indicator.classes.keys(), ...layer.classes])) {
    if (layer.hidden.has(index)) continue;
    const each = result.styleOf(index, indicator.classes);
    paint(each.colour, x, bottom + 16, 18, 1.5 * each.width);
    x += 36 + write(each.label, x + 23, bottom + 23, "11px");
  }
  write(`${data.credit} Made with ptt-gis.`.trim(), 12, bottom + 45, "11px", "#56616c");
  return canvas;
}

function exportButtons(app) {
  const table = () => download(new Blob([tableText(app)], { type: "text/csv" }), app, "csv");
  return element("div", { class: "ptt-exports ptt-screen" },
    button("ptt-action", table, "Table (CSV)"),
    button("ptt-action", () => picture(app).toBlob((blob) => download(blob, app, "png")), "Picture"),
    button("ptt-action", () => window.print(), "Print"));
}
