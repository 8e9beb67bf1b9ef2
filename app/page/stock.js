// Stock over time, for any site and item that a solution's details follow.

import { byId, element, fillSelect, table } from "./dom.js";
import { namesIn } from "./sheets.js";

const MOST_ROWS = 2000;
const short = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });

// Each has `points` of time and stock, and the table behind them.
function seriesOf({ dates, stocks = [], shortages = [], stock = [], stock_curve: curve }) {
  const daily = stocks.map(({ site, item, arriving, demand, closing, min_stock: least, leaving, scrapped }) => ({ site, item, least, read: () => ({
    notes: [
      leaving && `In all, ${short(leaving)} units leave for other sites.`,
      scrapped && `In all, ${short(scrapped)} units are scrapped.`,
      ...shortages.filter((each) => each.site === site && each.item === item).map(({ quantity, first_date: from, last_date: to }) => `It runs short by ${short(quantity)} ${from === to ? `on ${from}` : `from ${from} to ${to}`}.`),
    ],
    timeText: (day) => dates[day] ?? "",
    points: closing.map((held, day) => [day, held]),
    headings: ["Date", "Arrives", "Demand", "Closing stock"],
    rows: dates.map((date, day) => [date, ...[arriving, demand, closing].map((list) => short(list[day]))]),
  }) }));
  const plain = (site, item, unit, points) => ({ site, item, of: unit === "Period" && "Scenario", read: () => ({ points, timeText: (time) => `${unit} ${short(time)}`, headings: [unit, "Stock"], rows: points.map(([time, held]) => [`${unit} ${short(time)}`, short(held)]) }) });
  const periodic = [...Map.groupBy(stock, (row) => JSON.stringify([row.distributor, row.scenario])).values()];
  return [...daily, ...periodic.map((rows) => plain(rows[0].distributor, rows[0].scenario, "Period", rows.map((row) => [row.period, row.stock]))), ...(curve ? [plain("the producer", "its product", "Day", curve)] : [])];
}

function draw({ read, least = 0 }) {
  const { points, headings, rows, timeText, notes = [] } = read();
  const [high, low] = [Math.max, Math.min].map((end) => points.reduce((best, [, held]) => end(best, held), end(least, 0)));
  const y = (held) => 135 - (130 * (held - low)) / (high - low || 1);
  const x = (time) => (600 * (time - points[0][0])) / (points.at(-1)[0] - points[0][0] || 1);
  const [line, floor] = byId("stock-chart").children;
  line.setAttribute("points", points.map(([time, held]) => `${x(time)},${y(held)}`).join(" "));
  floor.setAttribute("points", least ? `0,${y(least)} 600,${y(least)}` : "");
  const [first, last] = [points[0][0], points.at(-1)[0]];
  byId("stock-levels").replaceChildren(...[high, (high + low) / 2, low].map((level) => element("span", short(level))));
  byId("stock-times").replaceChildren(...[first, Math.round((first + last) / 2), last].map((time, at) => element("span", at === 1 && last - first < 10 ? "" : timeText(time))));
  const cut = rows.length > MOST_ROWS && `The table shows ${short(MOST_ROWS)} of ${short(rows.length)} rows, and the workbook has them all.`;
  byId("stock-scale").textContent = [least && `The dashed line is the safety stock, ${short(least)}.`, ...notes, cut].filter(Boolean).join(" ");
  byId("stock-table").replaceChildren(table(headings, rows.slice(0, MOST_ROWS)));
}

// Whether there is any.
export function showStock(details, problem) {
  const sites = Map.groupBy(seriesOf(details), ({ site }) => site);
  byId("stock").hidden = !sites.size;
  if (!sites.size) return false;
  const names = namesIn(problem);
  const choice = (id) => [id, names.has(id) ? `${id} ${names.get(id)}` : id];
  const site = fillSelect(byId("stock-site"), [...sites.keys()].map(choice));
  byId("stock-of").textContent = sites.get(site.value)[0].of || "Item";
  byId("stock-item").onchange = () => draw(sites.get(site.value)[byId("stock-item").selectedIndex]);
  site.onchange = () => fillSelect(byId("stock-item"), sites.get(site.value).map(({ item }) => choice(item))).onchange();
  site.onchange();
  return true;
}
