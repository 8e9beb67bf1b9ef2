// A grid that draws only the cells in sight. Its source has the texts, and takes the changes.

import { joinCopied, splitPasted } from "./cells.js";
import { box, element } from "./dom.js";

const [ROW, HEAD] = [28, 52];
const MOST_FROZEN = 0.6; // of the grid's width
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-12, 0], PageDown: [12, 0], Home: [0, -1e9], End: [0, 1e9] };
const within = (value, count) => Math.max(0, Math.min(count - 1, value));
const role = (node, name) => (node.setAttribute("role", name), node);

let copied; // the text that a grid last put on the clipboard

export class Grid {
  at = [0, 0];
  anchor = [0, 0];

  constructor(id, onMove) {
    this.onMove = onMove;
    this.cells = box("div", {});
    this.input = element("input", "", { hidden: true, ariaLabel: "Cell", onblur: () => document.hasFocus() && this.endEdit(true) });
    this.body = box("div", { className: "grid-body" }, this.cells, this.input);
    this.node = role(box("div", { id, className: "grid", tabIndex: 0 }, this.body), "grid");
    this.node.onscroll = () => this.draw();
    this.node.onkeydown = (event) => this.key(event);
    this.node.onblur = () => (this.isLeaving = false);
    this.cells.addEventListener("pointerdown", (event) => (this.isTouched = event.pointerType === "touch"));
    this.cells.onmousedown = (event) => {
      const { row, column } = event.target.dataset;
      if (!row || event.button) return;
      event.preventDefault();
      // A phone has no key to open a cell with, so a second tap does.
      const again = this.isTouched && document.activeElement === this.node && `${this.at}` === `${[row, column]}`;
      this.node.focus({ preventScroll: true });
      this.select(+row, +column, event.shiftKey);
      if (event.detail === 2 || again) this.edit();
      else if (!this.isTouched) this.drag(event);
    };
    new ResizeObserver(() => this.source && this.show(this.source)).observe(this.node);
    for (const type of ["copy", "cut", "paste"]) document.addEventListener(type, (event) => document.activeElement === this.node && this[type](event));
    this.input.onpaste = (event) => {
      if (!/[\t\n]/.test(event.clipboardData.getData("text/plain").replace(/\r?\n$/, ""))) return;
      event.stopPropagation();
      this.endEdit(false);
      this.anchor = this.at;
      this.paste(event);
    };
  }

  // The frozen columns narrow if they would leave too little room for the others.
  show(source) {
    const { widths, frozen, count } = (this.source = source);
    this.gutter = 20 + 8 * `${count}`.length;
    const room = ((this.node.clientWidth || Infinity) * MOST_FROZEN - this.gutter) / widths.slice(0, frozen).reduce((sum, width) => sum + width, 0);
    this.widths = widths.map((width, at) => (at < frozen ? Math.floor(width * Math.min(1, room)) : width));
    this.lefts = this.widths.reduce((lefts, width) => (lefts.push(lefts.at(-1) + width), lefts), [this.gutter]);
    [this.at, this.anchor] = [this.at, this.anchor].map(([row, column]) => [within(row, count), within(column, widths.length)]);
    this.draw();
  }

  leftOf(column) {
    return this.lefts[column] + (column < this.source.frozen ? this.node.scrollLeft : 0);
  }

  // The selection follows the mouse, and scrolls on while it is held beyond an edge.
  drag(start) {
    let [mouse, timer] = [start];
    const follow = () => {
      const { node, lefts, source } = this;
      const edges = node.getBoundingClientRect();
      const [x, y] = [mouse.clientX - edges.left - node.clientLeft, mouse.clientY - edges.top - node.clientTop];
      const isOnFrozen = x < lefts[source.frozen] && (x < 0 || this.anchor[1] < source.frozen || !node.scrollLeft);
      const cell = [Math.floor((y + node.scrollTop - HEAD) / ROW), lefts.findLastIndex((left) => left <= x + (isOnFrozen ? 0 : node.scrollLeft))];
      if (`${cell}` !== `${this.at}`) this.select(...cell, true);
    };
    const ended = new AbortController();
    const move = (event) => {
      mouse = event;
      // A click may have scrolled the grid, so a slip of the hand must not count.
      if (!timer && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < 5) return;
      timer ??= setInterval(follow, 100);
      follow();
    };
    document.addEventListener("mousemove", move, { signal: ended.signal });
    document.addEventListener("mouseup", () => (ended.abort(), clearInterval(timer)), { signal: ended.signal });
  }

  get range() {
    return [0, 1].map((axis) => [Math.min(this.at[axis], this.anchor[axis]), Math.max(this.at[axis], this.anchor[axis])]);
  }

  selected(read) {
    const [[top, bottom], [left, right]] = this.range;
    return Array.from({ length: bottom - top + 1 }, (_, row) => Array.from({ length: right - left + 1 }, (_, column) => read(top + row, left + column)));
  }

