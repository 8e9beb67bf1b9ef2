// Edits the subject, checks it after each change, and saves it as a new problem.

import { persist, post } from "./api.js";
import { kindNamed } from "./catalog.js";
import { byId, fillList, guarded, showErrors, showView, whileLocked } from "./dom.js";
import { draftOf, setDraft } from "./drafts.js";
import { refreshHistory } from "./history.js";
import { Workbook } from "./workbook.js";
import { go, view, working } from "./work.js";

let timer, tell;
let open = null; // the facts of the subject in the book
let untouched = null; // its rows, if it was opened without a draft
const book = new Workbook(byId("problem"), () => {
  note(book.rows === untouched ? undefined : book.document);
  check();
});

export const onEdited = (listener) => (tell = listener);

function note(draft) {
  setDraft(open.subject, draft);
  byId("discard").disabled = !draft;
  tell(open.subject, Boolean(draft));
}

function check() {
  byId("editor-state").textContent = "Checking…";
  clearTimeout(timer);
  timer = setTimeout(guarded("The data cannot be checked", () => send((data) => persist(() => post("validate", data)))), 300);
}

// The book keeps its undo steps for as long as its subject stays.
export async function showEditor(facts, isWanted, focus) {
  if (open?.subject !== facts.subject) {
    await book.ready();
    const draft = await draftOf(facts.subject);
    const problem = draft ?? (await facts.document());
    if (!isWanted()) return;
    clearTimeout(timer);
    open = facts;
    showView("editor", focus);
    book.open(kindNamed(facts.kind).problem_schema, problem);
    untouched = draft ? null : book.rows;
    byId("discard").disabled = !draft;
    fillList("editor-notes", []);
    byId("editor-state").textContent = facts.id ? "This data is saved. Press Solve to plan it, or type or paste into the cells." : "Type or paste into the cells. Saving keeps the original too.";
    if (draft) check();
  }
  showView("editor", focus);
}

async function send(request) {
  await book.ready();
  const { made } = book;
  let [answer, errors] = [null, []];
  try {
    if (!made.faults.length) answer = await request(made.built);
  } catch (error) {
    if (error.status !== 422) {
      if (made === book.made) byId("editor-state").textContent = "The data is not saved yet.";
      throw error;
    }
    ({ errors } = error);
  }
  if (made !== book.made) return null;
  book.mark(errors);
  const notes = answer?.warnings ?? [];
  fillList("editor-notes", notes);
  const verdict = notes.length ? "The data is valid, but read the notes below the table." : "The data is valid, and not saved yet.";
  byId("editor-state").textContent = answer ? verdict : "The data needs mending: see below the table.";
  return answer;
}

// The subject's `id` and `subject` once any changes to it are saved, or nothing if they need mending.
export async function saved(facts) {
  await book.ready();
  if (!(await draftOf(facts.subject))) return facts;
  if (view() !== "data") await go("data", facts.subject);
  clearTimeout(timer);
  const stored = await whileLocked(["problem"], () => send((data) => post("problems", data)));
  if (!stored) {
    const fault = book.faults.find(({ sheet }) => sheet);
    if (fault) book.goTo(fault);
    return null;
  }
  note(undefined);
  open = { ...facts, id: stored.id, subject: `problem=${stored.id}` };
  untouched = book.rows;
  refreshHistory();
  if (view() !== "data" || working() !== facts.subject) return null; // something else was chosen meanwhile
  await go("data", open.subject, { replace: true, focus: false });
  byId("editor-state").textContent = "Saved as a new problem. Press Solve to plan it.";
  return open;
}

byId("save").addEventListener("click", guarded("The data was not saved", async () => {
  showErrors("", []);
  await book.ready();
  if (!open.id) note(book.document); // an example may be saved as it is
  await saved(open);
}));
byId("discard").addEventListener("click", () => {
  if (!confirm("Discard your changes to this data?")) return;
  note(undefined);
  open = null;
  go("data");
});
