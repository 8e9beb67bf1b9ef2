// The map with a line for each route, its stops along the time. Picking in either shows in both.

import { box, button, byId, element } from "./dom.js";
import { describe, PlanMap } from "./map.js";
import { timeText } from "./times.js";

const MOST_TAB_STOPS = 100;
const TICKS = 4;
const map = new PlanMap(byId("see-map"), (place) => {
  pick(place?.group, place);
  const line = lines.get(place?.group);
  if (line) byId("timeline").scrollTop = line.offsetTop;
});
let [marks, lines] = [[], new Map()];
// A line gets its stops when it comes into sight, since a plan may have 100,000.
const sighting = new IntersectionObserver((entries) => entries.forEach(({ target, isIntersecting }) => {
  if (!isIntersecting) return;
  sighting.unobserve(target);
  target.addStops();
}), { root: byId("timeline"), rootMargin: "200px" });

const isPicked = ({ group, place }) => (place ? place === map.emphasis.place : group === map.emphasis.group);

function pick(group, place) {
  const before = marks.filter(isPicked);
  map.emphasise({ ...map.emphasis, group, place });
  for (const mark of [...before, ...marks.filter(isPicked)]) mark.node.ariaPressed = isPicked(mark);
}

function mark(text, group, place, properties) {
  const node = button(text, () => pick(place || map.emphasis.group !== group ? group : undefined, place), { ariaPressed: isPicked({ group, place }), ...properties });
  marks.push({ group, place, node });
  return node;
}

export function showMap(collection) {
  map.show(collection);
  const unplaced = (collection?.features ?? []).filter(({ geometry, properties }) => !geometry && "id" in properties);
  byId("unplaced").hidden = !unplaced.length;
  const facts = (collection?.features ?? []).map(({ properties }) => properties).filter(({ group }) => group);
  const times = facts.flatMap((each) => [each.arrival, each.departure, each.return]).filter(Number.isFinite);
  const [first, last] = [times.reduce((a, b) => Math.min(a, b), Infinity), times.reduce((a, b) => Math.max(a, b), 0)];
  const share = (time) => (100 * (time - first)) / (last - first || 1);
  const unit = collection?.units.time;
  const pause = (kind) => ([start, end]) => {
    const title = `${kind} from ${timeText(start, unit)} to ${timeText(end, unit)}`;
    return element("i", "", { className: kind, title, role: "img", style: `left:${share(start)}%;width:${share(end) - share(start)}%` });
  };
  byId("pauses").hidden = !facts.some(({ breaks, reloads }) => breaks || reloads);
  sighting.disconnect();
  [marks, lines] = [[], new Map()];
  for (const [group, own] of Map.groupBy(facts, (each) => each.group)) {
    const drives = own.filter((each) => "return" in each).map(({ departure = first, return: end }) => element("span", "", { style: `left:${share(departure)}%;right:${100 - share(end)}%` }));
    const pauses = own.flatMap(({ breaks = [], reloads = [] }) => [...breaks.map(pause("break")), ...reloads.map(pause("reload"))]);
    const track = box("div", { hidden: !times.length }, ...drives, ...pauses);
    const stop = (place) => mark("", group, place, { title: describe(place), tabIndex: facts.length > MOST_TAB_STOPS ? -1 : 0, style: `left:${share(place.arrival)}%` });
    const addStops = () => own.filter((each) => "arrival" in each).forEach((place) => track.append(stop(place)));
    lines.set(group, box("li", { style: `--colour:${own[0].colour}`, addStops }, mark(own[0].group_name, group, undefined, { className: "name" }), track));
    sighting.observe(lines.get(group));
  }
  byId("timeline").replaceChildren(...lines.values());
  byId("clock-row").hidden = byId("time-axis").hidden = !times.length;
  if (!times.length) return;
  const timeAt = (part) => (part === 1 ? last : first + (last - first) * part);
  byId("time-axis").replaceChildren(...Array.from({ length: TICKS + 1 }, (_, at) => element("span", timeText(timeAt(at / TICKS), unit))));
  const slider = byId("clock");
  slider.value = slider.max;
  slider.oninput = () => {
    const time = timeAt(slider.value / slider.max);
    byId("clock-text").textContent = timeText(time, unit);
    byId("timeline").style.setProperty("--now", `${share(time)}%`);
    map.emphasise({ ...map.emphasis, time });
  };
  slider.oninput();
}
