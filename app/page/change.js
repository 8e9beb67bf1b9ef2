// Changes a job's plan by hand or from a workbook, prices each change, and keeps it or searches on from it.

import { post, postFiles, submit } from "./api.js";
import { kindNamed } from "./catalog.js";
import { amount, byId, fillList, guarded, showErrors, whileLocked } from "./dom.js";
import { draftOf, setDraft } from "./drafts.js";
import { PlanMap } from "./map.js";
import { pickToMove, showMoves } from "./moving.js";
import { tryPlan, wholeMap } from "./trial.js";
import { go, view } from "./work.js";
import { Workbook } from "./workbook.js";

const NOT_KEPT = "Keep this plan to get its report and files. Until then, only this browser has your changes.";
let job, solution, problem, tell;
let untouched = null; // the book's rows, if it was opened without a draft
const book = new Workbook(byId("plan"), guarded("The plan cannot be priced", () => (note(book.rows === untouched ? undefined : book.document), price())));
const map = new PlanMap(byId("change-map"), (place) => (map.emphasise({ group: place?.group, place }), pickToMove(place)));

export const planDraft = ({ id }) => `plan=${id}`;
export const onChanged = (listener) => (tell = listener);

function note(draft) {
  setDraft(planDraft(job), draft);
  showChanged(Boolean(draft));
}

function showChanged(isChanged) {
  byId("discard-plan").disabled = !isChanged;
  tell(isChanged);
}

export async function showChange(shown) {
  await book.ready();
  const draft = await draftOf(planDraft(shown.job));
  ({ job, solution, problem } = shown);
  fillList("plan-notes", []);
  book.open(kindNamed(job.kind).plan_schema, draft ?? solution.plan ?? solution.partial.plan, problem);
  untouched = draft ? null : book.rows;
  showChanged(Boolean(draft));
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

function allowUse(evaluation) {
  byId("keep").disabled = (evaluation?.objective ?? null) === null;
  byId("search-on").disabled = !evaluation?.feasible;
  const broken = " Its files will show the broken rules. A search needs a plan without any.";
  byId("plan-use").textContent = byId("keep").disabled ? "" : NOT_KEPT + (evaluation.feasible ? "" : broken);
}

async function price() {
  const { made } = book;
  showMoves(book, { job, problem, solution });
  allowUse(null);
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
  allowUse(trial?.evaluation);
  const geojson = await wholeMap(job, trial?.geojson);
  if (made === book.made) map.show(geojson, book.version > 0);
}

// The new job holds the changes, so the draft is done with.
async function handOver(request) {
  const from = job;
  const { id } = await whileLocked(["plan", "move", "plan-files"], async () => (await book.ready(), request(book.document)));
  setDraft(planDraft(from));
  if (view().startsWith(from.id)) go(id);
}

byId("keep").addEventListener("click", guarded("The plan was not kept", () => handOver((plan) => submit(`jobs/${job.id}/keep`, { plan }))));
byId("search-on").addEventListener("click", guarded("The job was not started", () => handOver((plan) => submit("jobs", { problem_id: job.problem_id, options: { time_limit: job.options.time_limit, initial_plan: plan } }))));
byId("discard-plan").addEventListener("click", guarded("The plan cannot be priced", async () => {
  if (!confirm("Discard your changes to this plan?")) return;
  note(undefined);
  await showChange({ job, solution, problem });
}));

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
