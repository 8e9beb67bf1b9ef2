// Changes a job's plan by hand or from a workbook, prices each change, and searches on from it.

import { call, post, postFiles, posting, saveFile } from "./api.js";
import { kindNamed } from "./catalog.js";
import { amount, byId, fillList, guarded, showErrors } from "./dom.js";
import { PlanMap } from "./map.js";
import { pickToMove, showMoves } from "./moving.js";
import { holdReports, print, showReport } from "./report.js";
import { tryPlan, wholeMap } from "./trial.js";
import { Workbook } from "./workbook.js";

const NOT_STORED = "Your changes are not stored. To keep them, print or download this plan's report. A search may undo them.";
let job, solution;
const frame = holdReports(byId("plan-report"));
const book = new Workbook(byId("plan"), guarded("The plan cannot be priced", price));
const map = new PlanMap(byId("change-map"), (place) => (map.emphasise({ group: place?.group, place }), pickToMove(place)));

export async function showChange(shown) {
  ({ job, solution } = shown);
  fillList("plan-notes", []);
  book.open(kindNamed(job.kind).plan_schema, solution.plan ?? solution.partial.plan, shown.problem);
  map.show(null);
  await price();
}

function verdict({ objective, feasible, violations }) {
  const rules = feasible ? "It breaks no rule." : `It breaks ${violations.length === 1 ? "a rule" : `${violations.length} rules, such as`}: ${book.inOwnWords(violations[0].detail)}`;
  if (objective === null) return `This plan cannot be priced. ${rules}`;
  const cost = `This plan costs ${amount(objective)}`;
  const extra = objective - solution.objective;
  if (solution.objective === null) return `${cost}. ${rules}`;
  if (Math.abs(extra) < 0.005) return `${cost}, the same as the job's plan. ${rules}`;
  if (extra < 0) return `${cost}, which is ${amount(-extra)} less than the job's plan. ${rules}`;
  return `${cost}. The job's plan saves ${amount(extra)} (${((100 * extra) / Math.abs(objective)).toFixed(1)}%) against it. ${rules}`;
}

function allowUse(allowed, note) {
  byId("search-on").disabled = byId("plan-report-now").disabled = !allowed;
  byId("plan-use").textContent = note;
}

function showPlanReport(page) {
  showReport(frame, page);
  byId("plan-report-tools").hidden = !page;
}

async function price() {
  const { made } = book;
  showMoves(book, { job, problem: book.problem, solution });
  showPlanReport(null);
  allowUse(false, "");
  byId("verdict").textContent = "Pricing…";
  let [trial, errors] = [null, []];
  try {
    if (!made.faults.length) trial = await tryPlan(job, made.built);
  } catch (error) {
    if (error.status !== 422) {
      if (made === book.made) byId("verdict").textContent = "This plan was not priced.";
      throw error;
    }
    ({ errors } = error);
  }
  if (made !== book.made) return;
  book.mark(trial?.evaluation.violations ?? errors, trial ? "" : "/plan");
  byId("verdict").textContent = trial ? verdict(trial.evaluation) : "This plan needs mending: see below the table.";
  byId("verdict").classList.toggle("broken", !trial?.evaluation.feasible);
  if (trial?.evaluation.feasible) allowUse(true, NOT_STORED);
  else allowUse(false, "A search can start only from a plan that breaks no rule, and only such a plan gets a report. Mend it, or press Undo.");
  const geojson = await wholeMap(job, trial?.geojson);
  if (made === book.made) map.show(geojson, book.version > 0);
}

byId("search-on").addEventListener("click", guarded("The job was not started", async () => {
  const options = { time_limit: job.options.time_limit, initial_plan: book.document };
  location.hash = (await post("jobs", { problem_id: job.problem_id, options })).id;
}));

byId("plan-report-now").addEventListener("click", guarded("The report cannot be shown", async () => {
  const { made } = book;
  byId("plan-use").textContent = "Drawing the report…";
  const page = await (await call(`jobs/${job.id}/report`, posting({ plan: made.built }))).text();
  if (made !== book.made) return;
  byId("plan-use").textContent = NOT_STORED;
  showPlanReport(page);
  byId("plan-report-tools").scrollIntoView({ block: "center" });
}));
byId("plan-print").addEventListener("click", () => print(frame));
byId("plan-report-file").addEventListener("click", () => saveFile(new Blob([frame.srcdoc], { type: "text/html" }), "changed-plan.html"));

byId("plan-files").addEventListener("change", guarded("The plan's file needs mending", async ({ target }) => {
  const [files, asked] = [[...target.files], job];
  target.value = "";
  if (!files.length) return;
  showErrors("", []);
  const { plan, warnings } = await postFiles(`problems/${job.problem_id}/plans/import`, files);
  if (asked !== job) return;
  fillList("plan-notes", warnings);
  book.replace(plan);
}));
