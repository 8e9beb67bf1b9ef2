// Stock over time, for any site and item that a solution's details follow.

import { json, persist } from "./api.js";
import { byId, element, fillSelect, guarded, percent, table } from "./dom.js";
import { namesIn } from "./sheets.js";

const MOST_ROWS = 2000;
const short = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });

// A forecast of format 1 has kept nothing of its past.
const hasPast = (forecast) => forecast?.past_sales.length || forecast?.corrections.length;

// The columns that lead from each day's opening stock to its closing stock. Those that are all 0 may be left out.
function ledger({ site, item, on_hand: onHand, arriving, demand, closing, scrapped, scrapped_by_day: spoiled, used_by_day: used }, dates, orders) {
  const leaving = dates.map(() => 0);
  for (const { leaves, lines } of orders.filter(({ origin }) => origin === site)) {
    for (const line of lines) if (line.item === item) leaving[dates.indexOf(leaves)] += line.quantity;
  }
  const opening = [onHand, ...closing.slice(0, -1)];
  const rest = closing.map((held, day) => held - (opening[day] + arriving[day] - leaving[day] - (used?.[day] ?? 0) - demand[day] - (spoiled?.[day] ?? 0)));
  // A solution of an earlier release does not say on which days units were scrapped.
  const late = scrapped && !spoiled ? "− Scrapped or served late" : "− Served late";
  const rare = [["− Used", used ?? []], ["− Leaves", leaving], ["+ Short", rest.map((units) => Math.max(0, units))], [late, rest.map((units) => Math.max(0, -units))], ["− Scrapped", spoiled ?? []]];
  const [consumed, sent, ...others] = rare.map((column) => (column[1].some((units) => units >= 0.005) ? [column] : []));
  return [["Opening stock", opening], ["+ Arrives", arriving], ...consumed, ...sent, ["− Demand", demand], ...others.flat(), ["= Closing stock", closing]];
}

function tableOf(dates, columns) {
  return { headings: ["Date", ...columns.map(([heading]) => heading)], rows: dates.map((date, day) => [date, ...columns.map(([, units]) => short(units[day]))]) };
}

function dailySeries({ dates, orders, stocks: [stock], shortages, forecasts: [forecast], history }) {
  return {
    least: stock.min_stock,
    sales: history && hasPast(forecast) && { ...forecast, past: history, start: dates[0] },
    floors: forecast?.min_stock_by_day,
    notes: [
      stock.leaving && `In all, ${short(stock.leaving)} units leave for other sites.`,
      stock.scrapped && `In all, ${short(stock.scrapped)} units are scrapped.`,
      ...shortages.map(({ quantity, first_date: from, last_date: to }) => `It runs short by ${short(quantity)} ${from === to ? `on ${from}` : `from ${from} to ${to}`}.`),
    ],
    timeText: (day) => dates[day] ?? "",
    points: stock.closing.map((held, day) => [day, held]),
    ...tableOf(dates, ledger(stock, dates, orders)),
  };
}

function tankSeries({ demand, closing, min_stock: floors, risk, lost }, onHand, dates, fills) {
  const filled = dates.map((date) => fills.get(date) ?? 0);
  return {
    floors: floors.some(Boolean) ? floors : null,
    notes: [lost && `It goes without ${short(lost)} units.`, risk !== null && `The risk that it runs dry before its first visit is ${percent(risk)}.`],
    timeText: (day) => dates[day] ?? "",
    points: closing.map((held, day) => [day, held]),
    ...tableOf(dates, [["Opening level", [onHand, ...closing.slice(0, -1)]], ["+ Filled", filled], ["− Demand", demand], ["= Closing level", closing]]),
  };
}

// Each reads as `points` of time and stock, and the table behind them.
function seriesOf(job, { dates, routes, customers, stock = [], stock_curve: curve }, problem) {
  const fills = (id) => new Map(routes.flatMap(({ date, stops }) => stops.filter((stop) => stop.id === id).map(({ quantity }) => [date, quantity])));
  if (job.kind === "inventory_routing") return customers.map((row, at) => ({ site: row.id, item: "the product", read: () => tankSeries(row, problem.customers[at].on_hand, dates, fills(row.id)) }));
  const daily = (dates ? problem.stocks ?? [] : []).map(({ site, item }) => ({ site, item, read: async () => dailySeries(await persist(() => json(`jobs/${job.id}/stock?${new URLSearchParams({ site, item })}`))) }));
  const plain = (site, item, unit, points) => ({ site, item, of: unit === "Period" && "Scenario", read: () => ({ points, timeText: (time) => `${unit} ${short(time)}`, headings: [unit, "Stock"], rows: points.map(([time, held]) => [`${unit} ${short(time)}`, short(held)]) }) });
  const periodic = [...Map.groupBy(stock, (row) => JSON.stringify([row.distributor, row.scenario])).values()];
  return [...daily, ...periodic.map((rows) => plain(rows[0].distributor, rows[0].scenario, "Period", rows.map((row) => [row.period, row.stock]))), ...(curve ? [plain("the producer", "its product", "Day", curve)] : [])];
}

const DAY = 86_400_000;
const TREATMENTS = { one_off: "a one-off sale was left out", stockout: "it was out of stock", closed: "the site was closed", like: "the sales of a like item stand in" };
const MOST_CORRECTIONS = 8;

