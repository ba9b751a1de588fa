// What a mouse or fingers do on a map: drag, pinch, point and tap.
//
// One finger that moves up or down scrolls the page, and two move the map in any direction.

const DRAG_PIXELS = 4;
const FINGER_DRAG_PIXELS = 10;

// `map` has pan(right, down), zoom(factor, pixel), point(pixel, isFinger), leave() and click(pixel).
export function followGestures(canvas, map) {
  const pressed = new Map(); // the pixel of each pointer that is down
  let start = null; // of the one pointer, for as long as it may still be a click

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pixelOf(event));
    start = pressed.size === 1 ? pixelOf(event) : null;
  };

  canvas.onpointermove = (event) => {
    if (!pressed.has(event.pointerId)) return map.point(pixelOf(event), false);
    const before = spanOf(pressed);
    pressed.set(event.pointerId, pixelOf(event));
    const after = spanOf(pressed);
    const leeway = isFinger(event) ? FINGER_DRAG_PIXELS : DRAG_PIXELS;
    if (start && gap(start, after.middle) > leeway) start = null;
    map.leave();
    map.pan(after.middle[0] - before.middle[0], after.middle[1] - before.middle[1]);
    if (before.width && after.width) map.zoom(after.width / before.width, after.middle);
  };

  canvas.onpointerup = (event) => {
    pressed.delete(event.pointerId);
    if (!start || event.button !== 0) return;
    if (isFinger(event)) map.point(pixelOf(event), true);
    map.click(pixelOf(event));
  };

  canvas.onpointercancel = (event) => pressed.delete(event.pointerId);

  // A finger leaves as soon as it lifts, and what it tapped should stay to be read.
  canvas.onpointerleave = (event) => {
    if (!isFinger(event)) map.leave();
  };

  const keepFromThePage = (event) => {
    if (event.touches.length > 1 && event.cancelable) event.preventDefault();
  };
  canvas.addEventListener("touchmove", keepFromThePage, { passive: false });

  canvas.onwheel = (event) => {
    if (!event.ctrlKey) return; // plain scrolling stays with the page
    event.preventDefault();
    map.zoom(Math.exp(-event.deltaY / 300), pixelOf(event));
  };
}

function pixelOf(event) {
  return [event.offsetX, event.offsetY];
}

function isFinger(event) {
  return event.pointerType === "touch";
}

// The middle of the first two pointers, and how far apart they are.
function spanOf(pressed) {
  const [one, other = one] = pressed.values();
  return { middle: [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2], width: gap(one, other) };
}

function gap(one, other) {
  return Math.hypot(other[0] - one[0], other[1] - one[1]);
}
