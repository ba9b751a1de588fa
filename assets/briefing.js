import { mountAtlas } from "./maps/atlas.js";
import { mountPlayer } from "./player/player.js";

const briefing = JSON.parse(document.getElementById("data").textContent);
const font = { family: "system-ui, sans-serif", color: "#1d2730" };

for (const [id, { data, layout }] of Object.entries(briefing.charts)) {
  Plotly.newPlot(id, data, { ...layout, font }, briefing.chartConfig);
}
for (const [id, atlas] of Object.entries(briefing.atlases)) mountAtlas(document.getElementById(id), atlas);
mountPlayer(document.getElementById("replay"), briefing.player);
