// A plan's GeoJSON on a canvas that pans and zooms, over street tiles if the service has any.

import { catalog } from "./catalog.js";
import { box, button, element, words } from "./dom.js";
import { steer, ZOOM_STEP } from "./gestures.js";
import { timeText } from "./times.js";

const SITES = ["depot", "warehouse", "manufacturer", "parking_site"];
const MOST_LABELS = 80;
const MOST_LARGE_DOTS = 400; // in sight; more are drawn small, and their lines thin
const isSite = ({ role }) => /depot|warehouse|manufacturer|site/.test(role);
const colourOf = (facts) => facts.colour ?? (facts.reason || ["skipped", "unserved"].includes(facts.role) ? "#c0443a" : SITES.includes(facts.role) ? "#1c2733" : "#8794a0");
const mercator = ([lon, lat]) => [lon / 360 + 0.5, 0.5 - Math.asinh(Math.tan((Math.max(-85, Math.min(85, lat)) * Math.PI) / 180)) / (2 * Math.PI)];

const REACH = { dot: 9, line: 6, near: 16 }; // pixels from a click

function distanceTo([x, y], [[fromX, fromY], [toX, toY] = [fromX, fromY]]) {
  const [across, down] = [toX - fromX, toY - fromY];
  const part = Math.max(0, Math.min(1, ((x - fromX) * across + (y - fromY) * down) / (across ** 2 + down ** 2 || 1)));
  return Math.hypot(fromX + part * across - x, fromY + part * down - y);
}

export function describe(facts) {
  const times = ["arrival", "departure", "return"].filter((name) => name in facts).map((name) => `${name} ${facts[`${name}_clock`] ?? timeText(facts[name])}`);
  const title = facts.ids ? facts.role !== "route" && words(facts.role) : `${words(facts.role)} ${facts.name ?? facts.id}`;
  return [title, facts.group_name, ...times, facts.reason].filter(Boolean).join(" · ");
}

export class PlanMap {
  tiles = new Map();
  shapes = [];
  stacked = []; // what lay under the last click
  emphasis = {}; // a `group` and a `place` that are picked, and the `time` up to which stops are made

  constructor(holder, onPick) {
    const canvas = (this.canvas = element("canvas", "", { tabIndex: 0, role: "img", ariaLabel: "Map. The arrow keys pan it, and plus and minus zoom." }));
    this.caption = element("p", "", { className: "quiet help", role: "status" });
    this.credit = element("small", "");
    const tools = box("div", { className: "tools" }, button("+", () => this.zoom(ZOOM_STEP), { ariaLabel: "Zoom in" }), button("−", () => this.zoom(1 / ZOOM_STEP), { ariaLabel: "Zoom out" }), button("Fit", () => this.fit()));
    this.legend = element("p", "", { className: "quiet legend" });
    holder.append(box("div", { className: "map" }, canvas, tools, this.credit), this.legend, this.caption);
    this.holder = holder;
    steer(canvas, this, (x, y) => onPick(this.nearest(x, y)));
    // Once it has been moved, a map keeps its view when it is hidden or resized.
    new ResizeObserver(() => {
      if (!canvas.clientWidth || !this.shapes.length) return;
      if (this.isMoved) this.draw();
      else this.fit();
    }).observe(canvas);
  }

  show(collection, keepView) {
    const project = collection?.axes?.[0] === "lon" ? mercator : ([x, y]) => [x, -y];
    this.onStreets = project === mercator && Boolean(catalog.settings.tiles);
    this.credit.textContent = [...new Set([this.onStreets && catalog.settings.attribution, collection?.attribution])].filter(Boolean).join(" · ");
    this.shapes = (collection?.features ?? []).filter(({ geometry }) => geometry).map(({ geometry: { type, coordinates }, properties }) => (
      { facts: properties, isPoint: type === "Point", points: (type === "Point" ? [coordinates] : coordinates).map(project) }));
    // Sites are drawn last, so that no stop hides one.
    const layer = ({ facts, isPoint }) => isPoint + (isPoint && isSite(facts));
    this.shapes.sort((a, b) => layer(a) - layer(b));
    const roles = new Map(this.shapes.filter(({ isPoint }) => isPoint).map(({ facts }) => [facts.role, facts]));
    this.legend.replaceChildren(...[...roles].map(([role, facts]) => box("span", {}, element("b", isSite(facts) ? "■ " : "● ", { style: `color:${facts.colour ? "var(--blue)" : colourOf(facts)}`, ariaHidden: true }), words(role))));
    this.holder.hidden = !this.shapes.length;
    if (!this.shapes.length) return;
    if (!keepView || !this.scale) this.fit();
    this.emphasise({});
  }

