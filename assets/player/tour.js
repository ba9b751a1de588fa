// The guided run as a timetable: where the day and the camera are after so many seconds.
// The player and the video both read it. Its stops are found by engine/replay/moments.py.
import { clamp } from "../maps/dom.js";

const TRAVEL_SECONDS = 20; // between all the stops together
const SLOWEST_TRAVEL = 6; // customers a second, which shortens the run of a small day
const ZOOM_SECONDS = 0.8;
const ACTION_SECONDS = 1.7; // in which the customer chooses, or the routes are driven
const STOP_SECONDS = 10;
const CLOSE_UP_MARGIN = 0.6; // leaves room for the caption

export class Tour {
  constructor({ moments, homes, points }) {
    const speed = Math.max(SLOWEST_TRAVEL, homes.length / TRAVEL_SECONDS);
    let [time, seconds] = [0, 0];
    this.points = points;
    this.legs = moments.map((stop) => {
      const arrives = seconds + (stop.customer - 1 - time) / speed;
      const leg = { stop, from: time, departs: seconds, arrives };
      time = stop.customer;
      seconds = arrives + STOP_SECONDS;
      return leg;
    });
    this.seconds = seconds;
  }

  // The clock's time, the stop that is on (if any), and how far the camera has closed in on it.
  at(seconds) {
    const { stop, from, departs, arrives } = this.legs.findLast((leg) => leg.departs <= seconds);
    const before = stop.customer - 1;
    if (seconds < arrives) {
      const share = (seconds - departs) / (arrives - departs);
      return { time: from + share * (before - from), stop: null, closeness: 0 };
    }
    const stayed = seconds - arrives;
    return {
      time: before + clamp((stayed - ZOOM_SECONDS) / ACTION_SECONDS, 0.001, 1),
      stop,
      closeness: clamp(Math.min(stayed, STOP_SECONDS - stayed) / ZOOM_SECONDS, 0, 1),
    };
  }

  aim(camera, { stop, closeness }) {
    if (!stop?.places.length) {
      Object.assign(camera, { centre: camera.home, zoom: 1 });
      return;
    }
    camera.closeUp(stop.places.map((place) => this.points[place]));
    const eased = (1 - Math.cos(Math.PI * closeness)) / 2;
    const pan = 1 - (1 - eased) ** 2; // ahead of the zoom, so that the place stays in sight
    camera.centre = camera.home.map((home, axis) => home + pan * (camera.centre[axis] - home));
    camera.zoom = Math.max(1, CLOSE_UP_MARGIN * camera.zoom) ** eased;
  }
}
