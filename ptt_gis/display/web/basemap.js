/* The choice of basemap. Tiles are the only thing that the page ever fetches. */
/* global element */
/* exported basemapChooser */

const TILE_ADDRESS = /^https?:\/\/(?=.*\{z\})(?=.*\{x\})(?=.*\{-?y\})([^{}]|\{(-?y|[xzsr])\})+$/;

/* Returns the basemap controls. onChange is called with whether tiles are showing. */
function basemapChooser(map, data, onChange) {
  // OpenStreetMap refuses requests without a Referer, and a page opened from disk sends none.
  const served = /^https?:/.test(document.baseURI);
  const note = element("p", { class: "ptt-small", role: "status" });
  const address = element("input", {
    type: "url", hidden: true, "aria-label": "Tile address",
    placeholder: "https://…/{z}/{x}/{y}.png",
    onchange: () => choose("own"),
  });
  const select = element("select", { class: "ptt-basemap", onchange: () => choose(select.value) },
    Object.entries({ ...data.basemaps, own: { label: "Another tile address…" } }).map(([key, each]) => {
      const barred = Boolean(each.needsReferer && !served);
      return element("option", { value: key, disabled: barred },
        each.label + (barred ? " (needs a web server)" : ""));
    }));
  let tiles = null;

  function choose(key, message = "") {
    const source = key === "own" ? { url: address.value.trim() } : data.basemaps[key];
    tiles?.off("load").off("tileload").remove();
    tiles = null;
    select.value = key;
    address.hidden = key !== "own";
    note.textContent = message;
    onChange(false);
    if (!source.url) return;
    if (!TILE_ADDRESS.test(source.url)) {
      note.textContent = "The address must start with http and hold {z}, {x} and {y}.";
      return;
    }
    let arrived = false;
    tiles = L.tileLayer(source.url, {
      attribution: source.credit, maxNativeZoom: source.maxZoom ?? 19, maxZoom: 20,
      className: `ptt-tiles-${key}`,
    });
    tiles.once("tileload", () => { arrived = true; onChange(true); });
    tiles.once("load", () => {
      if (!arrived) setTimeout(choose, 0, "none", "That basemap could not be loaded.");
    });
    tiles.addTo(map);
  }

  const wanted = data.basemap === "auto" ? "osm" : data.basemap;
  choose(data.basemaps[wanted].needsReferer && !served ? "none" : wanted);
  return element("div", { class: "ptt-screen" }, element("label", {}, "Basemap", select), address, note);
}
