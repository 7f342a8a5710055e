/* The card that describes the chosen link or bottleneck. */
/* global element, button, swatch, formatTime, formatValue, formatLength, formatSpeed, advice,
   capitalised, curveChart, profileChart, scanChart, formatRounded, formatShare, NO_DATA */
/* exported linkCard, itemCard, linkSubtitle, linkButton */

function linkSubtitle(result, link) {
  const parts = [`${capitalised(result.noun)} ${result.data.ids[link]}`, result.direction(link), formatLength(result.metres(link), result.data.units)];
  return parts.filter(Boolean).join(" · ");
}

function valueWithSwatch(app, link, period, indicator = app.indicator) {
  const value = app.result.value(indicator.name, link, period);
  const index = app.result.classOf(link, period, indicator);
  return element("span", { class: "ptt-value" },
    swatch(app.result.styleOf(index, indicator.classes), index === NO_DATA), formatValue(value, indicator));
}

function linkButton(app, link) {
  const words = element("span", {}, app.result.title(link), element("small", {}, linkSubtitle(app.result, link)));
  return button("ptt-row", () => app.select({ link }, true), words, valueWithSwatch(app, link, app.period));
}

function heading(app, title, subtitle) {
  const close = button("ptt-close", () => app.select(null), "×");
  close.setAttribute("aria-label", "Close");
  return [close, element("h2", { tabindex: -1 }, title), element("p", { class: "ptt-small" }, subtitle)];
}

function facts(pairs) {
  return element("dl", {}, pairs.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]));
}

/* The rows for delay and its costs. Unknown values are left out. */
function costFacts(data, value) {
  const rows = [["delay_hours", "Delay a year", "vehicle-hours"], ["delay_cost", "Its cost", data.currency],
    ["unreliability_cost", "Cost of unreliability", data.currency]];
  return rows.filter(([name]) => name in data.columns && Number.isFinite(value(name)))
    .map(([name, label, unit]) => [label, `${formatRounded(value(name))} ${unit}`]);
}

function linkCard(app, link) {
  const { result, period, data } = app;
  const value = (name) => result.value(name, link, period);
  const row = result.row(link, period);
  const status = result.label("status", row), basis = result.label("basis", row);
  const estimated = !Number.isNaN(value("p95"));
  const doubt = result.doubt(link);
  const warnings = [
    doubt && `${data.doubts.notes[doubt.reason]} ${formatShare(doubt.share)} of the readings are suspect.`,
    status !== "ok" && data.status.notes[status],
    estimated && value("n") < 30 && "Few observations: go by the interval, not the single figure.",
    basis && basis !== "days" && data.basis.notes[basis],
    !doubt && result.metres(link) / value("p95") < data.crawl.pace && data.crawl.note,
    result.metres(link) < 80 && "A very short link: a few seconds make its ratios look large.",
  ];
  const interval = basis ? `${formatTime(value("p95_low"))} to ${formatTime(value("p95_high"))}` : "not known";
  const opposite = result.opposite(link);
  return [
    ...heading(app, result.title(link), linkSubtitle(result, link)),
    element("h3", {}, data.periods[period].title),
    (doubt || estimated) && element("p", { class: "ptt-advice" },
      doubt ? `Doubtful readings: ${doubt.reason}.` : advice(value("p50"), value("p95"))),
    data.advice[link] && element("p", { class: "ptt-advice" }, data.advice[link]),
    ...warnings.map((text) => text && element("p", { class: "ptt-warning" }, text)),
    estimated && curveChart(result, link, period),
    data.profiles && profileChart(result, link, data.periods[period].weekend),
    data.scans[link] && scanChart(result, [link], data.periods[period].weekend),
    facts([
      ...data.facts.filter((fact) => !Number.isNaN(value(fact.name))).map((fact) => [fact.label, formatValue(value(fact.name), fact)]),
      ["Observations (n)", value("n").toLocaleString("en")],
      ...(estimated ? [["90% interval of P95", interval], ["Mean", formatTime(value("mean"))]] : []),
      ...(estimated && result.metres(link) > 0 ? [["Usual speed", formatSpeed(result.metres(link) / value("p50"), data.units)]] : []),
      ["Free flow", formatTime(value("free_flow"))],
      ...costFacts(data, value),
    ]),
    periodTable(app, link),
    opposite >= 0 && button("ptt-action", () => app.select({ link: opposite }), "Show the other direction"),
  ];
}

function periodTable(app, link) {
  const cells = (tag, contents) => contents.map((content) => element(tag, {}, content));
  // The largest ratio of all periods would be the same in every row.
  const indicator = app.data.indicators.find(({ name }) => `max_${name}` === app.indicator.name) ?? app.indicator;
  const times = app.data.periodTable;
  const rows = app.data.periods.map((period, index) => {
    const value = (name) => app.result.value(name, link, index);
    return element("tr", { class: index === app.period && "ptt-current" }, cells("td", [
      period.title, value("n").toLocaleString("en"), ...Object.keys(times).map((name) => formatTime(value(name))),
      valueWithSwatch(app, link, index, indicator),
    ]));
  });
  const header = element("tr", {}, cells("th", ["Period", "n", ...Object.values(times), indicator.label]));
  return element("table", {}, element("thead", {}, header), element("tbody", {}, rows));
}

/* The card of an entry in the numbered list. */
function itemCard(app, item) {
  if (!item.stretch && item.members.length === 1) return linkCard(app, item.members[0]);
  return [
    ...heading(app, item.name, item.about),
    ...(item.stretch ? stretchFacts(app, item) : [element("p", { class: "ptt-advice" }, item.sentence)]),
    !item.stretch && element("p", { class: "ptt-small" },
      "Times are added up over the links. One trip seldom meets the worst of them all."),
    element("h3", {}, "Links, in the order of travel"),
    ...item.members.slice(0, 200).map((link) => linkButton(app, link)),
  ];
}

function stretchFacts(app, { stretch, members, description }) {
  return [
    element("p", {}, description),
    stretch.warning && element("p", { class: "ptt-warning" }, stretch.warning),
    app.data.profiles && scanChart(app.result, members, stretch.weekend),
    facts(stretch.facts),
  ];
}
