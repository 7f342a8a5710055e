/* Unpacks the result. Each column is unpacked when it is first needed. */
/* global capitalised */
/* exported Result, NO_DATA, DOUBTFUL */

/* The indices of the two extra classes that every indicator has. */
const NO_DATA = -1, DOUBTFUL = -2;
const DIRECTIONS = ["northbound", "eastbound", "southbound", "westbound"];

function folded(text) {
  const plain = { "ø": "o", "æ": "ae", "œ": "oe", "ß": "ss", "ł": "l", "đ": "d", "ı": "i" };
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replace(/[øæœßłđı]/g, (letter) => plain[letter]);
}

class Result {
  constructor(data, lines = data.lines) {
    this.data = data;
    this.noun = data.noun;
    this.unpacked = new Map();
    this.unpackLines(lines);
  }

  unpack(text, ArrayType = Float64Array) {
    const { alphabet } = this.data;
    const radix = alphabet.length / 2;
    const digits = new Uint8Array(128);
    [...alphabet].forEach((character, digit) => { digits[character.charCodeAt(0)] = digit; });
    const numbers = new ArrayType(text.length);
    let count = 0, value = 0, place = 1;
    for (let i = 0; i < text.length; i++) {
      const digit = digits[text.charCodeAt(i)];
      if (digit >= radix) {
        value += (digit - radix) * place;
        place *= radix;
      } else {
        numbers[count++] = value + digit * place;
        value = 0;
        place = 1;
      }
    }
    return numbers.slice(0, count);
  }

  unpackSigned(text) {
    return this.unpack(text).map((code) => {
      if (code === 0) return NaN;
      return code % 2 ? (code - 1) / 2 : -code / 2;
    });
  }

  once(key, make) {
    if (!this.unpacked.has(key)) this.unpacked.set(key, make());
    return this.unpacked.get(key);
  }

  /* Points are kept in Leaflet's pixels at zoom 0, and each link has a bounding box. */
  unpackLines(lines) {
    const offsets = (counts) => {
      const starts = new Uint32Array(counts.length + 1);
      counts.forEach((count, i) => { starts[i + 1] = starts[i] + count; });
      return starts;
    };
    this.firstPart = offsets(this.unpack(lines.partCounts));
    this.count = this.firstPart.length - 1;
    this.firstPoint = offsets(this.unpack(lines.pointCounts));
    const points = (this.points = this.unpackSigned(lines.steps));
    for (let i = 0, east = 0, north = 0; i < points.length; i += 2) {
      east += points[i];
      north += points[i + 1];
      const latitude = (Math.max(-85, Math.min(85, north / lines.scale)) * Math.PI) / 180;
      points[i] = 128 + (east / lines.scale / 180) * 128;
      points[i + 1] = 128 - (Math.asinh(Math.tan(latitude)) / Math.PI) * 128;
    }
    this.boxes = new Float64Array(4 * this.count);
    for (let link = 0; link < this.count; link++) {
      let west = Infinity, top = Infinity, east = -Infinity, bottom = -Infinity;
      for (let [i, end] = this.pointRange(link); i < end; i++) {
        west = Math.min(west, points[2 * i]);
        east = Math.max(east, points[2 * i]);
        top = Math.min(top, points[2 * i + 1]);
        bottom = Math.max(bottom, points[2 * i + 1]);
      }
      this.boxes.set([west, top, east, bottom], 4 * link);
    }
  }

  pointRange(link) {
    return [this.firstPoint[this.firstPart[link]], this.firstPoint[this.firstPart[link + 1]]];
  }

  point(index) {
    return L.point(this.points[2 * index], this.points[2 * index + 1]);
  }

  ends(link) {
    const [first, end] = this.pointRange(link);
    return end > first ? [this.point(first), this.point(end - 1)] : null;
  }

