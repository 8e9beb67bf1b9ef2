// A grid that draws only the cells in sight. Its source has the texts, and takes the changes.

import { joinCopied, splitPasted } from "./cells.js";
import { box, element } from "./dom.js";

const [ROW, HEAD, GUTTER] = [28, 52, 56];
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-12, 0], PageDown: [12, 0], Home: [0, -1e9], End: [0, 1e9] };
const within = (value, count) => Math.max(0, Math.min(count - 1, value));
const role = (node, name) => (node.setAttribute("role", name), node);

export class Grid {
  at = [0, 0];
  anchor = [0, 0];

  constructor(id, onMove) {
    this.onMove = onMove;
    this.cells = box("div", {});
    this.input = element("input", "", { hidden: true, ariaLabel: "Cell", onblur: () => this.endEdit(true) });
    this.body = box("div", { className: "grid-body" }, this.cells, this.input);
    this.node = role(box("div", { id, className: "grid", tabIndex: 0 }, this.body), "grid");
    this.node.onscroll = () => this.draw();
    this.node.onkeydown = (event) => this.key(event);
    this.cells.onmousedown = (event) => {
      const { row, column } = event.target.dataset;
      if (!row) return;
      event.preventDefault();
      this.node.focus({ preventScroll: true });
      this.select(+row, +column, event.shiftKey);
      if (event.detail === 2) this.edit();
    };
    new ResizeObserver(() => this.draw()).observe(this.node);
    for (const type of ["copy", "paste"]) document.addEventListener(type, (event) => document.activeElement === this.node && this[type](event));
  }

  show(source) {
    this.source = source;
    this.lefts = source.widths.reduce((lefts, width) => (lefts.push(lefts.at(-1) + width), lefts), [GUTTER]);
    this.draw();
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
    const { node, source, lefts, at } = this;
    Object.assign(this.body.style, { height: `${HEAD + source.count * ROW}px`, width: `${lefts.at(-1)}px` });
    Object.assign(node, { ariaRowCount: source.count + 1, ariaColCount: source.widths.length, ariaLabel: source.name });
    const [{ scrollTop, scrollLeft, clientWidth, clientHeight }, [[top, bottom], [left, right]]] = [node, this.range];
    const columns = [...source.widths.keys()].filter((each) => lefts[each + 1] > scrollLeft - 200 && lefts[each] < scrollLeft + clientWidth + 200);
    const cell = (text, kind, x, width) => role(element("div", text, { style: `left:${x}px;width:${width}px` }), kind);
    const heads = columns.map((each) => cell(source.headings[each], "columnheader", lefts[each], source.widths[each]));
    const lines = [role(box("div", { className: "head", style: `top:${scrollTop}px` }, ...heads, cell("", "columnheader", scrollLeft, GUTTER)), "row")];
    for (let row = Math.max(0, Math.floor(scrollTop / ROW) - 5); row < Math.min(source.count, (scrollTop + clientHeight) / ROW + 5); row++) {
      const cells = columns.map((column) => {
        const [text, error] = [source.text(row, column), source.error(row, column)];
        const made = cell(text, "gridcell", lefts[column], source.widths[column]);
        Object.assign(made.dataset, { row, column });
        if (row === at[0] && column === at[1]) Object.assign(made, { id: `${node.id}-${row}-${column}`, className: "active" });
        const ariaSelected = row >= top && row <= bottom && column >= left && column <= right;
        return Object.assign(made, { title: error ?? text, ariaInvalid: Boolean(error), ariaSelected, ariaReadOnly: source.locked(column), ariaColIndex: column + 1 });
      });
      const number = cell(row + 1, "rowheader", scrollLeft, GUTTER);
      lines.push(role(box("div", { style: `top:${HEAD + row * ROW}px`, ariaRowIndex: row + 2 }, ...cells, number), "row"));
    }
    this.cells.replaceChildren(...lines);
    node.setAttribute("aria-activedescendant", `${node.id}-${at.join("-")}`);
  }

  select(row, column, extend) {
    const { node, lefts, source } = this;
    [row, column] = this.at = [within(row, source.count), within(column, source.widths.length)];
    if (!extend) this.anchor = this.at;
    node.scrollTop = Math.min(row * ROW, Math.max(node.scrollTop, HEAD + (row + 1) * ROW - node.clientHeight));
    node.scrollLeft = Math.min(lefts[column] - GUTTER, Math.max(node.scrollLeft, lefts[column + 1] - node.clientWidth));
    this.draw();
    this.onMove(row, column);
  }

  edit(typed) {
    const [row, column] = this.at;
    if (this.source.locked(column)) return;
    const style = `top:${HEAD + row * ROW}px;left:${this.lefts[column]}px;width:${this.source.widths[column]}px`;
    Object.assign(this.input, { hidden: false, style, value: typed ?? this.source.text(row, column) }).focus();
    this.editing = true;
  }

  endEdit(keep) {
    if (!this.editing) return;
    this.editing = false;
    if (document.activeElement === this.input) this.node.focus({ preventScroll: true });
    this.input.hidden = true;
    if (keep && this.input.value !== this.source.text(...this.at)) this.source.write(...this.at, [[this.input.value]]);
  }

  key(event) {
    const [{ key, shiftKey }, [row, column], command] = [event, this.at, event.ctrlKey || event.metaKey];
    if (this.editing) {
      const move = { Enter: [1, 0], Tab: [0, shiftKey ? -1 : 1], Escape: [0, 0], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[key];
      if (!move || event.isComposing) return;
      this.endEdit(key !== "Escape");
      this.select(row + move[0], column + move[1]);
    } else if (MOVES[key]) this.select(row + MOVES[key][0] * (command ? 1e9 : 1), column + MOVES[key][1] * (command ? 1e9 : 1), shiftKey);
    else if (command && /^[zy]$/i.test(key)) this.source.step(shiftKey || key === "y" ? 1 : -1);
    else if (key === "Delete" || key === "Backspace") this.source.write(this.range[0][0], this.range[1][0], this.selected(() => ""));
    else if (key === "Enter" || key === "F2") this.edit();
    else if (key.length === 1 && !command) this.edit(key);
    else return;
    event.preventDefault();
  }

  copy(event) {
    event.preventDefault();
    event.clipboardData.setData("text/plain", joinCopied(this.selected(this.source.text)));
  }

  paste(event) {
    event.preventDefault();
    const text = event.clipboardData.getData("text/plain");
    if (text) this.source.write(this.range[0][0], this.range[1][0], splitPasted(text));
  }
}
