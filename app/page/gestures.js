// Turns dragging, pinching, the wheel and the keys into a map's `pan` and `zoom`.

const ARROWS = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] };
export const ZOOM_STEP = 1.5;
const ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };
const LONGEST_CLICK = 5; // pixels

export function steer(canvas, map, onClick) {
  const fingers = new Map();
  let dragged = 0;
  const middle = () => [0, 1].map((axis) => [...fingers.values()].reduce((sum, point) => sum + point[axis], 0) / fingers.size);
  const spread = () => {
    const [first, second] = fingers.values();
    return (second && Math.hypot(first[0] - second[0], first[1] - second[1])) || 1;
  };
  canvas.onpointerdown = ({ pointerId, offsetX, offsetY, isPrimary, button }) => {
    if (button) return;
    if (isPrimary) {
      fingers.clear();
      dragged = 0;
    }
    canvas.setPointerCapture(pointerId);
    fingers.set(pointerId, [offsetX, offsetY]);
  };
  canvas.onpointermove = ({ pointerId, offsetX, offsetY }) => {
    if (!fingers.has(pointerId)) return;
    const [from, apart] = [middle(), spread()];
    fingers.set(pointerId, [offsetX, offsetY]);
    const to = middle();
    dragged += Math.hypot(to[0] - from[0], to[1] - from[1]);
    map.pan(from[0] - to[0], from[1] - to[1]);
    map.zoom(spread() / apart, ...to);
  };
  canvas.onpointerup = canvas.onpointercancel = ({ pointerId }) => fingers.delete(pointerId);
  canvas.onclick = ({ offsetX, offsetY }) => dragged < LONGEST_CLICK && onClick(offsetX, offsetY);
  canvas.onwheel = (event) => {
    event.preventDefault();
    map.zoom(2 ** (-event.deltaY / 300), event.offsetX, event.offsetY);
  };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (ARROWS[event.key]) map.pan(...ARROWS[event.key]);
    else if (ZOOMS[event.key]) map.zoom(ZOOMS[event.key]);
    else return;
    event.preventDefault();
  };
}
