// Stock over time, for any site and item that a solution's details follow.

import { byId, fillSelect, table } from "./dom.js";

const short = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });

// Each has `points` of time and stock, and the table behind them.
function seriesOf({ dates, stocks = [], stock = [], stock_curve: curve }) {
  const daily = stocks.map(({ site, item, arriving, demand, closing, min_stock: least }) => ({ site, item, least, read: () => ({
    points: closing.map((held, day) => [day, held]),
    headings: ["Date", "Arrives", "Demand", "Closing stock"],
    rows: dates.map((date, day) => [date, ...[arriving, demand, closing].map((list) => short(list[day]))]),
  }) }));
  const plain = (site, item, unit, points) => ({ site, item, read: () => ({ points, headings: [unit, "Stock"], rows: points.map(([time, held]) => [`${unit} ${short(time)}`, short(held)]) }) });
  const periodic = [...Map.groupBy(stock, (row) => JSON.stringify([row.distributor, row.scenario])).values()];
  return [...daily, ...periodic.map((rows) => plain(rows[0].distributor, `scenario ${rows[0].scenario}`, "Period", rows.map((row) => [row.period, row.stock]))), ...(curve ? [plain("the producer", "its product", "Day", curve)] : [])];
}

function draw({ read, least = 0 }) {
  const { points, headings, rows } = read();
  const [high, low] = [Math.max, Math.min].map((end) => points.reduce((best, [, held]) => end(best, held), end(least, 0)));
  const y = (held) => 135 - (130 * (held - low)) / (high - low || 1);
  const x = (time) => (600 * (time - points[0][0])) / (points.at(-1)[0] - points[0][0] || 1);
  const [line, floor] = byId("stock-chart").children;
  line.setAttribute("points", points.map(([time, held]) => `${x(time)},${y(held)}`).join(" "));
  floor.setAttribute("points", least ? `0,${y(least)} 600,${y(least)}` : "");
  byId("stock-scale").textContent = `From ${rows[0][0]} to ${rows.at(-1)[0]}, on a scale of ${short(low)} to ${short(high)} units.${least ? ` The dashed line is the safety stock, ${short(least)}.` : ""}`;
  byId("stock-table").replaceChildren(table(headings, rows.slice(0, 2000)));
}

// Whether there is any.
export function showStock(details) {
  const sites = Map.groupBy(seriesOf(details), ({ site }) => site);
  byId("stock").hidden = !sites.size;
  if (!sites.size) return false;
  const site = fillSelect(byId("stock-site"), [...sites.keys()].map((name) => [name, name]));
  byId("stock-item").onchange = () => draw(sites.get(site.value)[byId("stock-item").selectedIndex]);
  site.onchange = () => fillSelect(byId("stock-item"), sites.get(site.value).map(({ item }) => [item, item])).onchange();
  site.onchange();
  return true;
}
