// The buttons, the scrubber and the keyboard.
import { nextDifference } from "./day.js";
import { clamp } from "../maps/dom.js";

const CONTROLS = ["play", "back", "forward", "scrubber", "time", "speed", "follow", "different", "guided"];

export class Transport {
  constructor(root, days, clock) {
    Object.assign(this, { days, clock });
    for (const name of CONTROLS) this[name] = root.querySelector(`.${name}`);
    this.scrubber.max = clock.end;
    this.different.hidden = days.length < 2;
    this.play.onclick = () => clock.toggle();
    this.back.onclick = () => clock.step(-1);
    this.forward.onclick = () => clock.step(1);
    this.scrubber.oninput = () => clock.seek(this.scrubber.valueAsNumber);
    this.speed.onchange = () => this.changeSpeed(0);
    this.different.onclick = () => this.findDifference();
    root.onkeydown = (event) => this.press(event);
    this.changeSpeed(0);
  }

  draw(moment) {
    const { clock } = this;
    this.play.textContent = clock.playing ? "Pause" : "Play";
    this.scrubber.value = Math.ceil(clock.time);
    this.time.textContent = this.days[0].progress(moment);
  }

  findDifference() {
    this.clock.seek(nextDifference(this.days, Math.ceil(this.clock.time)) ?? this.clock.end);
  }

  changeSpeed(steps) {
    this.speed.selectedIndex = clamp(this.speed.selectedIndex + steps, 0, this.speed.length - 1);
    this.clock.speed = Number(this.speed.value);
  }

  press(event) {
    const { clock } = this;
    const stride = event.shiftKey ? 10 : 1;
    const action = {
      " ": () => clock.toggle(),
      ArrowLeft: () => clock.step(-stride),
      ArrowRight: () => clock.step(stride),
      Home: () => clock.seek(1),
      End: () => clock.seek(clock.end),
      d: () => this.findDifference(),
      f: () => this.follow.click(),
      g: () => this.guided.click(),
      "+": () => this.changeSpeed(1),
      "-": () => this.changeSpeed(-1),
    }[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === " " && event.target === this.follow) return; // a checkbox has no other key
    event.preventDefault();
    action();
  }
}
