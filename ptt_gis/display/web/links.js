/* Draws all links on one canvas, each on its driving side, and finds the one under the pointer. */
/* global Result, NO_DATA, DOUBTFUL */
/* exported LinkLayer */

const MARGIN = 0.15; // The share of the view that is drawn beyond each edge, for panning.
const LINKS_A_STROKE = 64; // Links are drawn in batches, because one long path is slow to draw.
const MOST_LABELS = 45;

const LinkLayer = L.Layer.extend({
  initialize(result) {
    this.result = result;
    this.styles = [];
    this.classes = new Int8Array(result.count).fill(NO_DATA);
    this.selected = [];
    this.hidden = new Set(); // The indices of the hidden classes.
    this.streets = new Result(result.data, result.data.streets);
    this.labelled = true;
    this.marks = []; // The positions of the pins, which road names must not cover.
  },

  onAdd(map) {
    const pane = map.createPane("ptt-links");
    pane.style.zIndex = 350;
    this.canvas = L.DomUtil.create("canvas", "ptt-canvas leaflet-zoom-animated", pane);
  },

  getEvents() {
    return { moveend: this.draw, zoomanim: this.follow, zoom: this.follow };
  },

  update(changes) {
    Object.assign(this, changes);
    this.draw();
  },

  /* While the map zooms, scale the existing picture instead of drawing it again. */
  follow({ zoom = this._map.getZoom(), center = this._map.getCenter() }) {
    if (!this.corner) return;
    const offset = this._map._latLngToNewLayerPoint(this.corner, zoom, center);
    L.DomUtil.setTransform(this.canvas, offset, 2 ** zoom / this.scale);
  },

  draw() {
    const map = this._map;
    const margin = map.getSize().multiplyBy(MARGIN).round();
    const position = map.containerPointToLayerPoint(margin.multiplyBy(-1));
    const size = map.getSize().add(margin.multiplyBy(2));
    const density = window.devicePixelRatio || 1;
    this.scale = 2 ** map.getZoom();
    this.origin = position.add(map.getPixelOrigin());
    this.corner = map.layerPointToLatLng(position);
    L.DomUtil.setPosition(this.canvas, position);
    Object.assign(this.canvas, { width: size.x * density, height: size.y * density });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px` });

    const visible = this.linksWithin(L.point(0, 0), size);
    // Lines are wide when zoomed in, and thin when zoomed out or when thousands are in view.
    const room = Math.sqrt((size.x * size.y) / (visible.length + 1)) / 32;
    this.weight = Math.max(0.35, Math.min(1.8, room, Math.max(0.9, 0.25 * (map.getZoom() - 8))));
    const context = this.canvas.getContext("2d");
    context.scale(density, density);
    context.lineCap = this.weight < 0.6 ? "butt" : "round";
    context.lineJoin = this.weight < 0.6 ? "bevel" : "round";
    this.drawStreets(context);
    for (const link of this.selected) this.stroke(context, [link], this.classes[link], this.result.data.halo, 14);
    for (let index = DOUBTFUL; index < this.styles.length; index++) {
      context.setLineDash(index === NO_DATA && this.weight >= 0.6 ? [3, 5] : []);
      this.stroke(context, visible.filter((link) => this.classes[link] === index), index);
    }
    this.drawSelection(context);
    if (this.labelled) this.drawNames(context, visible, margin, size.subtract(margin));
  },

  styleOf(index) {
    return this.result.styleOf(index, this.styles);
  },

  stroke(context, links, index, colour = this.styleOf(index).colour, extra = 0) {
    context.strokeStyle = colour;
    context.lineWidth = this.styleOf(index).width * this.weight + extra;
    for (let start = 0; start < links.length; start += LINKS_A_STROKE) {
      context.beginPath();
      for (const link of links.slice(start, start + LINKS_A_STROKE)) {
        for (const path of this.pathsOf(link)) {
          context.moveTo(path[0], path[1]);
          for (let i = 2; i < path.length; i += 2) context.lineTo(path[i], path[i + 1]);
        }
      }
      context.stroke();
    }
  },

  /* Draws the streets behind the routes, so that readers can see where the routes are. */
  drawStreets(context) {
    const { firstPoint, points, data } = this.streets;
    context.beginPath();
    for (let part = 0; part + 1 < firstPoint.length; part++) {
      for (let i = firstPoint[part]; i < firstPoint[part + 1]; i++) {
        context[i > firstPoint[part] ? "lineTo" : "moveTo"](
          points[2 * i] * this.scale - this.origin.x, points[2 * i + 1] * this.scale - this.origin.y);
      }
    }
    Object.assign(context, { strokeStyle: data.streets.colour, lineWidth: 1.5 }).stroke();
  },

  drawSelection(context) {
    for (const link of this.selected) this.stroke(context, [link], this.classes[link]);
    const path = this.selected.length && this.pathsOf(this.selected.at(-1)).at(-1);
    if (!path) return;
    const [fromX, fromY, x, y] = path.slice(-4);
    context.save();
    context.translate(x, y);
    context.rotate(Math.atan2(y - fromY, x - fromX));
    context.fillStyle = "#14202b";
    context.fill(new Path2D("M14 0 L-2 -10 L-2 10 Z"));
    context.restore();
  },

  /* With no basemap, road names along the longest straight runs tell readers where they are. */
  drawNames(context, visible, low, high) {
    Object.assign(context, { font: "11px system-ui, sans-serif", textAlign: "center", lineWidth: 3,
      textBaseline: "middle", strokeStyle: "#f7f7f4", fillStyle: "#4a545e" });
    const { boxes } = this.result;
    const span = (link) => this.scale * Math.hypot(
      boxes[4 * link + 2] - boxes[4 * link], boxes[4 * link + 3] - boxes[4 * link + 1]);
    const long = visible.filter((link) => span(link) > 45 && this.result.name(link));
    const named = new Set();
    const taken = this.marks.map((at) => this._map.project(at).subtract(this.origin).add([11, -14]));
    for (const link of long.sort((a, b) => span(b) - span(a)).slice(0, 10 * MOST_LABELS)) {
      const name = this.result.name(link), width = context.measureText(name).width;
      const path = this.pathsOf(link)[0];
      const angle = Math.atan((path.at(-1) - path[1]) / (path.at(-2) - path[0] || 1e-9));
      const middle = nearestOnPath(path, (path[0] + path.at(-2)) / 2, (path[1] + path.at(-1)) / 2);
      const along = L.point(Math.cos(angle), Math.sin(angle));
      const centre = L.point(middle.x + 14 * along.y, middle.y - 14 * along.x);
      const dots = Array.from({ length: 9 }, (_, i) => centre.add(along.multiplyBy((width * (i - 4)) / 8)));
      const fits = width < 2 * span(link) && L.bounds(low, high).contains(L.bounds(dots));
      if (!fits || named.has(name) || dots.some((dot) => taken.some((other) => dot.distanceTo(other) < 26))) continue;
      named.add(name);
      taken.push(...dots);
      context.save();
      context.translate(centre.x, centre.y);
      context.rotate(angle);
      context.strokeText(name, 0, 0);
      context.fillText(name, 0, 0);
      context.restore();
      if (named.size === MOST_LABELS) break;
    }
  },

  linksWithin(low, high) {
    const { boxes, count } = this.result;
    const [from, to] = [low, high].map((point) => point.add(this.origin).divideBy(this.scale));
    const links = [];
    for (let link = 0, i = 0; link < count; link++, i += 4) {
      if (boxes[i] <= to.x && boxes[i + 1] <= to.y && boxes[i + 2] >= from.x && boxes[i + 3] >= from.y) {
        if (!this.hidden.has(this.classes[link])) links.push(link);
      }
    }
    return links;
  },

  /* Each part of a link as x, y, x, y ... on the canvas, moved to the driving side. */
  pathsOf(link) {
    const { firstPart, firstPoint, points, data } = this.result;
    const shift = data.side * (this.styleOf(this.classes[link]).width / 2 + 0.3) * this.weight;
    const paths = [];
    for (let part = firstPart[link]; part < firstPart[link + 1]; part++) {
      const path = [], last = firstPoint[part + 1] - 1;
      for (let i = firstPoint[part]; i <= last; i++) {
        const x = points[2 * i] * this.scale - this.origin.x;
        const y = points[2 * i + 1] * this.scale - this.origin.y;
        const close = path.length && Math.abs(x - path.at(-2)) + Math.abs(y - path.at(-1)) < 3;
        if (close && i === last && path.length > 2) path.length -= 2;
        if (!close || i === last) path.push(x, y);
      }
      paths.push(shifted(path, shift));
    }
    return paths;
  },

  /* The nearest link within `reach` pixels of a point in the map's container, or -1. */
  linkAt(containerPoint, reach) {
    const map = this._map;
    const point = map.containerPointToLayerPoint(containerPoint).add(map.getPixelOrigin()).subtract(this.origin);
    const around = L.point(reach + 6, reach + 6);
    let best = -1, shortest = reach;
    for (const link of this.linksWithin(point.subtract(around), point.add(around))) {
      for (const path of this.pathsOf(link)) {
        const distance = nearestOnPath(path, point.x, point.y).distanceTo(point);
        if (distance < shortest) [best, shortest] = [link, distance];
      }
    }
    return best;
  },
});

function shifted(path, shift) {
  const moved = path.slice();
  for (let i = 0; i < path.length; i += 2) {
    let x = 0, y = 0;
    for (let from = Math.max(i - 2, 0); from <= Math.min(i, path.length - 4); from += 2) {
      const dx = path[from + 2] - path[from], dy = path[from + 3] - path[from + 1];
      const length = Math.sqrt(dx * dx + dy * dy) || 1;
      x += dx / length;
      y += dy / length;
    }
    const length = Math.sqrt(x * x + y * y) || 1;
    moved[i] -= (shift * y) / length;
    moved[i + 1] += (shift * x) / length;
  }
  return moved;
}

function nearestOnPath(path, x, y) {
  const target = L.point(x, y);
  let best = L.point(path[0], path[1]);
  for (let i = 2; i < path.length; i += 2) {
    const point = L.LineUtil.closestPointOnSegment(
      target, L.point(path[i - 2], path[i - 1]), L.point(path[i], path[i + 1]));
    if (point.distanceTo(target) < best.distanceTo(target)) best = point;
  }
  return best;
}
