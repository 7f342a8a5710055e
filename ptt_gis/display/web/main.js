/* Builds the page around a Leaflet map, and updates all its parts when the view changes. */
/* global element, formatValue, Result, LinkLayer, basemapChooser, linkCard, itemCard, linkSubtitle, header,
   switches, legend, searchBox, numberedList, rankBadge, sensorList, summary, footer, keepInAddress, exportButtons */
/* exported start */

const PINS = 10;

class App {
  constructor(map, data) {
    Object.assign(this, { map, data, listeners: [], selection: null });
    this.result = new Result(data);
    this.layer = new LinkLayer(this.result);
    this.markers = L.layerGroup();
    this.card = element("section", { class: "ptt-card", hidden: true, "aria-label": "Details" });
  }

  onShow(listener) {
    this.listeners.push(listener);
  }

  /* Switch the indicator or the period. A new period also switches the list, unless one is given. */
  show({ indicator = this.indicator, period, list }) {
    if (period !== undefined) {
      this.period = period;
      this.list = list ?? this.data.lists[period];
      const item = !list && this.selection?.item;
      if (item) this.selection = item.stretch || item.members.length > 1 ? null : { link: item.members[0] };
    }
    if (indicator !== this.indicator) this.layer.hidden.clear();
    this.indicator = indicator;
    this.layer.styles = indicator.classes;
    this.layer.classes = this.result.classes(indicator, this.period);
    this.listeners.forEach((listener) => listener());
    this.placePins();
    this.showSelection();
  }

  /* Hide a class of the legend, or show it again. */
  toggle(index) {
    if (!this.layer.hidden.delete(index)) this.layer.hidden.add(index);
    this.show({});
  }

  placePins() {
    if (this.marked === this.list) return;
    this.marked = this.list;
    this.markers.clearLayers();
    const heads = [];
    for (const item of this.list.items.slice(0, PINS)) {
      const end = item.members.map((link) => this.result.ends(link)).findLast(Boolean)?.[1];
      if (!end) continue;
      const head = L.CRS.EPSG3857.pointToLatLng(end, 0);
      const sharing = heads.filter((other) => other.distanceTo(head) < 30).length;
      heads.push(head);
      const icon = L.divIcon({ html: rankBadge(item), className: "ptt-marker",
        iconSize: [22, 22], iconAnchor: [-20 * sharing, 25] });
      L.marker(head, { icon, title: item.name, keyboard: false, zIndexOffset: -100 * item.rank })
        .on("click", () => this.select({ item }, true))
        .addTo(this.markers);
    }
    this.layer.marks = heads;
  }

  /* Select a {link} or an {item} of the numbered list. null clears the selection. */
  select(selection, zoom = false) {
    if (!this.card.contains(document.activeElement)) this.opener = document.activeElement;
    this.selection = selection;
    const period = selection?.item?.period ?? this.period;
    if (period !== this.period) this.show({ period, list: this.list });
    else this.showSelection();
    if (zoom) {
      this.zoomTo(this.layer.selected);
      this.map.getContainer().scrollIntoView({ block: "nearest" });
    }
    this.card.scrollTop = 0;
    (selection ? this.card.querySelector("h2") : this.opener)?.focus({ preventScroll: true });
  }

  showSelection() {
    const { link, item } = this.selection ?? {};
    this.card.hidden = !this.selection;
    const parts = item ? itemCard(this, item) : this.selection && linkCard(this, link);
    this.card.replaceChildren(...(parts ?? []).filter(Boolean));
    this.layer.update({ selected: item?.members ?? (this.selection ? [link] : []) });
    this.map.fire("ptt-shown");
  }

  zoomTo(links, padding = 60) {
    const bounds = this.result.bounds(links);
    const covers = !this.card.hidden && getComputedStyle(this.card).position === "absolute";
    if (!bounds) return;
    this.map.fitBounds(bounds, {
      paddingTopLeft: [padding, padding],
      paddingBottomRight: [padding + (covers ? this.card.offsetWidth : 0), padding],
      maxZoom: 17,
      animate: false,
    });
  }
}