  draw() {
    if (!this.source) return;
    const { node, source, lefts, widths, gutter, at } = this;
    Object.assign(this.body.style, { height: `${HEAD + source.count * ROW}px`, width: `${lefts.at(-1)}px` });
    Object.assign(node, { ariaRowCount: source.count + 1, ariaColCount: source.widths.length, ariaLabel: source.name });
    const [{ scrollTop, scrollLeft, clientWidth, clientHeight }, [[top, bottom], [left, right]]] = [node, this.range];
    const columns = [...widths.keys()].filter((each) => each < source.frozen || (lefts[each + 1] > scrollLeft - 200 && lefts[each] < scrollLeft + clientWidth + 200));
    const cell = (text, kind, x, width) => role(element("div", text, { style: `left:${x}px;width:${width}px` }), kind);
    const inColumn = (text, kind, column) => Object.assign(cell(text, kind, this.leftOf(column), widths[column]), { className: column < source.frozen ? "frozen" : "" });
    const heads = columns.map((each) => inColumn(source.headings[each], "columnheader", each));
    const lines = [role(box("div", { className: "head", style: `top:${scrollTop}px` }, ...heads, cell("", "columnheader", scrollLeft, gutter)), "row")];
    for (let row = Math.max(0, Math.floor(scrollTop / ROW) - 5); row < Math.min(source.count, (scrollTop + clientHeight) / ROW + 5); row++) {
      const cells = columns.map((column) => {
        const [text, error] = [source.text(row, column), source.error(row, column)];
        const made = inColumn(text, "gridcell", column);
        Object.assign(made.dataset, { row, column });
        if (row === at[0] && column === at[1]) Object.assign(made, { id: `${node.id}-${row}-${column}`, className: `${made.className} active` });
        const ariaSelected = row >= top && row <= bottom && column >= left && column <= right;
        return Object.assign(made, { title: error ?? text, ariaInvalid: Boolean(error), ariaBusy: source.isBusy(row, column), ariaSelected, ariaReadOnly: source.locked(column), ariaColIndex: column + 1 });
      });
      const number = cell(row + 1, "rowheader", scrollLeft, gutter);
      lines.push(role(box("div", { style: `top:${HEAD + row * ROW}px`, ariaRowIndex: row + 2 }, ...cells, number), "row"));
    }
    this.cells.replaceChildren(...lines);
    this.input.style = `top:${HEAD + at[0] * ROW}px;left:${this.leftOf(at[1])}px;width:${widths[at[1]]}px`;
    node.setAttribute("aria-activedescendant", `${node.id}-${at.join("-")}`);
  }

  select(row, column, extend) {
    const { node, lefts, source } = this;
    [row, column] = this.at = [within(row, source.count), within(column, source.widths.length)];
    if (!extend) this.anchor = this.at;
    this.isLeaving = false;
    node.scrollTop = Math.min(row * ROW, Math.max(node.scrollTop, HEAD + (row + 1) * ROW - node.clientHeight));
    if (!column && !extend && !this.isTouched) node.scrollLeft = 0;
    else if (column >= source.frozen) node.scrollLeft = Math.min(lefts[column] - lefts[source.frozen], Math.max(node.scrollLeft, lefts[column + 1] - node.clientWidth));
    this.draw();
    this.onMove();
  }

  edit(typed) {
    const [row, column] = this.at;
    if (this.source.locked(column) || !this.source.count) return;
    this.select(row, column);
    this.shown = this.source.text(row, column);
    Object.assign(this.input, { hidden: false, value: typed ?? this.shown }).focus({ preventScroll: true });
    this.editing = true;
  }

  endEdit(keep) {
    if (!this.editing) return;
    this.editing = false;
    if (document.activeElement === this.input) this.node.focus({ preventScroll: true });
    this.input.hidden = true;
    if (keep && this.input.value !== this.shown.replace(/[\r\n]/g, "")) this.source.write(...this.at, [[this.input.value]]);
  }

  // The next cell in reading order, or nothing at the table's ends.
  beside(by) {
    const { count, widths: { length } } = this.source;
    const at = this.at[0] * length + this.at[1] + by;
    return at >= 0 && at < count * length && [Math.floor(at / length), at % length];
  }

  key(event) {
    const [{ key, shiftKey }, [row, column]] = [event, this.at];
    // Windows reports AltGr as Ctrl and Alt.
    const command = (event.ctrlKey && !event.altKey && !event.getModifierState("AltGraph")) || event.metaKey;
    if (event.isComposing) return;
    if (key === "Tab") {
      this.endEdit(true);
      const next = !this.isLeaving && this.beside(shiftKey ? -1 : 1);
      if (!next) return;
      this.select(...next);
    } else if (this.editing) {
      const down = { Enter: shiftKey ? -1 : 1, Escape: 0, ArrowUp: -1, ArrowDown: 1 }[key];
      if (down === undefined) return;
      this.endEdit(key !== "Escape");
      this.select(row + down, column);
    } else if (key === "Escape") this.isLeaving = true;
    else if (MOVES[key] && !event.altKey) this.select(row + MOVES[key][0] * (command ? 1e9 : 1), column + MOVES[key][1] * (command ? 1e9 : 1), shiftKey);
    else if (command && /^[zy]$/i.test(key)) this.source.step(shiftKey || /y/i.test(key) ? 1 : -1);
    else if (command && /^a$/i.test(key)) this.selectAll();
    else if (key === "Delete" || key === "Backspace") this.clear();
    else if (key === "Enter" || key === "F2") this.edit();
    else if (key === "Dead" || key === "Process") return this.edit(""); // the browser goes on to compose the letter there
    else if ([...key].length === 1 && !command) this.edit(key);
    else return;
    event.preventDefault();
  }

  selectAll() {
    [this.at, this.anchor] = [[0, 0], [Math.max(0, this.source.filled - 1), this.widths.length - 1]];
    this.draw();
    this.onMove();
  }

  clear() {
    this.source.write(this.range[0][0], this.range[1][0], this.selected(() => ""));
  }

  copy(event) {
    event.preventDefault();
    event.clipboardData.setData("text/plain", (copied = joinCopied(this.selected(this.source.text))));
  }

  cut(event) {
    this.copy(event);
    this.clear();
  }

  paste(event) {
    event.preventDefault();
    const text = event.clipboardData.getData("text/plain");
    if (text) this.source.write(this.range[0][0], this.range[1][0], splitPasted(text), text.replaceAll("\r", "") !== copied);
  }
}
