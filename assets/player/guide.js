// The guided run in the player: its button, its caption, and its hold on the camera and the panel.
import { element } from "../maps/dom.js";

export class Guide {
  constructor(root, tour, { clock, camera, panel }) {
    Object.assign(this, { tour, clock, camera, panel });
    this.button = root.querySelector(".guided");
    this.caption = root.querySelector(".story");
    this.button.onclick = () => (clock.tour ? this.leave() : clock.guide(tour));
  }

  leave() {
    this.clock.step(0);
    this.camera.reset();
  }

  // Comes before the maps and the panel are drawn. A paused run leaves the camera to the user.
  direct() {
    const { clock, tour } = this;
    const scene = clock.tour ? tour.at(clock.toured) : null;
    if (scene && clock.playing) tour.aim(this.camera, scene);
    this.button.setAttribute("aria-pressed", scene !== null);
    const stop = scene?.stop ?? null;
    if (stop === this.stop) return;
    this.stop = stop;
    this.caption.hidden = !stop;
    if (!stop) return;
    this.panel.picked = stop.side;
    this.caption.replaceChildren(element("b", {}, stop.title), element("span", {}, stop.caption));
  }
}
