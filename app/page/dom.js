// Small helpers. Users' text only ever goes into textContent.

export const byId = (id) => document.getElementById(id);

export function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

export function fillList(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("li", text)));
}

export function amount(value) {
  return value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
}

export function showErrors(title, details) {
  byId("errors").hidden = !details.length;
  byId("errors-title").textContent = title;
  fillList("error-list", details);
  if (details.length) byId("errors").focus();
}

// Wraps an event handler, so that a refusal is shown, or a key asked for.
export function guarded(title, handler) {
  return async (event) => {
    try {
      await handler(event);
    } catch (error) {
      if (error.status !== 401) return showErrors(title, error.details ?? [error.message]);
      if (event?.type === "submit") showErrors(title, ["The key was not accepted."]);
      byId("key-form").hidden = false;
      byId("key").focus();
    }
  };
}