  /* The bounds of the given links, or null if none has geometry. */
  bounds(links) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const link of links) {
      for (let i = 0; i < 4; i++) box[i] = (i < 2 ? Math.min : Math.max)(box[i], this.boxes[4 * link + i]);
    }
    const corner = (x, y) => L.CRS.EPSG3857.pointToLatLng(L.point(x, y), 0);
    return box[0] > box[2] ? null : L.latLngBounds(corner(box[0], box[1]), corner(box[2], box[3]));
  }

  /* The links of the main network. A few long roads out of town would make the town look tiny. */
  core() {
    const drawn = [...this.data.ids.keys()].filter((link) => this.boxes[4 * link] < Infinity);
    const measured = drawn.filter((link) => this.value("p95", link, this.data.period) > 0);
    const links = measured.length ? measured : drawn;
    const trimmed = links.length < 200 ? 0 : Math.floor(links.length / 100);
    const limits = [0, 1, 2, 3].map((side) => {
      const sorted = Float64Array.from(links, (link) => this.boxes[4 * link + side]).sort();
      return sorted.at(side < 2 ? trimmed : -1 - trimmed);
    });
    return links.filter((link) => limits.every((limit, side) =>
      (side < 2 ? this.boxes[4 * link + side] >= limit : this.boxes[4 * link + side] <= limit)));
  }

  direction(link) {
    if (this.label("directions", link)) return this.label("directions", link);
    const ends = this.ends(link);
    if (!ends || ends[0].equals(ends[1])) return "";
    const turns = Math.atan2(ends[1].x - ends[0].x, ends[0].y - ends[1].y) / (Math.PI / 2);
    return DIRECTIONS[(Math.round(turns) + 4) % 4];
  }

  /* The link in the other direction, or -1. */
  opposite(link) {
    const step = this.once("opposites", () => this.unpackSigned(this.data.opposites))[link];
    return Number.isNaN(step) ? -1 : link + step;
  }

  row(link, period) {
    return link * this.data.periods.length + period;
  }

  value(name, link, period) {
    const { text, base, scale, repeats } = this.data.columns[name];
    const code = this.once(name, () => this.unpack(text))[Math.floor(this.row(link, period) / repeats)];
    return code ? (base + code) / scale : NaN;
  }

  label(kind, index) {
    const { labels, text } = this.data[kind];
    return labels[this.once(kind, () => this.unpack(text, Uint32Array))[index]];
  }

  name(link) {
    return this.label("names", link);
  }

  title(link) {
    return this.name(link) || `${capitalised(this.noun)} ${this.data.ids[link]}`;
  }

  metres(link) {
    return this.once("metres", () => this.unpackSigned(this.data.metres))[link];
  }

  /* The reason and the share of suspect readings, for a doubtful link. */
  doubt(link) {
    const { links, reasons, shares } = this.data.doubts;
    return this.once("doubts", () =>
      new Map(links.map((each, i) => [each, { reason: reasons[i], share: shares[i] }]))).get(link);
  }

  /* The index of a link's class. Classes run from good to bad. */
  classOf(link, period, indicator) {
    if (this.data.doubts.muted && this.doubt(link)) return DOUBTFUL;
    const value = this.value(indicator.name, link, period);
    return indicator.classes.findIndex(
      ({ low, high }) => (low === null || value >= low) && (high === null || value < high),
    );
  }

  classes(indicator, period) {
    return Int8Array.from({ length: this.count }, (_, link) => this.classOf(link, period, indicator));
  }

  styleOf(index, classes) {
    return classes[index] ?? (index === DOUBTFUL ? this.data.doubts : this.data.noData);
  }

  /* The points of a percentile curve, as [percent, seconds]. */
  curve(link, period, curves = "curves", p95 = this.value("p95", link, period)) {
    const { percents, scale, text } = this.data[curves];
    const steps = this.once(curves, () => this.unpack(text, Uint16Array));
    const start = this.row(link, period) * (percents.length - 1);
    let level = 0;
    const levels = percents.map((_, i) => (level += i ? steps[start + i - 1] / scale : 0));
    const anchor = levels[percents.indexOf(95)];
    return percents.map((percent, i) => [percent, p95 * Math.exp(levels[i] - anchor)]);
  }

  curveBefore(link, period) {
    const p95 = this.data.curvesBefore && this.value("p95_before", link, period);
    return p95 ? this.curve(link, period, "curvesBefore", p95) : null;
  }

  /* Returns a function from a link's index to its 96 half hours: [P50, P95], or null in a gap. */
  unpackDays(text) {
    const numbers = this.unpackSigned(text), starts = [], { scale } = this.data.profiles;
    for (let i = 0, cell = 0; i < numbers.length; i += numbers[i] < 0 ? 1 : 3) {
      if (cell % 96 === 0) starts.push(i);
      cell += Math.abs(numbers[i]);
    }
    return (link) => {
      const cells = [];
      for (let i = starts[link], level = 0; cells.length < 96;) {
        const length = numbers[i++];
        let times = null;
        if (length > 0) {
          level += numbers[i++];
          times = [Math.exp(level / scale), Math.exp((level + numbers[i++]) / scale)];
        }
        cells.push(...Array(Math.abs(length)).fill(times));
      }
      return cells;
    };
  }

  profile(link) {
    return this.once("profiles", () => this.unpackDays(this.data.profiles.text))(link);
  }

  /* The length in metres and the slowdowns of each given link, or of each link along a route. */
  scan(links) {
    const route = this.data.scans[links[0]];
    if (route) {
      const days = this.unpackDays(route.text);
      return route.metres.map((metres, i) => ({ metres, cells: days(i) }));
    }
    return links.map((link) => ({
      metres: this.metres(link),
      cells: this.profile(link).map((times) => times?.map((time) => time / this.value("free_flow", link, 0))),
    }));
  }

  /* Links whose name or id holds every word, with an exact id first. */
  search(query) {
    const texts = this.once("search", () =>
      this.data.ids.map((id, link) => folded(`${id} ${this.name(link)}`)));
    const words = folded(query).split(/\s+/).filter(Boolean);
    const exact = this.data.ids.indexOf(query.trim());
    const found = exact < 0 ? [] : [exact];
    texts.forEach((text, link) => {
      if (words.length && link !== exact && words.every((word) => text.includes(word))) found.push(link);
    });
    return found;
  }
}
