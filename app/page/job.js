// Shows one job: its falling cost while it runs, then its report.

import { call, download, json, persist, post } from "./api.js";
import { kindNamed } from "./catalog.js";
import { amount, byId, fillList, guarded, showErrors } from "./dom.js";
import { holdReports, print, showReport } from "./report.js";
import { showTabs } from "./tabs.js";
import { go } from "./work.js";

const frame = holdReports(byId("report"));
let shown = null; // a new object for each visit, so that an older visit's loop can tell it is stale

export const leaveJob = () => (shown = null);

export async function showJob(id, onChange, tab) {
  const visit = (shown = { id, tab, points: [], state: null });
  byId("job-title").textContent = byId("job-state").textContent = "";
  fillList("broken-rules", []);
  for (const part of ["kept-from", "live", "stop", "downloads", "orders", "report-note", "large-report", "print"]) byId(part).hidden = true;
  showReport(frame, null);
  showTabs(null);
  let job = await persist(() => json(`jobs/${id}`));
  visit.problemId = job.problem_id;
  while (shown === visit) {
    draw(job, visit.points);
    if (job.state !== visit.state) onChange();
    visit.state = job.state;
    if (job.finished_at) return showResult(job, visit);
    job = await persist(() => json(`jobs/${id}?wait=0.3`));
  }
}

function draw(job, points) {
  const { phase, seconds, objective, lower_bound: bound } = job.progress;
  const fetched = `${Math.round(100 * job.progress.fetched)}%`;
  const running = {
    compiling: "Compiling the solver. This happens once, and uses none of your time.",
    roads: `Fetching the roads: ${fetched}. This uses none of your time.`,
    shapes: `Fetching the roads for the map: ${fetched}.`,
  }[phase] ?? "Solving…";
  const states = { queued: "Waiting for a worker…", running, succeeded: "Finished.", cancelled: "Stopped.", failed: "Failed." };
  byId("job-title").textContent = job.name || job.kind;
  if (byId("job-state").textContent !== states[job.state]) byId("job-state").textContent = states[job.state];
  Object.assign(byId("kept-from"), { hidden: !job.kept_from, href: `#${job.kept_from}` });
  if (job.finished_at && document.activeElement === byId("stop")) byId("job").focus();
  byId("stop").hidden = byId("live").hidden = Boolean(job.finished_at);
  byId("progress").value = seconds / job.options.time_limit;
  byId("figures").textContent = objective === null ? "" : `Cost ${amount(objective)}${bound ? `, bound ${amount(bound)}` : ""}`;
  if (objective !== null) points.push([seconds, objective]);
  const costs = points.map(([, cost]) => cost);
  const [low, high] = [costs.reduce((a, b) => Math.min(a, b), Infinity), costs.reduce((a, b) => Math.max(a, b), 0)];
  const line = points.map(([time, cost]) => `${(600 * time) / job.options.time_limit},${130 - (120 * (cost - low)) / (high - low || 1)}`);
  byId("chart").firstElementChild.setAttribute("points", line.join(" "));
}

async function showResult(job, visit) {
  if (job.error) showErrors("The job failed", [job.error]);
  let isLarge, partial, violations;
  try {
    const answer = await persist(() => call(`jobs/${job.id}/solution?without=plan,details,shapes`));
    isLarge = answer.headers.get("Large-Solution") === "true";
    ({ partial, violations } = await answer.json());
  } catch (error) {
    if (error.status !== 409) throw error;
    if (shown === visit) byId("job-state").textContent += " It has no plan.";
    return;
  }
  if (shown !== visit) return;
  if (partial) byId("job-state").textContent += ` It has only a partial plan, with ${partial.unserved.length} unserved.`;
  if (job.options.method === "keep") byId("job-state").textContent = `This plan was kept as you gave it. It breaks ${violations ? "these rules:" : "no rule."}`;
  fillList("broken-rules", (violations ?? []).slice(0, 10).map(({ detail }) => detail.replace(/^([a-z_]+)s\/(\d+)\b/, (_, name, at) => `${name} ${+at + 1}`)).concat(violations?.length > 10 ? [`${violations.length - 10} more, in the report.`] : []));
  visit.mark = violations ? "-breaks-rules" : "";
  const kind = kindNamed(job.kind);
  byId("downloads").hidden = false;
  byId("geojson").hidden = !kind.has_map;
  byId("orders").hidden = !kind.has_orders || job.progress.objective === null;
  for (const name of ["start_date", "item", "scenario", "days_per_time_unit"]) showOrderField(name, kind.order_fields.includes(name));
  byId("large-report").hidden = !isLarge;
  await Promise.all([showTabs(job, Boolean(partial) || job.progress.objective !== null, visit.tab), isLarge || loadReport(visit)]);
}

async function loadReport(visit) {
  [byId("large-report").hidden, byId("report-note").hidden] = [true, false];
  try {
    const page = await persist(async () => (await call(`jobs/${visit.id}/report`)).text());
    if (shown !== visit) return;
    showReport(frame, page);
    byId("print").hidden = false;
  } finally {
    if (shown === visit) byId("report-note").hidden = true;
  }
}

function showOrderField(name, needed) {
  const input = byId("orders-form").querySelector(`[name=${name}]`);
  input.disabled = input.parentElement.hidden = !needed;
}

function showLayoutFields() {
  const layout = byId("orders-form").elements.format.value;
  for (const name of ["company", "doctype"]) showOrderField(name, layout === "erpnext");
  showOrderField("currency", layout === "odoo");
}

byId("show-report").addEventListener("click", guarded("The report cannot be shown", () => loadReport(shown)));
byId("print").addEventListener("click", () => print(frame));

byId("orders-form").addEventListener("change", showLayoutFields);
showLayoutFields();

byId("open-input").addEventListener("click", () => go("data", `problem=${shown.problemId}`));
byId("download-input").addEventListener("click", guarded("The download failed", () => download(`problems/${shown.problemId}?format=xlsx`, "problem.xlsx")));

byId("stop").addEventListener("click", guarded("The job was not stopped", (_, { id } = shown) => persist(() => post(`jobs/${id}/cancel`))));

byId("downloads").addEventListener("click", guarded("The download failed", async ({ target: { dataset } }) => {
  if (dataset.path) await download(`jobs/${shown.id}/${dataset.path}`, dataset.name);
}));

byId("orders-form").addEventListener("submit", guarded("There are no orders", async (event) => {
  event.preventDefault();
  const query = new URLSearchParams([...new FormData(event.target)].filter(([, value]) => value));
  await download(`jobs/${shown.id}/orders?${query}`, `orders${shown.mark}.${query.get("format") === "json" ? "json" : "csv"}`);
  showErrors("", []);
}));
