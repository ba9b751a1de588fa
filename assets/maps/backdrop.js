// What lies under and over every map: water, town names and the scale bar.
import { mercator } from "./camera.js";
import { figure } from "./dom.js";

const EARTH_RADIUS_KM = 6371;
const LONGEST_BAR_PIXELS = 90;
const LETTERS = "600 11px system-ui, sans-serif";

export function paintWater(pen, { water, waterColour }) {
  pen.context.beginPath();
  for (const ring of water.flat()) pen.trace(pen.pixels(ring));
  pen.style(waterColour, 0.22).fill("evenodd");
}

export function paintTowns(pen, { towns }) {
  const context = Object.assign(pen.style(pen.ink, 0.66), { font: LETTERS });
  for (const { name, lat, lon, side } of towns) {
    const [x, y] = pen.project(mercator([lon, lat]));
    const width = context.measureText(name).width;
    const left = side > 0 ? x + 12 : x - 12 - width;
    if (left > 0 && left + width < pen.size.width) context.fillText(name, left, y + 4);
  }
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
