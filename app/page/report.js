// A report in a frame, and the printing of it: whole, or one page to hand out.

import { element } from "./dom.js";
import { takeDrops } from "./upload.js";

// The frame grows to its report, so that the page has one scroll bar.
function fit(frame) {
  const body = frame.contentDocument?.body;
  if (body && frame.clientWidth) frame.style.height = `${body.offsetHeight + 8}px`;
}

export function print(frame, handout) {
  const alone = handout ? `body > :not(#${handout.id}) { display: none; } #${handout.id} { break-before: auto; }` : "";
  frame.contentDocument.getElementById("printed").textContent = `@media print { ${alone} }`;
  frame.contentWindow.print();
}

function prepare(frame) {
  const report = frame.contentDocument;
  if (!report?.body) return;
  report.head.append(element("style", "@media screen { html { overflow-y: hidden; } }"), element("style", "", { id: "printed" }));
  for (const handout of report.querySelectorAll(".handout")) {
    handout.firstElementChild.append(" ", element("a", "Print this page", { href: `#${handout.id}`, className: "print" }));
  }
  // A link within the report would load this page in the frame, whose address it borrows.
  report.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (!link) return;
    event.preventDefault();
    const target = report.getElementById(link.getAttribute("href").slice(1));
    if (link.className === "print") return print(frame, target);
    target.scrollIntoView();
    target.querySelector(".print")?.focus({ preventScroll: true });
  });
  takeDrops(report);
  fit(frame);
}

// The frame runs no scripts. Its sandbox allows dialogs only so that this page can print it.
export function holdReports(frame) {
  frame.addEventListener("load", () => prepare(frame));
  window.addEventListener("resize", () => fit(frame));
  return frame;
}

// Without a page, the frame is emptied and hidden.
export function showReport(frame, page) {
  frame.hidden = !page;
  if (page || frame.srcdoc) frame.srcdoc = page ?? "";
}
