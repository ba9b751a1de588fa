// Puts the player together. The default export is what Streamlit calls, on every rerun.
import { Bookmark } from "./bookmark.js";
import { Camera } from "../maps/camera.js";
import { Clock } from "./clock.js";
import { Day } from "./day.js";
import { counted, figure } from "../maps/dom.js";
import { Guest } from "./guest.js";
import { Guide } from "./guide.js";
import { MapView } from "../maps/view.js";
import { Menus } from "./menus.js";
import { useMoney } from "./money.js";
import { PageKeys } from "./keys.js";
import { Painter } from "./painter.js";
import { Panel } from "./panel.js";
import { Tour } from "./tour.js";
import { Transport } from "./transport.js";
import { Trends } from "./trends.js";
import { Video } from "./video.js";

// `earlier` is the player that this one replaces. The controls themselves stay on the page.
export function mountPlayer(parent, data, earlier = null) {
  const root = parent.querySelector(".player");
  useMoney(data.money);
  const days = data.policies.map((policy) => new Day(data, policy));
  const clock = new Clock(data.homes.length, draw);
  const camera = new Camera(data.geography.extent, draw);
  const guest = data.address ? new Guest(data, clock, draw) : null; // a briefing has no server to ask
  const maps = days.map((day, side) => new MapView(new Painter(day, guest, side), camera, draw));
  const panel = new Panel(root, days, draw, earlier?.panel.picked);
  const tour = new Tour(data);
  const guide = new Guide(root, tour, { clock, camera, panel });
  const video = new Video(root, days, tour);
  const bookmark = data.address ? new Bookmark(data, clock, panel) : null; // a briefing has no address
  const transport = new Transport(root, days, clock);
  const pageKeys = data.address ? new PageKeys(root, transport) : null;
  const parts = [
    ...maps, // first, as they measure the page before the others change it
    transport,
    panel,
    ...(guest ? [new Menus(root, days, guest)] : []),
    new Trends(root.querySelector(".trends"), days),
  ];
  root.querySelector(".maps").replaceChildren(...maps.map((map) => map.container));

  const follow = root.querySelector(".follow");
  let followed = null;
  follow.onchange = () => {
    followed = null;
    camera.reset();
  };

  if (String(earlier?.data.geography.extent) === String(data.geography.extent)) {
    Object.assign(camera, { centre: earlier.camera.centre, zoom: earlier.camera.zoom });
  }
  if (earlier?.data.customersId === data.customersId) {
    clock.time = earlier.clock.time;
    followed = clock.moment.customer;
  }

  function draw() {
    const moment = clock.moment;
    guide.direct();
    if (follow.checked && !clock.tour && moment.customer !== followed) {
      const shown = days.flatMap((day) => day.optionsOf(moment.customer).filter((each) => each.shown));
      const places = [data.homes[moment.customer - 1], ...shown.map((option) => option.place)];
      camera.closeUp(places.map((place) => data.points[place]));
      followed = moment.customer;
    }
    for (const part of parts) part.draw(moment);
    bookmark?.draw();
    for (const map of maps) map.caption.textContent = runningCaption(map.scene.day, moment.customer);
  }

  function stop() {
    clock.step(0);
    video.stop();
    bookmark?.stop();
    pageKeys?.stop();
    guest?.stop();
    for (const map of maps) map.stop();
  }

  function openAt({ customer = 1, reading = 1 }) {
    panel.picked = Math.min(reading, days.length) - 1;
    clock.seek(customer);
  }

  draw();
  return { data, clock, camera, panel, draw, stop, openAt };
}

function runningCaption(day, customer) {
  const { active_lockers: active, singleton_lockers: singletons } = day.event(customer);
  return `${day.name}\n${figure(active)} active, ${counted(singletons, "singleton")}`;
}

const mounted = new WeakMap();

// A rerun with the same day, or a change of theme, keeps the player where it is.
export default function render({ parentElement, data }) {
  let player = mounted.get(parentElement);
  const place = data.bookmark ?? (player ? null : Bookmark.leftAt(data));
  if (player?.data.id === data.id) {
    requestAnimationFrame(player.draw);
  } else {
    player?.stop();
    player = mountPlayer(parentElement, data, player);
    mounted.set(parentElement, player);
  }
  if (place) player.openAt(place);
  return player.stop;
}
