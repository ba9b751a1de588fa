// The guided run drawn as a 16:9 slide: a title, the maps, their running totals and the caption.
import { paintLand, paintScaleBar, paintTowns } from "../maps/backdrop.js";
import { Camera } from "../maps/camera.js";
import { momentAt } from "./clock.js";
import { counted, element, figure } from "../maps/dom.js";
import { money } from "./money.js";
import { Painter } from "./painter.js";
import { Pen } from "../maps/pen.js";

// Laid out at 1280 × 720, and drawn at 1920 × 1080.
const SLIDE = { width: 1280, height: 720, sharpness: 1.5, margin: 32, gap: 20, mapTop: 92, mapHeight: 440 };
const SLIDE_COLOURS = { paper: "#ffffff", ink: "#1d2730", faint: "#5b6670", rule: "#d5d9dd" };
const SLIDE_LEGEND = [
  ["Depot", "depot"],
  ["Home delivery", "home"],
  ["Active locker", "active"],
  ["Singleton: one parcel", "singleton"],
];

export class Slide {
  constructor(days, tour) {
    const { width, height, margin, gap, mapHeight } = SLIDE;
    Object.assign(this, { days, tour, data: days[0].data, canvas: element("canvas") });
    this.context = sharpened(this.canvas, { width, height });
    this.camera = new Camera(this.data.geography.extent, () => {});
    this.mapSize = { width: (width - 2 * margin + gap) / days.length - gap, height: mapHeight };
    this.maps = days.map((day) => ({ painter: new Painter(day), canvas: element("canvas") }));
  }

  draw(seconds) {
    const { context, data } = this;
    const { width, height, margin, gap } = SLIDE;
    const scene = this.tour.at(seconds);
    const moment = momentAt(scene.time, data.homes.length);
    this.tour.aim(this.camera, scene);
    context.fillStyle = SLIDE_COLOURS.paper;
    context.fillRect(0, 0, width, height);
    const names = this.days.map((day) => day.name).join(" beside ");
    this.write(`${names}: one simulated day`, margin, 44, { size: 26, weight: 700 });
    const progress = this.days[0].progress(moment);
    this.write(progress, width - margin, 44, { colour: SLIDE_COLOURS.faint, align: "right" });
    this.maps.forEach((map, side) => this.drawMap(map, margin + side * (this.mapSize.width + gap), moment));
    if (scene.stop) this.drawCaption(scene.stop);
    this.drawLegend();
  }

  drawMap({ painter, canvas }, left, moment) {
    const { context, mapSize } = this;
    const { day, geography } = painter;
    const top = SLIDE.mapTop;
    const pen = new Pen(canvas, mapSize, this.camera, SLIDE_COLOURS.ink);
    sharpened(canvas, mapSize);
    paintLand(pen, geography);
    painter.paintGround(pen);
    painter.paint(pen, moment);
    paintTowns(pen, geography);
    paintScaleBar(pen);
    context.drawImage(canvas, left, top, mapSize.width, mapSize.height);
    context.strokeStyle = SLIDE_COLOURS.rule;
    context.strokeRect(left, top, mapSize.width, mapSize.height);
    this.dot(left + 7, top - 17, 7, day.colour);
    this.write(day.name, left + 22, top - 10, { size: 20, weight: 700 });
    const amount = moment.settled
      ? `Profit ${money(day.bill.profit, "total")}`
      : `Revenue ${money(day.event(moment.customer).revenue, "total")}`;
    this.write(amount, left + mapSize.width, top - 10, { size: 20, weight: 700, align: "right" });
    this.write(runningCounts(day.event(moment.customer)), left, top + mapSize.height + 22, { size: 16 });
  }

  // Long names make the letters smaller, so that the caption always fits.
  drawCaption({ title, caption }) {
    const { margin, width } = SLIDE;
    this.write(title, margin, 598, { size: 22, weight: 700 });
    let size = 20;
    while (size > 10 && this.wrap(caption, size, width - 2 * margin).length * size > 60) size--;
    this.wrap(caption, size, width - 2 * margin).forEach((line, row) =>
      this.write(line, margin, 626 + 1.25 * size * row, { size }),
    );
  }

  drawLegend() {
    let left = SLIDE.margin;
    for (const [label, colour] of SLIDE_LEGEND) {
      this.dot(left + 5, 699, 5, this.data.colours[colour]);
      this.write(label, left + 16, 704, { size: 14, colour: SLIDE_COLOURS.faint });
      left += 40 + this.context.measureText(label).width;
    }
    const [credit, right] = [this.data.credit, SLIDE.width - SLIDE.margin];
    this.write(credit, right, 704, { size: 11, colour: SLIDE_COLOURS.faint, align: "right" }, right - left);
  }

  wrap(text, size, width) {
    this.context.font = lettering(size, 400);
    const lines = [];
    for (const word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && this.context.measureText(longer).width <= width) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  }

  write(text, x, y, { size = 18, weight = 400, colour = SLIDE_COLOURS.ink, align = "left" }, widest) {
    Object.assign(this.context, { font: lettering(size, weight), fillStyle: colour, textAlign: align });
    this.context.fillText(text, x, y, widest);
  }

  dot(x, y, radius, colour) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.context.fillStyle = colour;
    this.context.fill();
  }
}

function runningCounts(event) {
  return [
    `${figure(event.home_orders)} at home`,
    `${figure(event.locker_orders)} in lockers`,
    counted(event.active_lockers, "active locker"),
    counted(event.singleton_lockers, "singleton"),
  ].join(" · ");
}

function lettering(size, weight) {
  return `${weight} ${size}px system-ui, sans-serif`;
}

// Gives a canvas the video's pixels, whatever the screen has.
function sharpened(canvas, { width, height }) {
  canvas.width = Math.round(width * SLIDE.sharpness);
  canvas.height = Math.round(height * SLIDE.sharpness);
  const context = canvas.getContext("2d");
  context.scale(SLIDE.sharpness, SLIDE.sharpness);
  return context;
}
