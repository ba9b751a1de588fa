// One map: its canvases, its size and sharpness, and what the pointer does on it.
import { counted, element } from "./dom.js";
import { Painter } from "../player/painter.js";

const HOVER_PIXELS = 9;

export class MapView {
  constructor(container, day, camera, onResize) {
    Object.assign(this, { container, day, camera });
    // The backdrop has a canvas of its own, which is painted only when the view changes.
    this.canvases = [element("canvas"), element("canvas", { role: "img", "aria-label": day.name })];
    this.caption = element("div", { class: "caption" });
    this.tooltip = element("div", { class: "tooltip", hidden: "" });
    container.append(...this.canvases, this.caption, this.zoomButtons(), this.tooltip);
    this.listen(this.canvases[1]);
    this.observer = new ResizeObserver(onResize);
    this.observer.observe(container);
  }

  draw(moment, withRoutes = true) {
    const { clientWidth: width, clientHeight: height } = this.container;
    if (!width || !height) return;
    this.size = { width, height };
    this.moment = moment;
    const ink = getComputedStyle(this.container).color;
    const view = String([width, height, devicePixelRatio, ink, this.camera.centre, this.camera.zoom]);
    if (view !== this.view) {
      this.view = view;
      this.painterFor(this.canvases[0], ink).backdrop();
      this.painter = this.painterFor(this.canvases[1], ink);
    }
    this.painter.context.clearRect(0, 0, width, height);
    this.painter.moment(this.day, moment, withRoutes);
  }

  painterFor(canvas, ink) {
    canvas.width = Math.round(this.size.width * devicePixelRatio);
    canvas.height = Math.round(this.size.height * devicePixelRatio);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    return new Painter(context, this.day.data, this.camera.projection(this.size), ink);
  }

  zoomButtons() {
    const button = (text, title, onclick) =>
      Object.assign(element("button", { title, "aria-label": title }, text), { onclick });
    return element(
      "div",
      { class: "zoom" },
      button("+", "Zoom in", () => this.camera.zoomBy(this.size, 1.6)),
      button("−", "Zoom out", () => this.camera.zoomBy(this.size, 1 / 1.6)),
      button("⌂", "Show the whole network", () => this.camera.reset()),
    );
  }

  listen(canvas) {
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointerleave = () => (this.tooltip.hidden = true);
    canvas.onpointermove = (event) => {
      this.tooltip.hidden = true;
      if (event.buttons) this.camera.pan(this.size, event.movementX, event.movementY);
      else if (this.painter) this.describe(event.offsetX, event.offsetY);
    };
    canvas.onwheel = (event) => {
      if (!event.ctrlKey) return; // plain scrolling stays with the page
      event.preventDefault();
      this.camera.zoomBy(this.size, Math.exp(-event.deltaY / 300), event.offsetX, event.offsetY);
    };
    canvas.ondblclick = (event) => this.camera.zoomBy(this.size, 2, event.offsetX, event.offsetY);
  }

  describe(x, y) {
    const { names, firstLocker } = this.day.data;
    const loads = this.day.loadsAfter(this.moment.customer);
    let [nearest, least] = [null, HOVER_PIXELS];
    this.painter.pixels.forEach((pixel, place) => {
      const faint = place > 0 && loads[place] === 0 ? HOVER_PIXELS / 2 : 0;
      const distance = Math.hypot(pixel[0] - x, pixel[1] - y) + faint;
      if (distance < least) [nearest, least] = [place, distance];
    });
    if (nearest === null) return;
    const load = counted(loads[nearest], nearest < firstLocker ? "home order" : "parcel");
    this.tooltip.textContent = nearest === 0 ? names[0] : `${names[nearest]}\n${load}`;
    const { width, height } = this.size;
    const across = x < width / 2 ? `left: ${x + 12}px` : `right: ${width - x + 12}px`;
    const down = y < height / 2 ? `top: ${y + 12}px` : `bottom: ${height - y + 12}px`;
    this.tooltip.style.cssText = `${across}; ${down}`;
    this.tooltip.hidden = false;
  }
}
