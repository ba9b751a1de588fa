// Carries a guest's requests to the server, and its answers back to the player.
//
// It is a component of its own, so that a click reruns neither the page nor the player's data.
export default function render({ data, setStateValue }) {
  const send = (event) => setStateValue("request", event.detail);
  window.addEventListener("lockerlab-guest-asks", send);
  if (data.answer) window.dispatchEvent(new CustomEvent("lockerlab-guest-answer", { detail: data.answer }));
  return () => window.removeEventListener("lockerlab-guest-asks", send);
}
