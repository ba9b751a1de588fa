// A still map whose ground deck.gl draws. The names, the scale and the pointer stay as on any map.
import { DeckGround } from "./deck.js";
import { mapButton } from "./dom.js";
import { MapView } from "./view.js";

export class DeckView extends MapView {
  constructor(scene, camera, redraw, styles) {
    super(scene, camera, redraw);
    Object.assign(this, { styles, ground: DeckGround.take() });
    this.ground.onChange = this.repaintGround;
    this.canvases[0].after(this.ground.canvas);
    this.tiltButton = mapButton("3D", "Tilt the map", () => camera.tilt());
    this.container.querySelector(".zoom").prepend(this.tiltButton);
  }

  // Until deck.gl has started, and if it fails, the plain canvas draws.
  paintGround(pen, overlay) {
    const { ground, scene, camera } = this;
    ground.canvas.hidden = this.tiltButton.hidden = !ground.works;
    this.container.dataset.drawnBy = ground.works ? "deck.gl" : "canvas";
    if (!ground.works) return super.paintGround(pen);
    this.tiltButton.setAttribute("aria-pressed", camera.isTilted);
    this.paintStreets(pen, camera.isTilted);
    const style = camera.isTilted ? this.styles.tilted : this.styles.flat;
    overlay.locate = ground.show(scene, style, camera, this.size, pen.ink, !this.hasStreets);
    overlay.markAt = (pixel, layers) => ground.markAt(pixel, layers);
    overlay.isTilted = camera.isTilted;
  }

  stop() {
    super.stop();
    this.ground.release();
  }
}
