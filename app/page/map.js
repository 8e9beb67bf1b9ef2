// A plan's GeoJSON on a canvas that pans and zooms, over street tiles if the service has any.

import { catalog } from "./catalog.js";
import { box, button, element, words } from "./dom.js";

const SITES = ["depot", "warehouse", "manufacturer", "parking_site"];
const MOST_LABELS = 80;
const mercator = ([lon, lat]) => [lon / 360 + 0.5, 0.5 - Math.asinh(Math.tan((Math.max(-85, Math.min(85, lat)) * Math.PI) / 180)) / (2 * Math.PI)];

export function describe(facts) {
  const times = ["arrival", "departure"].filter((name) => name in facts).map((name) => `${name} ${facts[`${name}_clock`] ?? +facts[name].toFixed(2)}`);
  return [`${words(facts.role)} ${facts.name ?? facts.id}`, facts.group_name, ...times, facts.reason].filter(Boolean).join(" · ");
}

export class PlanMap {
  tiles = new Map();
  shapes = [];
  emphasis = {}; // a `group` and a `place` that are picked, and the `time` up to which stops are made

  constructor(holder, onPick) {
    const canvas = (this.canvas = element("canvas", "", { tabIndex: 0, role: "img", ariaLabel: "Map. The arrow keys pan it, and plus and minus zoom." }));
    this.caption = element("p", "", { className: "quiet help", role: "status" });
    this.credit = element("small", "");
    const tools = box("div", { className: "tools" }, button("+", () => this.zoom(1.5), { ariaLabel: "Zoom in" }), button("−", () => this.zoom(1 / 1.5), { ariaLabel: "Zoom out" }), button("Fit", () => this.fit()));
    holder.append(box("div", { className: "map" }, canvas, tools, this.credit), this.caption);
    this.holder = holder;
    let dragged = 0;
    canvas.onpointerdown = ({ pointerId }) => (canvas.setPointerCapture(pointerId), (dragged = 0));
    canvas.onpointermove = ({ buttons, movementX: x, movementY: y }) => buttons && ((dragged += Math.hypot(x, y)), this.pan(-x, -y));
    canvas.onclick = ({ offsetX, offsetY }) => dragged < 5 && onPick(this.nearest(offsetX, offsetY));
    canvas.onwheel = (event) => (event.preventDefault(), this.zoom(2 ** (-event.deltaY / 300), event.offsetX, event.offsetY));
    canvas.onkeydown = (event) => {
      const [move, factor] = [{ ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key], { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key]];
      if (move) this.pan(...move);
      if (factor) this.zoom(factor);
      if (move || factor) event.preventDefault();
    };
    new ResizeObserver(() => this.shapes.length && this.fit()).observe(canvas);
  }

  show(collection, keepView) {
    const project = collection?.axes?.[0] === "lon" ? mercator : ([x, y]) => [x, -y];
    this.onStreets = project === mercator && Boolean(catalog.settings.tiles);
    this.credit.textContent = (this.onStreets && catalog.settings.attribution) || "";
    this.shapes = (collection?.features ?? []).filter(({ geometry }) => geometry).map(({ geometry: { type, coordinates }, properties }) => (
      { facts: properties, isPoint: type === "Point", points: (type === "Point" ? [coordinates] : coordinates).map(project) }));
    this.holder.hidden = !this.shapes.length;
    if (!this.shapes.length) return;
    if (!keepView || !this.scale) this.fit();
    this.emphasise({});
  }

  emphasise(emphasis) {
    this.emphasis = emphasis;
    this.caption.textContent = emphasis.place ? describe(emphasis.place) : "Drag to pan, scroll to zoom, and click a place.";
    this.draw();
  }

  fit() {
    const points = this.shapes.flatMap((shape) => shape.points);
    const [low, high] = [Math.min, Math.max].map((end) => [0, 1].map((axis) => points.reduce((best, point) => end(best, point[axis]), points[0][axis])));
    const sizes = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.scale = Math.max(0, Math.min(...sizes.map((size, axis) => (size - 70) / (high[axis] - low[axis] || 1e-5))));
    this.corner = sizes.map((size, axis) => (low[axis] + high[axis]) / 2 - size / 2 / this.scale);
    this.draw();
  }

  pan(...pixels) {
    this.corner = this.corner.map((value, axis) => value + pixels[axis] / this.scale);
    this.draw();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    this.scale *= factor;
    this.pan(x * (factor - 1), y * (factor - 1));
  }

  pixel = ([x, y]) => [(x - this.corner[0]) * this.scale, (y - this.corner[1]) * this.scale];

  nearest(x, y) {
    let [found, least] = [undefined, 16];
    for (const { facts, isPoint, points } of this.shapes) {
      const [across, down] = this.pixel(points[0]);
      if (isPoint && Math.hypot(across - x, down - y) < least) [found, least] = [facts, Math.hypot(across - x, down - y)];
    }
    return found;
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

  draw() {
    const { canvas, emphasis: { group, place, time } } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width || !this.scale) return;
    const pen = Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio }).getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (this.onStreets) this.drawTiles(pen, width, height);
    const labels = [];
    for (const { facts, isPoint, points } of this.shapes) {
      const faint = group && facts.group && facts.group !== group;
      const colour = facts.colour ?? (facts.reason || facts.role === "unserved" ? "#c0443a" : SITES.includes(facts.role) ? "#1c2733" : "#8794a0");
      const [[x, y], radius] = [this.pixel(points[0]), facts === place ? 9 : 5];
      Object.assign(pen, { globalAlpha: faint ? 0.15 : 1, strokeStyle: colour, fillStyle: facts.arrival > time ? "#fff" : colour, lineWidth: facts.role === "walk" ? 1 : 2, lineJoin: "round" });
      pen.beginPath();
      if (!isPoint) for (const point of points) pen.lineTo(...this.pixel(point));
      else if (/depot|warehouse|manufacturer|site/.test(facts.role)) pen.rect(x - radius - 1, y - radius - 1, 2 * radius + 2, 2 * radius + 2);
      else pen.arc(x, y, radius, 0, 2 * Math.PI);
      if (isPoint) pen.fill();
      pen.stroke();
      if (isPoint && !faint && x > 0 && y > 0 && x < width && y < height) labels.push([`${group && facts.order ? `${facts.order}. ` : ""}${facts.name ?? facts.id}`, x + 9, y - 6]);
    }
    Object.assign(pen, { globalAlpha: 1, font: "12px system-ui, sans-serif", fillStyle: "#1c2733", strokeStyle: "#fff", lineWidth: 3 });
    const taken = [];
    for (const [text, x, y] of labels.length > MOST_LABELS ? [] : labels) {
      const right = x + pen.measureText(text).width;
      if (taken.some((other) => Math.abs(other.y - y) < 13 && other.x < right && x < other.right)) continue;
      taken.push({ x, y, right });
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  }
}
