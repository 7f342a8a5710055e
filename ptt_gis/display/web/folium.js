/* Lets the layers that users add with folium work without loading anything from the web. */
/* exported prepareForFolium */

function prepareForFolium(images) {
  L.Icon.Default.imagePath = "";
  L.Icon.Default.mergeOptions({
    iconUrl: images["marker-icon"],
    iconRetinaUrl: images["marker-icon-2x"],
    shadowUrl: images["marker-shadow"],
  });
  const style = document.createElement("style");
  style.textContent = `.leaflet-control-layers-toggle {
    background-image: url(${images["layers-2x"]}); background-size: 26px; }`;
  document.head.append(style);

  // folium asks jQuery for two things only: to parse a popup, and to wait for the page.
  window.$ ??= (target) => {
    if (typeof target !== "string") return { ready: (task) => setTimeout(task) };
    const template = document.createElement("template");
    template.innerHTML = target.trim();
    return [...template.content.childNodes];
  };
}