  emphasise(emphasis) {
    this.emphasis = emphasis;
    const at = this.stacked.indexOf(emphasis.place);
    const more = at >= 0 && this.stacked.length > 1 ? ` · ${at + 1} of ${this.stacked.length} here; click again for the next` : "";
    this.caption.textContent = emphasis.place ? describe(emphasis.place) + more : "Drag to pan, scroll or pinch to zoom, and click a place or a route. Zoom in to see more names.";
    this.draw();
  }

  fit() {
    const points = this.shapes.flatMap((shape) => shape.points);
    const [low, high] = [Math.min, Math.max].map((end) => [0, 1].map((axis) => points.reduce((best, point) => end(best, point[axis]), points[0][axis])));
    const sizes = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.scale = this.fitted = Math.max(0, Math.min(...sizes.map((size, axis) => (size - 70) / (high[axis] - low[axis] || 1e-5))));
    this.isMoved = false;
    this.corner = sizes.map((size, axis) => (low[axis] + high[axis]) / 2 - size / 2 / this.scale);
    this.draw();
  }

  pan(...pixels) {
    this.isMoved = true;
    this.corner = this.corner.map((value, axis) => value + pixels[axis] / this.scale);
    this.draw();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    // Far beyond these limits, a pixel's place would be lost in rounding.
    factor = Math.max(this.fitted / 1e3, Math.min(this.fitted * 1e6, this.scale * factor)) / this.scale;
    this.scale *= factor;
    this.pan(x * (factor - 1), y * (factor - 1));
  }

  pixel = ([x, y]) => [(x - this.corner[0]) * this.scale, (y - this.corner[1]) * this.scale];

  // A dot under the click comes first, then a line, then a dot nearby. Of several on one spot, each click takes the next.
  nearest(x, y) {
    const click = [x / this.scale + this.corner[0], y / this.scale + this.corner[1]];
    const away = (points) => this.scale * points.reduce((least, _, at) => Math.min(least, distanceTo(click, points.slice(at, at + 2))), Infinity);
    const near = this.shapes.map(({ facts, isPoint, points }) => ({ facts, isPoint, pixels: away(points) })).filter(({ pixels }) => pixels <= REACH.near);
    const within = (dots, reach) => near.filter(({ isPoint, pixels }) => isPoint === dots && pixels <= reach);
    const found = [within(true, REACH.dot), within(false, REACH.line), within(true, REACH.near)].find(({ length }) => length) ?? [];
    const least = found.reduce((best, { pixels }) => Math.min(best, pixels), Infinity);
    this.stacked = found.filter(({ pixels }) => pixels < least + 0.5).map(({ facts }) => facts).reverse();
    return this.stacked[(this.stacked.indexOf(this.emphasis.place) + 1) % this.stacked.length];
  }

  drawTiles(pen, width, height) {
    const level = Math.max(0, Math.min(19, Math.round(Math.log2(this.scale / 256))));
    const [count, size] = [2 ** level, this.scale / 2 ** level];
    const [left, top] = this.corner.map((value) => Math.max(0, Math.floor(value * count)));
    if (this.tiles.size > 500) this.tiles.clear();
    for (let x = left; x < count && this.pixel([x / count, 0])[0] < width; x++) {
      for (let y = top; y < count && this.pixel([0, y / count])[1] < height; y++) {
        const src = catalog.settings.tiles.replace("{z}", level).replace("{x}", x).replace("{y}", y);
        if (!this.tiles.has(src)) this.tiles.set(src, Object.assign(new Image(), { src, onload: () => this.draw() }));
        if (this.tiles.get(src).naturalWidth) pen.drawImage(this.tiles.get(src), ...this.pixel([x / count, y / count]), size + 0.5, size + 0.5);
      }
    }
  }