function listenToPointer(app) {
  const { map, layer, result } = app;
  const tooltip = L.tooltip({ direction: "top", offset: [0, -8], className: "ptt-tooltip", opacity: 1 });
  const pick = (point, reach) => {
    const link = layer.linkAt(point, reach);
    tooltip.close();
    app.select(link < 0 ? null : { link });
  };
  map.on("mousemove", ({ containerPoint, latlng, originalEvent }) => {
    const link = originalEvent.buttons ? -1 : layer.linkAt(containerPoint, 8);
    map.getContainer().classList.toggle("ptt-pointing", link >= 0);
    if (link < 0) return tooltip.close();
    const value = result.value(app.indicator.name, link, app.period);
    const shown = Number.isNaN(value) ? app.data.noData.label : formatValue(value, app.indicator);
    const content = element("div", {}, element("b", {}, result.title(link)),
      element("small", {}, linkSubtitle(result, link)), `${app.indicator.label}: ${shown}${result.doubt(link) ? " (doubtful)" : ""}`);
    return tooltip.setLatLng(latlng).setContent(content).openOn(map);
  });
  map.on("mouseout movestart", () => tooltip.close());
  map.on("click", ({ containerPoint }) => pick(containerPoint, 14));
  map.on("keydown", ({ originalEvent }) => {
    if (originalEvent.key !== "Enter" || originalEvent.target !== map.getContainer()) return;
    pick(map.getSize().divideBy(2), 200);
  });
}

/* Paper and screen differ in shape, so the view is fitted for printing and restored afterwards. */
function listenToPrinting(app, root) {
  const { map } = app;
  let before = null;
  window.addEventListener("beforeprint", () => {
    before ??= { centre: map.getCenter(), zoom: map.getZoom(), bounds: map.getBounds() };
    const whole = app.result.bounds(app.home);
    root.classList.add("ptt-paper");
    map.invalidateSize({ animate: false });
    const showsHome = before.bounds.contains(whole) && map.getBoundsZoom(whole) <= before.zoom + 1;
    map.fitBounds(showsHome ? whole.pad(0.04) : before.bounds, { animate: false });
  });
  window.addEventListener("afterprint", () => {
    root.classList.remove("ptt-paper");
    map.invalidateSize({ animate: false });
    if (before) map.setView(before.centre, before.zoom, { animate: false });
    before = null;
  });
}

function addWholeNetworkButton(app) {
  const label = "Show the whole network";
  const whole = element("a", { href: "#", role: "button", title: label, "aria-label": label }, "⌂");
  L.DomEvent.on(whole, "click", L.DomEvent.stop).on(whole, "click", () => app.zoomTo(app.data.ids.keys(), 24));
  app.map.zoomControl.getContainer().append(whole);
}

function start(map, data) {
  const app = new App(map, data);
  const container = map.getContainer();
  const stage = element("div", { class: "ptt-stage" });
  const panel = element("div", { class: "ptt-panel" },
    switches(app), legend(app), searchBox(app), numberedList(app), summary(data), sensorList(app));
  const root = element("main", { class: "ptt", onkeydown: ({ key }) => key === "Escape" && app.select(null) },
    header(data), panel, stage, app.card, footer(data));
  container.replaceWith(root);
  stage.append(container, exportButtons(app));
  container.setAttribute("aria-label", "Map. Arrow keys move it, and Enter opens the link in the middle.");

  map.options.zoomSnap = 0.25;
  map.setMaxZoom(20);
  map.invalidateSize({ animate: false });
  const worst = data.lists[data.period].items.slice(0, PINS);
  app.home = [...app.result.core(), ...worst.flatMap(({ members }) => members)];
  app.zoomTo(app.home, 24);
  addWholeNetworkButton(app);
  L.control.scale({ metric: data.units !== "us", imperial: data.units === "us" }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  map.addLayer(app.layer).addLayer(app.markers);
  panel.append(basemapChooser(map, data, (tiles) => {
    if (app.layer.labelled === tiles) app.layer.update({ labelled: !tiles });
  }));
  app.show({ indicator: data.indicators.find(({ name }) => name === data.indicator), period: data.period });
  keepInAddress(app);
  listenToPointer(app);
  listenToPrinting(app, root);
}
