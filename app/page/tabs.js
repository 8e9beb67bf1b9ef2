// The tabs of a finished job. Each loads what it needs when it is first opened.

import { json, persist } from "./api.js";
import { kindNamed } from "./catalog.js";
import { onChanged, planDraft, showChange } from "./change.js";
import { showCompare } from "./compare.js";
import { showDay } from "./day.js";
import { byId, guarded, showErrors } from "./dom.js";
import { draftOf } from "./drafts.js";
import { showDue } from "./due.js";
import { chooseStock, showStock } from "./stock.js";
import { showSweepForm } from "./sweep.js";
import { showMap } from "./timeline.js";
import { rename } from "./work.js";

const FILLERS = {
  see: async ({ job, geojson, outline, brief }) => {
    showMap(geojson);
    byId("nothing-to-see").hidden = (await showStock(job, outline.details, brief)) || Boolean(geojson?.features.length);
  },
  due: (visit) => showDue({ job: visit.job, solution: visit.outline, problem: visit.brief }, (site, item) => open("see").then(() => chooseStock(site, item))),
  day: showDay,
  change: showChange,
  compare: showCompare,
  sweep: showSweepForm,
};
const NEEDS = { due: ["outline", "brief"], see: ["outline", "geojson", "brief"], change: ["solution", "problem"], day: ["solution", "problem"], compare: [], sweep: ["problem"] };
const LOADERS = {
  solution: ({ id }) => json(`jobs/${id}/solution`),
  problem: async ({ problem_id: id }) => (await json(`problems/${id}`)).problem,
  // Without what may have millions of numbers.
  outline: ({ id }) => json(`jobs/${id}/solution?without=plan,shapes,${["orders", "stocks", "forecasts", "actions", "shortages", "productions", "resources", "pegging"].map((name) => `details.${name}`)}`),
  brief: async ({ problem_id: id }) => (await json(`problems/${id}?without=history,readings,previous,derived,travel`)).problem,
  geojson: ({ id, kind }) => (kindNamed(kind).has_map ? json(`jobs/${id}/solution?format=geojson`) : null),
};
let shown = null;

async function open(name) {
  const visit = shown;
  for (const tab of byId("tabs").children) {
    tab.ariaPressed = tab.value === name;
    byId(`${tab.value}-panel`).hidden = tab.value !== name || name !== "report";
  }
  visit.tab = name;
  if (visit.job) rename(name === "report" ? visit.job.id : `${visit.job.id}/${name}`);
  byId("loading").hidden = true;
  if (FILLERS[name] && !visit.filled.has(name)) {
    byId("loading").hidden = false;
    try {
      await Promise.all(NEEDS[name].map(async (part) => (visit[part] ??= await persist(() => LOADERS[part](visit.job)))));
    } finally {
      if (visit === shown && visit.tab === name) byId("loading").hidden = true;
    }
    if (visit !== shown || visit.tab !== name) return;
    byId(`${name}-panel`).hidden = false;
    await FILLERS[name](visit);
    visit.filled.add(name);
  } else byId(`${name}-panel`).hidden = false;
  window.dispatchEvent(new Event("resize")); // the report could not be fitted while hidden
}

// The other tabs and their downloads have the job's own plan, so they wait until a changed one is kept or discarded.
function lock(isChanged) {
  for (const tab of byId("tabs").children) tab.disabled = isChanged && tab.value !== "change";
}

// Without a job, only the report's panel is left.
export async function showTabs(job, hasPlan, tab) {
  const visit = (shown = { job, filled: new Set() });
  const isChanged = Boolean(hasPlan && (await draftOf(planDraft(job))));
  if (visit !== shown) return;
  byId("tabs").hidden = !job;
  byId("tab-see").hidden = byId("tab-change").hidden = !hasPlan;
  byId("tab-due").hidden = !hasPlan || !kindNamed(job.kind).methods.some(({ name }) => name === "backtest");
  byId("tab-day").hidden = !hasPlan || job.kind !== "routing";
  lock(isChanged);
  await open(isChanged ? "change" : byId(`tab-${tab}`)?.hidden === false ? tab : "report");
}

onChanged(lock);
byId("tabs").addEventListener("click", guarded("This cannot be shown", ({ target }) => target.value && (showErrors("", []), open(target.value))));
