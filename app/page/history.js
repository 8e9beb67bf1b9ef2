// The lists of earlier jobs, sweeps and saved problems.

import { json, persist } from "./api.js";
import { amount, box, byId, element, guarded } from "./dom.js";
import { view } from "./work.js";

let cursor = null;
let savedShown = 5;
const when = ({ created_at: time }) => new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });

export function jobFacts(job) {
  const noPlan = job.state === "succeeded" ? ["no full plan"] : [];
  return [job.options.method === "keep" && job.state === "succeeded" ? "kept" : job.state, ...(job.progress.objective === null ? noPlan : [amount(job.progress.objective)]), when(job)].join(" · ");
}

function link(text, href, facts) {
  return box("li", {}, box("a", { href, ariaCurrent: href === `#${view().split("/")[0]}` ? "true" : null }, text, element("small", facts)));
}

async function listJobs(older) {
  const filters = { limit: 10, state: byId("state-filter").value, cursor: older && cursor };
  const page = await persist(() => json(`jobs?${new URLSearchParams(Object.entries(filters).filter(([, value]) => value))}`));
  const items = page.items.map((job) => link(job.name || job.kind, `#${job.id}`, jobFacts(job)));
  byId("jobs")[older ? "append" : "replaceChildren"](...(items.length ? items : [element("li", "None yet.")]));
  cursor = page.next_cursor;
  byId("more").hidden = !cursor;
}

async function listSaved() {
  const { items, next_cursor: more } = await persist(() => json(`problems?saved=true&limit=${savedShown}`));
  byId("saved-problems").replaceChildren(...items.map((each) => link(each.name || each.kind, `#data?problem=${each.id}`, when(each))));
  [byId("saved").hidden, byId("more-saved").hidden] = [!items.length, !more || savedShown >= 200];
}

export const refreshHistory = guarded("The jobs cannot be listed", async () => {
  const [{ items }] = await Promise.all([persist(() => json("sweeps?limit=3")), listJobs(false), listSaved()]);
  byId("sweeps").replaceChildren(...items.map((sweep) => link(`Sweep of ${sweep.parameter}`, `#sweep-${sweep.id}`, `${sweep.state} · ${when(sweep)}`)));
});

byId("state-filter").addEventListener("change", refreshHistory);
byId("more-saved").addEventListener("click", guarded("The problems cannot be listed", () => ((savedShown = Math.min(200, savedShown + 20)), listSaved())));
byId("more").addEventListener("click", guarded("The jobs cannot be listed", () => listJobs(true)));
