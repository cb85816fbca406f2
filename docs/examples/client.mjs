// Prints each choice that a stored model makes on a stream, until stopped. Needs Node.js 22.
//   node client.mjs MODEL_ID [STREAM] [127.0.0.1:8765]
// The same calls work in a web page, if bcid was started with --allow-origin for it.
const [model, stream = "replay", service = "127.0.0.1:8765"] = process.argv.slice(2);

const answer = await fetch(`http://${service}/v1/sessions`, {
  method: "POST",
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify({ eeg: { name: stream }, markers: { name: `${stream}-markers` }, model, confidence: 0.95 }),
});
const session = await answer.json();
if (!answer.ok) throw new Error(session.detail);

let last = 0;
function listen() {
  // With `after`, a reconnection brings the selections that were missed, once each.
  const socket = new WebSocket(`ws://${service}/v1/sessions/${session.id}/events?after=${last}`);
  socket.onmessage = ({ data }) => {
    const event = JSON.parse(data);
    if (event.type === "warning") console.error(event.message);
    if (event.type === "selection") {
      last = event.id;
      console.log(event.choice ?? `nothing: ${event.reason}`);
    }
  };
  socket.onclose = ({ code }) => code !== 4404 && setTimeout(listen, 1000);
}
listen();
