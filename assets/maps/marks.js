// A scene that stands still: layers of marks, each with its colours and tips.
import { clamp } from "./dom.js";

const HOVER_PIXELS = 5;
// A layer gives one value for all its marks, or a list of them.
export const nth = (values, index) => (Array.isArray(values) ? values[index] : values);

// A plain canvas draws an arc as a straight line.
const isPath = ({ shape }) => shape === "line" || shape === "arc";

export class Marks {
  constructor(geography, { title, layers }, onPick = null) {
    Object.assign(this, { name: title || "Map", geography, layers, onPick });
  }

  paintGround(pen) {
    for (const layer of this.layers) {
      const { shape, opacity } = layer;
      layer.at.forEach((at, index) => {
        const [colour, size] = [nth(layer.colours, index), nth(layer.sizes, index)];
        if (shape === "area") pen.area(at, colour, opacity);
        else if (isPath(layer)) pen.line(pen.pixels(at), colour, opacity, size);
        else if (shape === "ring") pen.ring(pen.pixels(layer.at)[index], size, colour, opacity, 1);
        else pen.dot(pen.pixels(layer.at)[index], size, colour, opacity);
      });
    }
  }

  paint() {}

  tipAt(pen, pixel) {
    const mark = this.markAt(pen, pixel);
    return mark && mark.layer.tips[mark.index];
  }

  click(pen, pixel) {
    const mark = this.onPick && this.markAt(pen, pixel, this.layers.filter(({ picks }) => picks));
    if (mark) this.onPick(mark.layer.picks[mark.index]);
  }

  // The nearest mark that has a tip. Of two that are both under the pointer, the upper one.
  // Where deck.gl draws, it has given the pen its own way to find that.
  markAt(pen, pixel, layers = this.layers) {
    if (pen.markAt) return pen.markAt(pixel, layers);
    let [nearest, least] = [null, HOVER_PIXELS];
    for (const layer of layers.filter(({ tips }) => tips.length)) {
      layer.at.forEach((_, index) => {
        const gap = gapTo(pen, pixel, layer, index);
        if (gap <= least) [nearest, least] = [{ layer, index }, gap];
      });
    }
    return nearest;
  }
}

function gapTo(pen, pixel, layer, index) {
  const at = layer.at[index];
  if (layer.shape === "area") return pen.encloses(at, pixel) ? HOVER_PIXELS : Infinity;
  if (isPath(layer)) return distanceToPath(pixel, pen.pixels(at)) + 2;
  return Math.max(0, distance(pixel, pen.pixels(layer.at)[index]) - nth(layer.sizes, index));
}

function distance([x, y], [toX, toY]) {
  return Math.hypot(toX - x, toY - y);
}

function distanceToPath(pixel, path) {
  const gaps = path.slice(1).map(([toX, toY], leg) => {
    const [x, y] = path[leg];
    const along = (pixel[0] - x) * (toX - x) + (pixel[1] - y) * (toY - y);
    const share = clamp(along / ((toX - x) ** 2 + (toY - y) ** 2 || 1), 0, 1);
    return distance(pixel, [x + share * (toX - x), y + share * (toY - y)]);
  });
  return Math.min(...gaps);
}
