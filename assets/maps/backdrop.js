// What lies under and over every map: water, roads, town names and the scale bar.
import { mercator } from "./camera.js";
import { figure } from "./dom.js";

const EARTH_RADIUS_KM = 6371;
const LONGEST_BAR_PIXELS = 90;
const LETTERS = "600 11px system-ui, sans-serif";
// Names keep this far apart, so more of them show as the map is zoomed in.
const NAME_GAP = { across: 46, down: 52 };
const placedNames = new WeakMap();

export function paintLand(pen, { water, waterColour, rivers, streets, highways }) {
  traceAll(pen, water.flat());
  pen.style(waterColour, 0.22).fill("evenodd");
  for (const [lines, colour, opacity, width] of [
    [rivers, waterColour, 0.35, 1.2],
    [streets, pen.ink, 0.15, 0.8],
    [highways, pen.ink, 0.22, 1.4],
  ]) {
    traceAll(pen, lines);
    pen.style(colour, opacity, width).stroke();
  }
}

function traceAll(pen, lines) {
  pen.context.beginPath();
  for (const line of lines) pen.trace(pen.pixels(line));
}

export function paintTowns(pen, { towns }) {
  const context = Object.assign(pen.style(pen.ink, 0.66), { font: LETTERS });
  if (!placedNames.has(pen)) placedNames.set(pen, placeNames(pen, towns));
  for (const { name, left, y } of placedNames.get(pen)) context.fillText(name, left, y + 4);
}

// The towns come in order of importance, and each is named if there is still room.
function placeNames(pen, towns) {
  const { width, height } = pen.size;
  const placed = [];
  for (const { name, lat, lon, side } of towns) {
    const [x, y] = pen.project(mercator([lon, lat]));
    const length = pen.context.measureText(name).width;
    const left = side > 0 ? x + 12 : x - 12 - length;
    const right = left + length;
    const crowds = (other) =>
      Math.abs(other.y - y) < NAME_GAP.down &&
      Math.max(left - other.right, other.left - right) < NAME_GAP.across;
    const isUnderButtons = right > width - 40 && y > height - 100;
    const fits = left > 0 && right < width && y > 8 && y < height - 30 && !isUnderButtons;
    if (fits && !placed.some(crowds)) placed.push({ name, left, right, y });
  }
  return placed;
}

export function paintScaleBar(pen) {
  const { camera, size } = pen;
  const kmPerPixel = EARTH_RADIUS_KM / Math.cosh(camera.centre[1]) / camera.scale(size);
  const km = roundedDown(LONGEST_BAR_PIXELS * kmPerPixel);
  const [left, right, bottom] = [10, 10 + km / kmPerPixel, size.height - 10];
  pen.line([[left, bottom - 4], [left, bottom], [right, bottom], [right, bottom - 4]], pen.ink, 0.8, 1.2);
  pen.context.font = LETTERS;
  pen.context.fillText(km < 1 ? `${figure(1000 * km)} m` : `${figure(km)} km`, left + 4, bottom - 5);
}

// To 1, 2 or 5 times a power of ten.
function roundedDown(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [5, 2, 1].find((digit) => digit * power <= length);
}