  // However many events ask for it, the map is painted once a frame.
  draw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.paint();
    });
  }

  // Where routes share a group, as a warehouse's trucks do, those that miss the picked place are faint too.
  isFaint(facts) {
    const { group, place } = this.emphasis;
    if (group && facts.group && facts.group !== group) return true;
    return facts.role === "route" && place?.route !== undefined && facts.route !== place.route && !facts.ids.includes(place.id);
  }

  paint() {
    const { canvas, emphasis: { group, place, time } } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width || !this.scale) return;
    const pen = Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio }).getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (this.onStreets) this.drawTiles(pen, width, height);
    const inSight = ([x, y]) => x > -9 && y > -9 && x < width + 9 && y < height + 9;
    const dots = this.shapes.filter(({ isPoint, points }) => isPoint && inSight(this.pixel(points[0])));
    const crowded = dots.length > MOST_LARGE_DOTS;
    const ink = (facts) => {
      const faint = this.isFaint(facts);
      [pen.globalAlpha, pen.strokeStyle] = [faint ? 0.15 : 1, colourOf(facts)];
      pen.fillStyle = facts.arrival > time ? "#fff" : colourOf(facts);
      return faint;
    };
    const isSmall = (facts) => crowded && !(group && facts.group === group) && facts !== place;
    pen.lineJoin = "round";
    for (const { facts, points } of this.shapes.filter(({ isPoint }) => !isPoint)) {
      ink(facts);
      pen.lineWidth = facts.role === "walk" ? 1 : isSmall(facts) ? 0.4 : 2;
      pen.beginPath();
      for (const point of points) pen.lineTo(...this.pixel(point));
      pen.stroke();
    }
    pen.lineWidth = 2;
    const labels = new Map(); // by position, since a place may be visited many times
    for (const { facts, points } of dots) {
      const [faint, [x, y], radius] = [ink(facts), this.pixel(points[0]), facts === place ? 9 : 5];
      if (isSmall(facts) && (facts.group || !isSite(facts))) pen.fillRect(x - 1.5, y - 1.5, 3, 3);
      else {
        pen.beginPath();
        if (isSite(facts)) pen.rect(x - radius - 1, y - radius - 1, 2 * radius + 2, 2 * radius + 2);
        else pen.arc(x, y, radius, 0, 2 * Math.PI);
        pen.fill();
        pen.stroke();
      }
      if (!faint && labels.size <= MOST_LABELS && labels.get(`${x} ${y}`)?.facts !== (place ?? null)) labels.set(`${x} ${y}`, { facts, x, y });
    }
    if (labels.size <= MOST_LABELS) this.label(pen, [...labels.values()].reverse());
  }

  label(pen, labels) {
    Object.assign(pen, { globalAlpha: 1, font: "12px system-ui, sans-serif", fillStyle: "#1c2733", strokeStyle: "#fff", lineWidth: 3 });
    // A name takes the first corner of its place where it hides no other place or name, and otherwise is left off.
    const taken = labels.map(({ x, y }) => ({ left: x - 5, right: x + 5, top: y - 5, bottom: y + 5 }));
    const isFree = ({ left, right, top, bottom }) => left >= 0 && right <= this.canvas.clientWidth && !taken.some((other) => other.left < right && left < other.right && other.top < bottom && top < other.bottom);
    for (const { facts, x, y } of labels) {
      const text = `${this.emphasis.group && facts.order ? `${facts.order}. ` : ""}${facts.name ?? facts.id}`;
      const { width } = pen.measureText(text);
      const room = [x + 8, x - 8 - width].flatMap((left) => [y - 16, y + 3].map((top) => ({ left, right: left + width, top, bottom: top + 13 }))).find(isFree);
      if (!room) continue;
      taken.push(room);
      pen.strokeText(text, room.left, room.top + 10);
      pen.fillText(text, room.left, room.top + 10);
    }
  }
}
