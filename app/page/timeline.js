// The map with a line for each route, its stops along the time. Picking in either shows in both.

import { textOf } from "./cells.js";
import { box, button, byId, element } from "./dom.js";
import { describe, PlanMap } from "./map.js";

const map = new PlanMap(byId("see-map"), (place) => pick(place?.group, place));
let marks = [];

function pick(group, place) {
  map.emphasise({ ...map.emphasis, group, place });
  for (const mark of marks) mark.node.ariaPressed = mark.place ? mark.place === place : mark.group === group;
}

export function showMap(collection) {
  map.show(collection);
  const facts = (collection?.features ?? []).map(({ properties }) => properties).filter(({ group }) => group);
  const times = facts.flatMap((each) => [each.arrival, each.departure, each.return]).filter(Number.isFinite);
  const [first, last] = [times.reduce((a, b) => Math.min(a, b), Infinity), times.reduce((a, b) => Math.max(a, b), 0)];
  const share = (time) => (100 * (time - first)) / (last - first || 1);
  marks = [];
  const mark = (text, group, place, properties) => {
    marks.push({ group, place, node: button(text, () => pick(place || map.emphasis.group !== group ? group : undefined, place), { ariaPressed: false, ...properties }) });
    return marks.at(-1).node;
  };
  byId("timeline").replaceChildren(...[...Map.groupBy(facts, ({ group }) => group)].map(([group, own]) => {
    const drives = own.filter((each) => "return" in each).map(({ departure = first, return: end }) => element("span", "", { style: `left:${share(departure)}%;right:${100 - share(end)}%` }));
    const stops = own.filter((each) => "arrival" in each).map((place) => mark("", group, place, { title: describe(place), tabIndex: facts.length > 100 ? -1 : 0, style: `left:${share(place.arrival)}%` }));
    return box("li", { style: `--colour:${own[0].colour}` }, mark(own[0].group_name, group, undefined, { className: "name" }), box("div", { hidden: !times.length }, ...drives, ...stops));
  }));
  byId("clock-row").hidden = !times.length;
  if (!times.length) return;
  const unit = collection.units.time;
  const grain = { hours: 1 / 60, minutes: 1, seconds: 60 }[unit];
  const slider = Object.assign(byId("clock"), { value: 200 });
  slider.oninput = () => {
    const time = slider.value === "200" ? last : first + ((last - first) * slider.value) / 200;
    byId("clock-text").textContent = grain ? textOf(Math.round(time / grain) * grain, { clock: true }, unit) : time.toFixed(2);
    byId("timeline").style.setProperty("--now", `${share(time)}%`);
    map.emphasise({ ...map.emphasis, time });
  };
  slider.oninput();
}
