// Edits a problem, checks it after each change, and saves it as a new one.

import { post } from "./api.js";
import { kindNamed } from "./catalog.js";
import { byId, guarded, showErrors, showView } from "./dom.js";
import { Workbook } from "./workbook.js";

let timer, onSaved;
let savedRows = null;
const book = new Workbook(byId("problem"), () => {
  byId("editor-state").textContent = "Checking…";
  clearTimeout(timer);
  timer = setTimeout(guarded("The data cannot be checked", () => send("validate")), 300);
});

export const hasUnsaved = () => savedRows !== null && book.rows !== savedRows;

// Whether it was opened. Otherwise the unsaved data is shown again.
export function edit(problem, whenSaved) {
  showView("editor");
  if (hasUnsaved() && !confirm("Discard your unsaved changes, and open this data?")) return false;
  onSaved = whenSaved;
  book.open(kindNamed(problem.kind).problem_schema, problem);
  savedRows = book.rows;
  byId("editor-state").textContent = "Type or paste into the cells. Saving keeps the original too.";
  return true;
}

async function send(path) {
  const { made } = book;
  let [answer, errors] = [null, []];
  try {
    if (!made.faults.length) answer = await post(path, made.built);
  } catch (error) {
    if (error.status !== 422) throw error;
    ({ errors } = error);
  }
  if (made !== book.made) return null;
  book.mark(errors);
  byId("editor-state").textContent = answer ? "The data is valid, and not saved yet." : "The data needs mending: see below the table.";
  return answer;
}

// Whether it was saved.
export async function save() {
  clearTimeout(timer);
  const stored = await send("problems");
  if (!stored) {
    const fault = book.faults.find(({ sheet }) => sheet);
    if (fault) book.goTo(fault);
    return false;
  }
  savedRows = book.rows;
  byId("editor-state").textContent = "Saved as a new problem. Press Solve to plan it.";
  showErrors("", []);
  onSaved(stored);
  return true;
}

byId("save").addEventListener("click", guarded("The data was not saved", save));
window.addEventListener("beforeunload", (event) => hasUnsaved() && event.preventDefault());
