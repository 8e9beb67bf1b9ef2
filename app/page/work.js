// @ts-check
// What the user is working on. The address names it, so Back and a reload lead to the same data and view.
// An address is a view and then the subject, which is what Solve plans: #data?example=routing-split.

/** @typedef {string} Subject `example=NAME`, `problem=ID`, or `files` while an upload is not yet a problem. */

export const UPLOAD = "files";
const ADDRESS = /^#?([^?]*)\??(example=[\w-]+|problem=[0-9a-f]{32}|files)?/;

/** @type {(focus: boolean) => Promise<void>} */
let show = async () => {};
/** @type {Subject} */
let subject = "";

export const working = () => subject;
export const view = () => location.hash.match(ADDRESS)?.[1] ?? "";

/** @param {boolean} focus */
function follow(focus) {
  // A link to a job names no subject, and leaves it as it is.
  subject = location.hash.match(ADDRESS)?.[2] ?? subject;
  history.replaceState(null, "", `#${view()}?${subject}`);
  return show(focus);
}

/** @param {string} to A view. @param {Subject} on */
export function go(to, on = subject, { replace = false, focus = true } = {}) {
  if (location.hash !== `#${to}?${on}`) history[replace ? "replaceState" : "pushState"](null, "", `#${to}?${on}`);
  return follow(focus);
}

/** For a view that is already shown, such as a job's tab. @param {string} to */
export const rename = (to) => history.replaceState(null, "", `#${to}?${subject}`);

/** @param {typeof show} shower @param {Subject} fallback */
export function begin(shower, fallback) {
  show = shower;
  subject ||= fallback;
  window.onpopstate = () => follow(true);
  return follow(false);
}
