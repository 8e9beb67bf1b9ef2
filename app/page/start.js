// Shows the subject, which is the problem that Solve plans, and lets the user choose another.

import { download, json, persist, submit } from "./api.js";
import { catalog, kindNamed } from "./catalog.js";
import { box, button, byId, element, fillList, fillSelect, guarded, showErrors } from "./dom.js";
import { draftOf } from "./drafts.js";
import { onEdited, saved } from "./editor.js";
import { go, view, working } from "./work.js";

let loaded = { subject: null }; // with a promise of its `facts`
let example = null; // the last one chosen, whose template stays on offer

async function load(subject) {
  const [type, id] = subject.split("=");
  if (type === "problem") {
    const { kind, name, warnings, problem } = await persist(() => json(`problems/${id}`));
    return { subject, id, kind, warnings, text: `Ready: ${name || (await draftOf(`file=${id}`)) || "your data"} (${kind}).`, document: async () => problem };
  }
  const kind = catalog.examples.find(({ name }) => name === id)?.kind;
  return kind && { subject, kind, warnings: [], text: kindNamed(kind).summary, document: () => persist(() => json(`examples/${id}`)) };
}

function choose(facts, text, isEdited) {
  const methods = kindNamed(facts?.kind)?.methods.filter(({ name }) => name !== "keep") ?? [];
  fillSelect(byId("method"), methods.map(({ name }) => [name, name]));
  methods.forEach(({ summary }, at) => (byId("method").options[at].title = summary));
  byId("chosen").textContent = text;
  byId("edited").classList.toggle("shown", Boolean(isEdited));
  byId("solve").disabled = byId("edit").disabled = !facts;
  fillList("warnings", facts?.warnings ?? []);
}

// Its facts, or nothing if it is no problem yet.
export async function showSubject(subject) {
  const name = subject.match(/^example=(.*)/)?.[1];
  byId("example").value = name ?? "";
  if (name) example = name;
  if (loaded.subject !== subject) {
    loaded = { subject, facts: load(subject) };
    byId("encoding-row").hidden = true;
    choose(null, subject.startsWith("problem") ? "Opening…" : "");
  }
  const own = loaded;
  try {
    const [facts, draft] = await Promise.all([own.facts, draftOf(subject)]);
    if (own === loaded && facts) choose(facts, facts.text, draft);
    return facts;
  } catch (error) {
    if (own === loaded) (loaded = { subject: null }), choose(null, "");
    throw error;
  }
}

async function solve(event) {
  event.preventDefault();
  showErrors("", []);
  const options = { time_limit: byId("time-limit").valueAsNumber, method: byId("method").value };
  const facts = await saved(await loaded.facts);
  if (!facts) return;
  const problem = facts.id ? { problem_id: facts.id } : { problem: await facts.document() };
  go((await submit("jobs", { ...problem, options })).id, facts.subject);
}

const template = (name) => download(`examples/${name}?format=xlsx`, `${name}.xlsx`);

export function showStart() {
  example ??= catalog.kinds[0].example;
  byId("example").replaceChildren(...catalog.kinds.map((kind) => {
    const own = catalog.examples.filter((each) => each.kind === kind.name);
    return box("optgroup", { label: kind.question }, ...own.map(({ name, title }) => element("option", title, { value: name })));
  }));
  byId("questions").replaceChildren(...catalog.kinds.map(({ question, summary, example: name }) => box("li", {},
    element("h3", question),
    element("p", summary, { className: "quiet" }),
    box("div", { className: "row" },
      button("Solve an example", async () => (await go("", `example=${name}`, { replace: true }), byId("solve-form").requestSubmit()), { className: "once" }),
      button("Data", () => go("data", `example=${name}`), { className: "link" }),
      button("Template", guarded("The download failed", () => template(name)), { className: "link" })))));
}

onEdited((subject, isEdited) => subject === working() && byId("edited").classList.toggle("shown", isEdited));
// The grid follows the picker, and a job or a sweep stays in view.
byId("example").addEventListener("change", ({ target }) => go(view() === "mapping" ? "" : view(), `example=${target.value}`, { focus: false }));
byId("edit").addEventListener("click", () => go("data"));
byId("solve-form").addEventListener("submit", guarded("The job was not started", solve));
byId("template").addEventListener("click", guarded("The download failed", () => template(example)));
