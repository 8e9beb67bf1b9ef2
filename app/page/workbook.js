// Edits a problem or a plan as sheets, with undo, and puts faults on their cells.

import { unitOf } from "./catalog.js";
import { textOf } from "./cells.js";
import { box, button, element, fillSelect, labelled } from "./dom.js";
import { Grid } from "./grid.js";
import { Reader, Typed, valueIn } from "./reader.js";
import { layOutMatrix, layoutOf, locate, matrixRows, nameOf, namesIn, toDocument, toRows, withIds } from "./sheets.js";
import { readAgain, write } from "./writing.js";

const KEYS = "Tab moves to the next cell. To leave the grid, press Escape and then Tab.";
const UNREAD = "Some cells are not read yet, since the service does not answer. They are kept, and sent again.";
const MOST_UNDONE = 100;
// A quoted id, which stays as it is, or a record's path, such as routes/1 or orders[0].lines[2].
const QUOTE_OR_PATH = /(?<!\w)(['"])(?:\\.|(?!\1).)*\1|\b[a-z_]+(?:\/\d+|\[\d+\])(?:[./][a-z_]+(?:\/\d+|\[\d+\]))*/g;

export class Workbook {
  faults = [];
  said = "";

  constructor(holder, onChange) {
    this.onChange = onChange;
    this.picker = element("select", "", { id: `${holder.id}-sheet`, onchange: () => this.goTo({ row: 0, column: 0 }) });
    this.undo = button("Undo", () => this.step(-1));
    this.redo = button("Redo", () => this.step(1));
    this.remove = button("Delete rows", () => this.deleteRows());
    this.note = element("p", "", { id: `${holder.id}-note`, role: "status" });
    this.help = element("p", "", { className: "quiet help" });
    this.list = element("ul", "", { id: `${holder.id}-faults`, className: "faults", ariaLive: "polite" });
    this.grid = new Grid(`${holder.id}-grid`, () => this.showHelp());
    this.grid.node.setAttribute("aria-description", KEYS);
    this.reader = new Reader(() => this.context(), () => this.changed());
    const tools = box("div", { className: "row" }, labelled("Table", this.picker), this.undo, this.redo, this.remove);
    holder.append(tools, this.grid.node, box("div", { className: "grid-status" }, this.note, this.help, this.list), element("p", KEYS, { className: "quiet grid-keys" }));
    // Unread cells reach a draft as text, but a paste that is under way would be lost.
    window.addEventListener("pagehide", () => (this.grid.endEdit(true), this.reader.tasks.length && this.onChange()));
    window.addEventListener("beforeunload", (event) => this.reader.tasks.some(({ isPaste }) => isPaste) && event.preventDefault());
  }

  // `problem` gives the units, if the document is a plan.
  open(schema, source, problem) {
    this.grid.endEdit(false);
    this.reader.drop(() => true);
    const sheets = layoutOf(schema);
    const rows = toRows(sheets, source);
    Object.assign(this, { sheets, original: source, problem, names: namesIn(problem), versions: [rows], version: 0, said: "" });
    for (const sheet of sheets.filter(({ matrix }) => matrix)) layOutMatrix(sheet, rows);
    // The names stand where they do not part the columns that a paste may fill.
    for (const { columns, owner } of this.names.size ? sheets : []) {
      const naming = columns.find(({ name }) => name === "id" || name === "item");
      if (naming) columns.splice(owner ? 2 : columns.length, 0, { name: "name", isLabel: true, nameOf: naming.name });
    }
    const [longest] = sheets.filter(({ columns }) => columns.some(({ name }) => name === "id")).sort((a, b) => rows[b.name].length - rows[a.name].length);
    const first = sheets.find((sheet) => problem && sheet.owner) ?? longest ?? sheets.find((sheet) => !sheet.fields) ?? sheets[0];
    fillSelect(this.picker, sheets.map(({ name }) => [name, name]), first.name);
    this.build();
    this.goTo({ row: 0, column: 0 });
    readAgain(this);
  }

  get rows() { return this.versions[this.version]; }
  get sheet() { return this.sheets.find(({ name }) => name === this.picker.value); }
  get document() { return this.latest.built; }

  // Resolves once `document` holds all that was typed or pasted, and rejects if the service stays out of reach.
  async ready() {
    this.grid.endEdit(true);
    await this.reader.idle();
  }

  context() {
    const { kind, units, ...fields } = this.problem ?? toDocument(this.sheets.filter((sheet) => sheet.fields), this.rows, this.original).built;
    const days = this.sheets[0].fields?.find(({ dimension }) => dimension === "day/period");
    const period = days && (fields[days.name] ?? days.standard);
    return { kind, part: this.problem ? "plan" : "problem", units: units ?? {}, period: period > 0 ? +period : undefined };
  }

  hasMeasures() {
    const byMeasure = ({ name, columns }) => columns.some((column) => column.types?.has("number") && column.types.has("object") && this.document[name]?.some?.((record) => typeof (record[column.name] ?? 0) === "object"));
    return this.sheets.some(byMeasure);
  }

  column(row, column, sheet = this.sheet) {
    return sheet.fields && column === 1 ? sheet.fields[row] : sheet.columns[column];
  }

  rowsOf(sheet, rows = this.rows) {
    if (!sheet.matrix) return rows[sheet.name];
    return rows === this.rows ? sheet.rows : matrixRows(sheet, rows);
  }

  withIds(sheet, ids) {
    return withIds(sheet, this.rows, ids);
  }

  // While cells are being read, `made` and its faults stay those of the last document that was read whole.
  build() {
    for (const sheet of this.sheets.filter(({ matrix }) => matrix)) layOutMatrix(sheet, this.rows);
    this.latest = toDocument(this.sheets, this.rows, this.original);
    if (this.reader.tasks.length && !this.reader.losses) return this.draw();
    if (this.reader.tasks.length) this.latest.faults.push({ detail: UNREAD });
    this.made = this.latest;
    this.mark([]);
  }

  changed() {
    this.build();
    if (this.made === this.latest) this.onChange();
  }

  record(rows) {
    this.versions = [...this.versions.slice(0, this.version + 1), rows].slice(-MOST_UNDONE);
    this.version = this.versions.length - 1;
  }

  commit(rows) {
    this.record(rows);
    this.changed();
  }

  replace(source) {
    this.grid.endEdit(true);
    this.reader.drop(({ isPaste }) => isPaste);
    this.record(toRows(this.sheets, source));
    this.say("");
    readAgain(this);
    this.changed();
  }

  step(by) {
    const paste = by < 0 && this.reader.tasks.findLast(({ isPaste }) => isPaste);
    if (!paste && !this.versions[this.version + by]) return;
    const before = this.rows;
    if (paste) this.reader.drop((task) => task === paste);
    else this.version += by;
    this.changed();
    const place = this.firstChange(before);
    if (place) this.goTo(place);
    this.say(paste ? "The paste was called off." : `${by < 0 ? "Undone" : "Redone"}${place ? ` in ${place.sheet.name}, row ${place.row + 1}` : ""}.`);
  }

  // The first cell that differs from `before`, in the table that is shown if it has one.
  firstChange(before) {
    const differ = (one, other) => one !== other && JSON.stringify(valueIn(one)) !== JSON.stringify(valueIn(other));
    for (const sheet of new Set([this.sheet, ...this.sheets])) {
      if (before[sheet.name] === this.rows[sheet.name]) continue;
      const [old, rows] = [this.rowsOf(sheet, before), this.rowsOf(sheet)];
      for (let row = 0; row < Math.max(old.length, rows.length); row++) {
        if (old[row] === rows[row]) continue;
        const column = sheet.columns.findIndex(({ name }) => differ(old[row]?.values[name], rows[row]?.values[name]));
        if (column >= 0 || old[row]?.key === rows[row]?.key) return { sheet, row, column: Math.max(0, column) };
      }
    }
  }

  // A cell that is open in the empty last row stays there when a paste adds rows.
  keepEditBelow(sheet, count, added) {
    if (this.grid.editing && sheet === this.sheet && this.grid.at[0] === count) this.grid.anchor = this.grid.at = [count + added, this.grid.at[1]];
  }

  say(text, isRefusal = false) {
    this.said = text;
    this.note.className = isRefusal ? "refused" : "";
    this.showHelp();
  }

  showHelp() {
    const [{ tasks, losses }, { at, source }] = [this.reader, this.grid];
    const paste = tasks.find(({ isPaste }) => isPaste);
    const text = paste && !losses ? `Reading ${paste.block.rows.length.toLocaleString("en")} pasted rows…` : this.said;
    if (this.note.textContent !== text) this.note.textContent = text;
    this.undo.disabled = !this.version && !paste;
    const growth = this.sheet.matrix ? " To add a place, add its id to the settings. A blank cell forbids its leg." : "";
    this.help.textContent = source.error(...at) ?? (this.column(...at)?.about ?? "") + growth;
  }

  // The service counts records from 0, and the grid and the map count from 1.
  inOwnWords(detail) {
    return detail.replace(QUOTE_OR_PATH, (text, quote) => {
      const place = !quote && this.made.places.get(`/${text.replace(/[.[]/g, "/").replaceAll("]", "")}`);
      if (!place) return text;
      const isNumbered = this.problem && this.sheets.some(({ owner }) => owner === place.sheet);
      return isNumbered ? `${place.sheet.name.replace(/s$/, "")} ${+text.match(/\d+/)[0] + 1}` : `row ${place.row + 1} of ${place.sheet.name}`;
    });
  }

  // Each error has a JSON Pointer, which begins with `prefix`.
  mark(errors, prefix = "") {
    this.faults = [...this.made.faults, ...errors.map(({ pointer, detail }) => ({ ...locate(this.made.places, pointer.slice(prefix.length)), detail: this.inOwnWords(detail) }))];
    const item = (fault) => box("li", {}, fault.sheet ? button(fault.detail, () => (this.goTo(fault), this.grid.node.focus()), { className: "link" }) : fault.detail);
    this.list.replaceChildren(...this.faults.slice(0, 50).map(item), ...(this.faults.length > 50 ? [element("li", `${this.faults.length - 50} more.`)] : []));
    this.draw();
  }

  goTo({ sheet = this.sheet, row, column }) {
    this.picker.value = sheet.name;
    this.draw();
    this.grid.select(row, column);
  }

  text(sheet, row, at) {
    const [held, column] = [this.rowsOf(sheet)[row], this.column(row, at, sheet)];
    if (!held) return "";
    const { values, parent } = held;
    if (column.nameOf) return this.names.get(valueIn(values[column.nameOf])) ?? "";
    if (sheet.matrix && !at) return sheet.ids[row];
    if (column.isParent || column.isLabel) {
      const owners = this.rows[sheet.owner.name];
      if (this.numbered !== owners) [this.numbered, this.numbers] = [owners, new Map(owners.map(({ key }, number) => [key, number]))];
      const number = this.numbers.get(parent);
      if (number === undefined) return "";
      return column.isParent ? `${number + 1}` : nameOf(Object.fromEntries(Object.entries(owners[number].values).map(([name, cell]) => [name, valueIn(cell)])));
    }
    if (sheet.fields && !at) return this.titled(sheet.fields[row]);
    return textOf(valueIn(values[sheet.columns[at].name]), column, (this.problem ?? this.document).units?.time);
  }

  titled({ name, title, required, dimension }) {
    const unit = !title && unitOf(this.problem ?? this.document, dimension);
    return (title ?? name) + (required ? " *" : "") + (unit ? ` (${unit})` : "");
  }

  draw() {
    const [{ sheet }, rows] = [this, this.rowsOf(this.sheet)];
    const errors = new Map(this.faults.filter((fault) => fault.sheet === sheet).map(({ row, column, isWholeRow, detail }) => [isWholeRow ? row : `${row} ${column}`, detail]));
    const fixed = Boolean(sheet.fields || sheet.matrix);
    const isKey = ({ isParent, isLabel, required, types, isDate }) => isParent || isLabel || (required && types.size === 1 && types.has("string") && !isDate);
    const id = sheet.columns.findIndex(({ name }) => name === "id");
    [this.redo.disabled, this.remove.disabled] = [!this.versions[this.version + 1], Boolean(sheet.fields || (sheet.matrix && !sheet.hasIds))];
    this.grid.show({
      name: sheet.name,
      filled: rows.length,
      count: rows.length + !fixed, // an empty row to type a new one in
      headings: sheet.columns.map((column) => this.titled(column)),
      widths: sheet.fields ? [220, 220, 700] : sheet.columns.map(({ name, isLabel, inner }) => (name === "name" || (isLabel && sheet.matrix) ? 170 : isLabel || inner ? 200 : Math.max(110, 8 * name.length + 36))),
      frozen: fixed ? 1 : id + 1 || Math.max(0, sheet.columns.findIndex((column) => !isKey(column))),
      text: (row, column) => this.text(sheet, row, column),
      error: (row, column) => errors.get(`${row} ${column}`) ?? errors.get(row),
      isBusy: (row, column) => [rows[row]?.values[sheet.columns[column].name]].some((cell) => cell instanceof Typed && !cell.isRead),
      locked: (column) => (sheet.fields ? column !== 1 : Boolean(sheet.columns[column].isLabel)),
      write: (...block) => write(this, ...block),
      step: (by) => this.step(by),
    });
    this.showHelp();
  }

  deleteRows() {
    const [{ sheet }, [[top, bottom]]] = [this, this.grid.range];
    this.say("");
    if (sheet.matrix) return this.commit(this.withIds(sheet, sheet.ids.toSpliced(top, bottom - top + 1)));
    const gone = new Set(this.rows[sheet.name].slice(top, bottom + 1).map(({ key }) => key));
    const kept = Object.entries(this.rows).map(([name, rows]) => [name, rows.filter(({ key, parent }) => !gone.has(key) && !gone.has(parent))]);
    if (gone.size) this.commit(Object.fromEntries(kept));
  }
}
