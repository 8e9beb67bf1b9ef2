// Small helpers. Users' text only ever goes into textContent.

export const byId = (id) => document.getElementById(id);

export function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

// Children may be texts, which stay text.
export function box(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const button = (text, onclick, properties) => element("button", text, { type: "button", onclick, ...properties });
export const labelled = (text, control) => box("label", {}, `${text} `, control);
export const words = (name) => name.replaceAll("_", " ");

// Each choice is a value and its text. What was chosen stays so, if it is still there.
export function fillSelect(select, choices, chosen = select.value) {
  select.replaceChildren();
  for (const [value, text] of choices) select.append(element("option", text, { value, selected: `${value}` === `${chosen}` }));
  return select;
}

export function table(headings, rows) {
  const line = (tag, cells) => box("tr", {}, ...cells.map((cell) => box(tag, {}, cell)));
  const body = box("tbody", {}, ...rows.map((cells) => line("td", cells)));
  return box("div", { className: "scrolls", tabIndex: 0 }, box("table", {}, box("thead", {}, line("th", headings)), body));
}

export function showView(name, focus = true) {
  for (const view of document.querySelectorAll(".view")) view.hidden = view.id !== name;
  if (focus) byId(name).focus();
}

export function fillList(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("li", text)));
}

export function amount(value) {
  return value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

// Rounded down, so that a share that falls short never reads as 100%.
export const percent = (share) => `${Math.floor(1000 * share + 1e-6) / 10}%`;

export function showErrors(title, details) {
  byId("errors").hidden = !details.length;
  byId("errors-title").textContent = title;
  fillList("error-list", details);
  if (details.length) byId("errors").focus();
}

// What is typed while data is on its way would be shown, and not be in it.
export async function whileLocked(ids, action) {
  for (const id of ids) byId(id).inert = true;
  try {
    return await action();
  } finally {
    for (const id of ids) byId(id).inert = false;
  }
}

let refused = null;
export const onceSignedIn = (action) => (refused = action);
export const takeRefused = () => [refused, (refused = null)][0];

// Wraps an event handler, so that a refusal is shown, or a key asked for. A press is ignored while the last is under way.
export function guarded(title, handler) {
  return async (event) => {
    const pressed = ["click", "submit"].includes(event?.type) && !event.target.closest("#tabs") ? event.target : null;
    if (pressed?.ariaBusy) return event.preventDefault();
    if (pressed) pressed.ariaBusy = true;
    try {
      await handler(event);
    } catch (error) {
      if (error.status !== 401) return showErrors(title, error.details ?? [error.message]);
      if (event?.target?.id === "key-form") showErrors(title, ["The key was not accepted."]);
      byId("key-form").hidden = false;
      byId("key").focus();
    } finally {
      if (pressed) pressed.ariaBusy = null;
    }
  };
}

// The first click of a double click may be done with before the second comes.
let lastPress = {};
document.addEventListener("click", (event) => {
  const isByKey = !event.detail && event.target === document.activeElement;
  const isSecond = event.detail > 1 || (isByKey && lastPress.target === event.target && event.timeStamp - lastPress.timeStamp < 400);
  lastPress = { target: event.target, timeStamp: event.timeStamp };
  if (!isSecond || !event.target.closest("form button:not([type=button]), .once")) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}, true);
