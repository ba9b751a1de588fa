import { mountAtlas } from "./maps/atlas.js";
import { mountPlayer } from "./player/player.js";

const briefing = JSON.parse(document.getElementById("data").textContent);
const font = { family: "system-ui, sans-serif", color: "#1d2730" };

/** What lies in a folded part has no size yet, so it is drawn when that part first opens. */
function draw(id, onto) {
  const element = document.getElementById(id);
  const folded = element.closest("details");
  if (folded) folded.addEventListener("toggle", () => onto(element), { once: true });
  else onto(element);
}

for (const [id, { data, layout }] of Object.entries(briefing.charts)) {
  draw(id, (element) => Plotly.newPlot(element, data, { ...layout, font }, briefing.chartConfig));
}
for (const [id, atlas] of Object.entries(briefing.atlases)) draw(id, (element) => mountAtlas(element, atlas));
draw("replay", (element) => mountPlayer(element, briefing.player));
