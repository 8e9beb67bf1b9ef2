"""Scripts that tests run inside the page."""

PASTE = """const data = new DataTransfer(); data.setData("text/plain", arguments[0]);
document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData: data, bubbles: true }));"""

# Each cell goes to its text and back, and the sheets are then put together again.
ROUND_TRIP = """const [source, kind, schema, done] = arguments;
Promise.all(["sheets", "cells", "catalog"].map((name) => import(`/page/${name}.js`))).then(([sheet, cell, catalog]) => {
  const { sheets, rows } = sheet.toSheets(sheet.layoutOf(catalog.kindNamed(kind)[schema]), source);
  for (const each of sheets) rows[each.name].forEach((row, at) => {
    row.values = structuredClone(row.values);
    for (const [name, column] of each.fields ? [["value", each.fields[at]]] : each.columns.map((c) => [c.name, c])) {
      if (!column.types) continue;
      row.values[name] = cell.valueOf(cell.textOf(row.values[name], column, source.units?.time), column);
    }
  });
  done(JSON.stringify(sheet.toDocument(sheets, rows, source).built));
}).catch((error) => done(error.stack));"""

WATCH_PRINTING = """const { contentWindow: inside, contentDocument: report } = arguments[0];
inside.addEventListener("beforeprint", () => (window.hasPrinted = true));
report.querySelector("#page-2 .print").click();"""

# Solving 15,000 stops would take too long, so the map and the list of moves get them directly.
LARGE_PLAN = """const done = arguments[0];
Promise.all(["timeline", "moving"].map((name) => import(`/page/${name}.js`))).then(([{ showMap }, { showMoves }]) => {
  for (const id of ["job", "see-panel", "change-panel"]) document.getElementById(id).hidden = false;
  const stops = Array.from({ length: 15000 }, (_, n) => (
    { role: "stop", id: `C${n}`, group: 1 + Math.floor(n / 25), group_name: "Van", arrival: n % 25 }));
  const point = (properties, n) => ({ properties, geometry: { type: "Point", coordinates: [n % 99, n / 99] } });
  showMap({ axes: ["x", "y"], units: {}, features: stops.map(point) });
  const routes = [...Map.groupBy(stops, ({ group }) => group).values()].map((own) => ({ stops: own }));
  const sheets = [{ field: "stops", owner: { name: "routes", columns: [] }, columns: [] }];
  showMoves({ sheets, document: { routes } }, { problem: {}, solution: { details: {} } });
  done();
});"""
