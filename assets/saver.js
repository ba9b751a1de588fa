// Saves a file that the server has built. Streamlit may draw a component twice, so each has an id.
export default function save({ data: { name, text, id } }) {
  if (window.lastSavedFile === id) return;
  window.lastSavedFile = id;
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
