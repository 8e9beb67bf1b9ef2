"""Scripts that tests run inside the page."""

PASTE = """const data = new DataTransfer(); data.setData("text/plain", arguments[0]);
document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData: data, bubbles: true }));"""

# Each table's cells are copied, cleared and pasted back.
ROUND_TRIP = """const [source, problem, schema, done] = arguments;
Promise.all(["workbook", "catalog"].map((name) => import(`/page/${name}.js`))).then(async ([{ Workbook }, catalog]) => {
  const book = new Workbook(document.createElement("div"), () => {});
  book.open(catalog.kindNamed((problem ?? source).kind)[schema], source, problem ?? undefined);
  for (const sheet of book.sheets.filter((each) => book.rowsOf(each).length)) {
    book.goTo({ sheet, row: 0, column: 0 });
    book.grid.selectAll();
    const texts = book.grid.selected(book.grid.source.text);
    book.grid.clear();
    book.grid.source.write(0, 0, texts);
    await book.ready();
  }
  done(JSON.stringify([book.document, book.faults.map(({ detail }) => detail)]));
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
