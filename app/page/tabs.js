// The tabs of a finished job. Each loads what it needs when it is first opened.

import { json } from "./api.js";
import { kindNamed } from "./catalog.js";
import { showChange } from "./change.js";
import { showCompare } from "./compare.js";
import { byId, guarded, showErrors } from "./dom.js";
import { showStock } from "./stock.js";
import { showSweepForm } from "./sweep.js";
import { showMap } from "./timeline.js";

const FILLERS = {
  see: ({ geojson, solution, problem }) => {
    showMap(geojson);
    byId("nothing-to-see").hidden = showStock(solution.details, problem) || Boolean(geojson?.features.length);
  },
  change: showChange,
  compare: showCompare,
  sweep: showSweepForm,
};
const NEEDS = { see: ["solution", "geojson", "problem"], change: ["solution", "problem"], compare: [], sweep: ["problem"] };
const LOADERS = {
  solution: ({ id }) => json(`jobs/${id}/solution`),
  problem: async ({ problem_id: id }) => (await json(`problems/${id}`)).problem,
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
  byId("loading").hidden = true;
  if (FILLERS[name] && !visit.filled.has(name)) {
    byId("loading").hidden = false;
    try {
      await Promise.all(NEEDS[name].map(async (part) => (visit[part] ??= await LOADERS[part](visit.job))));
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

// Without a job, only the report's panel is left.
export function showTabs(job, hasPlan) {
  shown = { job, filled: new Set() };
  byId("tabs").hidden = !job;
  byId("tab-see").hidden = byId("tab-change").hidden = !hasPlan;
  open("report");
}

byId("tabs").addEventListener("click", guarded("This cannot be shown", ({ target }) => target.value && (showErrors("", []), open(target.value))));
