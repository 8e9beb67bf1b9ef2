// The list of earlier jobs and sweeps.

import { json } from "./api.js";
import { amount, box, byId, element, guarded } from "./dom.js";

let cursor = null;
const when = ({ created_at: time }) => new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });

export function jobFacts(job) {
  const noPlan = job.state === "succeeded" ? ["no full plan"] : [];
  return [job.state, ...(job.progress.objective === null ? noPlan : [amount(job.progress.objective)]), when(job)].join(" · ");
}

function link(text, href, facts) {
  return box("li", {}, box("a", { href, ariaCurrent: href === location.hash ? "true" : null }, text, element("small", facts)));
}

async function listJobs(older) {
  const filters = { limit: 10, state: byId("state-filter").value, cursor: older && cursor };
  const page = await json(`jobs?${new URLSearchParams(Object.entries(filters).filter(([, value]) => value))}`);
  const items = page.items.map((job) => link(job.name || job.kind, `#${job.id}`, jobFacts(job)));
  byId("jobs")[older ? "append" : "replaceChildren"](...(items.length ? items : [element("li", "None yet.")]));
  cursor = page.next_cursor;
  byId("more").hidden = !cursor;
}

export const refreshHistory = guarded("The jobs cannot be listed", async () => {
  const [{ items }] = await Promise.all([json("sweeps?limit=3"), listJobs(false)]);
  byId("sweeps").replaceChildren(...items.map((sweep) => link(`Sweep of ${sweep.parameter}`, `#sweep-${sweep.id}`, `${sweep.state} · ${when(sweep)}`)));
});

byId("state-filter").addEventListener("change", refreshHistory);
byId("more").addEventListener("click", guarded("The jobs cannot be listed", () => listJobs(true)));