// All in units a week. Each bar is a first day, the day after its last, and a height.
function drawSales({ past, start, past_sales: sales, by_day: byDay, low_by_week: lows, high_by_week: highs, corrections, expected_share: share }) {
  const day = (date) => Date.parse(date) / DAY;
  const edges = past.dates.map(day);
  const sold = sales.map((units, at) => [edges[at], edges[at + 1], (7 * units) / (edges[at + 1] - edges[at])]);
  // A last few days are left off, as they may be a week's busiest or its quietest.
  const length = Math.min(7, byDay.length);
  const weekly = (unitsIn) => Array.from({ length: Math.floor(byDay.length / length) }, (_, week) => [day(start) + length * week, day(start) + length * (week + 1), (7 * unitsIn(week)) / length]);
  const mean = weekly((week) => byDay.slice(length * week, length * (week + 1)).reduce((sum, units) => sum + units, 0));
  const [low, high] = [lows, highs].map((units) => (units ? weekly((week) => units[week]) : []));
  const spans = (what) => corrections.filter((each) => each.what === what).map(({ date, until }) => [day(date), day(until) + 1]);
  // A one-off would flatten all else, so its bar may run off the top.
  const oneOffs = spans("one_off");
  const usual = sold.filter(([from, to]) => oneOffs.every(([first, end]) => to <= first || from >= end));
  const top = 1.1 * Math.max(...[...usual, ...mean, ...high].map(([, , height]) => height)) || 1;
  const [first, last] = [edges[0], mean.at(-1)[1]];
  const corners = (bars) => bars.flatMap(([from, to, height]) => [from, to].map((time) => `${(600 * (time - first)) / (last - first)},${140 - (140 * Math.min(height, top)) / top}`));
  const filled = (bars) => corners(bars.flatMap(([from, to, height]) => [[from, from, 0], [from, to, height], [to, to, 0]]));
  const shapes = [filled(sold), filled(spans("stockout").map((span) => [...span, top])), [...corners(high), ...corners(low).reverse()], corners(mean)];
  shapes.forEach((points, at) => byId("sales-chart").children[at].setAttribute("points", points.join(" ")));
  byId("sales-levels").replaceChildren(...[top, top / 2, 0].map((level) => element("span", level.toLocaleString("en", { maximumSignificantDigits: 3 }))));
  byId("sales-times").replaceChildren(...[first, (first + last) / 2, last - 1].map((time) => element("span", new Date(time * DAY).toISOString().slice(0, 10))));
  byId("sales-scale").textContent = [
    `Units a week${past.period === "month" ? ", with each past month as its average week" : ""}. Grey is what was sold, and the line is the forecast.`,
    highs && "Demand should fall within the band in nine weeks out of ten.",
    `The plan expects to serve ${percent(share)} of it on the day.`,
    ...corrections.slice(-MOST_CORRECTIONS).map(({ what, date, until, quantity, inferred }) => `${date === until ? `On ${date}` : `From ${date} to ${until}`} ${TREATMENTS[what]} (${short(quantity)} units${inferred ? ", found in the sales" : ""}).`),
    corrections.length > MOST_CORRECTIONS && `The workbook has all ${short(corrections.length)} corrections.`,
  ].filter(Boolean).join(" ");
}

let wanted = null;

async function draw(series) {
  const { points, headings, rows, timeText, notes = [], sales, floors, least = 0 } = await (wanted = series).read();
  if (wanted !== series) return;
  byId("sales").hidden = !sales;
  if (sales) drawSales(sales);
  const [high, low] = [Math.max, Math.min].map((end) => points.reduce((best, [, held]) => end(best, held), end(least, 0, ...(floors ?? []))));
  const y = (held) => 135 - (130 * (held - low)) / (high - low || 1);
  const x = (time) => (600 * (time - points[0][0])) / (points.at(-1)[0] - points[0][0] || 1);
  const [line, floor] = byId("stock-chart").children;
  line.setAttribute("points", points.map(([time, held]) => `${x(time)},${y(held)}`).join(" "));
  floor.setAttribute("points", floors ? floors.map((level, day) => `${x(day)},${y(level)}`).join(" ") : least ? `0,${y(least)} 600,${y(least)}` : "");
  const [first, last] = [points[0][0], points.at(-1)[0]];
  byId("stock-levels").replaceChildren(...[high, (high + low) / 2, low].map((level) => element("span", short(level))));
  byId("stock-times").replaceChildren(...[first, Math.round((first + last) / 2), last].map((time, at) => element("span", at === 1 && last - first < 10 ? "" : timeText(time))));
  const cut = rows.length > MOST_ROWS && `The table shows ${short(MOST_ROWS)} of ${short(rows.length)} rows, and the workbook has them all.`;
  byId("stock-scale").textContent = [floors ? "The dashed line is the safety stock." : least && `The dashed line is the safety stock, ${short(least)}.`, ...notes, cut].filter(Boolean).join(" ");
  byId("stock-table").replaceChildren(table(headings, rows.slice(0, MOST_ROWS)));
}

// Whether there is any.
export async function showStock(job, details, problem) {
  const sites = Map.groupBy(seriesOf(job, details, problem), ({ site }) => site);
  byId("stock").hidden = !sites.size;
  if (!sites.size) return false;
  const names = namesIn(problem);
  const choice = (id) => [id, names.has(id) ? `${id} ${names.get(id)}` : id];
  const site = fillSelect(byId("stock-site"), [...sites.keys()].map(choice));
  byId("stock-of").textContent = sites.get(site.value)[0].of || "Item";
  byId("stock-item").onchange = guarded("The chart cannot be shown", () => draw(sites.get(site.value)[byId("stock-item").selectedIndex]));
  site.onchange = () => fillSelect(byId("stock-item"), sites.get(site.value).map(({ item }) => choice(item))).onchange();
  await site.onchange();
  return true;
}

export function chooseStock(site, item) {
  for (const [id, value] of [["stock-site", site], ["stock-item", item]]) Object.assign(byId(id), { value }).onchange();
  byId("stock-item").focus();
}
