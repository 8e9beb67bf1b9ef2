// Shows one job: its falling cost while it runs, then its report.

import { call, download, json, post } from "./api.js";
import { amount, byId, guarded, showErrors } from "./dom.js";

let shown = null; // a new object for each visit, so that an older visit's loop can tell it is stale

export async function showJob(id, kindsWithOrders, onChange) {
  const visit = (shown = { id, points: [], state: null });
  for (const part of ["downloads", "orders", "report"]) byId(part).hidden = true;
  let job = await json(`jobs/${id}`);
  while (shown === visit) {
    draw(job, visit.points);
    if (job.state !== visit.state) onChange();
    visit.state = job.state;
    if (job.finished_at) return showResult(job, visit, kindsWithOrders);
    job = await poll(job);
  }
}

async function poll(job) {
  try {
    return await json(`jobs/${job.id}?wait=0.3`);
  } catch (error) {
    if (error.status && error.status < 500) throw error;
    await new Promise((resume) => setTimeout(resume, 1500)); // the service may be restarting
    return job;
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
  byId("welcome").hidden = true;
  byId("job").hidden = false;
  byId("job-title").textContent = job.name || job.kind;
  if (byId("job-state").textContent !== states[job.state]) byId("job-state").textContent = states[job.state];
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

async function showResult(job, visit, kindsWithOrders) {
  if (job.error) showErrors("The job failed", [job.error]);
  let page, partial;
  try {
    page = await (await call(`jobs/${job.id}/report`)).text();
    if (job.progress.objective === null) ({ partial } = await json(`jobs/${job.id}/solution`));
  } catch (error) {
    if (error.status !== 409) throw error;
    if (shown === visit) byId("job-state").textContent += " It has no plan.";
    return;
  }
  if (shown !== visit) return;
  if (partial) byId("job-state").textContent += ` It has only a partial plan, with ${partial.unserved.length} unserved.`;
  byId("report").srcdoc = page;
  byId("report").hidden = byId("downloads").hidden = false;
  byId("orders").hidden = !kindsWithOrders.has(job.kind) || job.progress.objective === null;
}

// The frame grows to its report, so that the page has one scroll bar.
function fitReport() {
  const body = byId("report").contentDocument?.body;
  if (!body) return;
  body.parentElement.style.overflowY = "hidden";
  byId("report").style.height = `${body.offsetHeight + 8}px`;
}

byId("report").addEventListener("load", fitReport);
// A link within the report would load this page in the frame, whose address it borrows.
byId("report").addEventListener("load", ({ target: { contentDocument: report } }) => {
  report?.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (!link) return;
    event.preventDefault();
    report.getElementById(link.getAttribute("href").slice(1)).scrollIntoView();
  });
});
window.addEventListener("resize", fitReport);

byId("stop").addEventListener("click", guarded("The job was not stopped", () => post(`jobs/${shown.id}/cancel`)));

byId("downloads").addEventListener("click", guarded("The download failed", async ({ target: { dataset } }) => {
  if (dataset.path) await download(`jobs/${shown.id}/${dataset.path}`, dataset.name);
}));

byId("orders-form").addEventListener("submit", guarded("There are no orders", async (event) => {
  event.preventDefault();
  const query = new URLSearchParams([...new FormData(event.target)].filter(([, value]) => value));
  await download(`jobs/${shown.id}/orders?${query}`, query.get("format") === "json" ? "orders.json" : "orders.csv");
  showErrors("", []);
}));
