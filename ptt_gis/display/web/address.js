/* Stores the view in the URL, so that a reload or a shared link restores it. */
/* exported keepInAddress */

function addressOf({ map, data, indicator, period, list, selection, layer }) {
  const centre = map.getCenter();
  const state = new URLSearchParams({
    view: [map.getZoom(), centre.lat.toFixed(5), centre.lng.toFixed(5)].join("_"),
    indicator: indicator.name,
    period: data.periods[period].name,
  });
  if (list !== data.lists[period]) state.set("list", data.periods[data.lists.indexOf(list)].name);
  if (selection?.item) state.set("rank", selection.item.rank);
  else if (selection) state.set("link", data.ids[selection.link]);
  if (layer.hidden.size) state.set("hide", [...layer.hidden].join("_"));
  return `#${state}`;
}

/* Restores the view from the URL. Missing or invalid values are ignored. */
function restoreFrom(address, app) {
  const state = new URLSearchParams(address.slice(1)), { data } = app;
  const position = (key) => data.periods.findIndex(({ name }) => name === state.get(key));
  const numbers = (key) => (state.get(key) ?? "").split("_").map(parseFloat).filter(Number.isFinite);
  const period = position("period") < 0 ? app.period : position("period");
  const indicator = data.indicators.find(({ name }) => name === state.get("indicator"));
  app.show({ indicator, period, list: data.lists[position("list")] });
  app.layer.hidden = new Set(numbers("hide"));
  const item = app.list.items[numbers("rank")[0] - 1], link = data.ids.indexOf(state.get("link"));
  app.selection = item ? { item } : link < 0 ? null : { link };
  app.show({});
  const [zoom, latitude, longitude] = numbers("view");
  if (longitude !== undefined) app.map.setView([latitude, longitude], zoom, { animate: false });
  else app.zoomTo(app.layer.selected);
}

function keepInAddress(app) {
  // In a notebook the page has no URL of its own.
  if (!/^(https?|file):$/.test(location.protocol)) return;
  if (location.hash) restoreFrom(location.hash, app);
  window.addEventListener("hashchange", () => restoreFrom(location.hash, app));
  app.map.on("moveend ptt-shown", () => history.replaceState(null, "", addressOf(app)));
}
