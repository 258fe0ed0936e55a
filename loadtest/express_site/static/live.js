/** @param {string} selector */
const find = (selector) => /** @type {HTMLInputElement} */ (document.querySelector(selector));

new EventSource("/almanac/events").onmessage = (event) => {
  find("#ticks").textContent = event.data;
};

const socket = new WebSocket(`${location.origin.replace("http", "ws")}/almanac/echo`);
socket.onopen = () => (find("#say button").disabled = false);
socket.onclose = () => (find("#say button").disabled = true);
socket.addEventListener("message", (event) => {
  find("#echoes").appendChild(document.createElement("li")).textContent = event.data;
});

find("#say").addEventListener("submit", (event) => {
  event.preventDefault();
  socket.send(find("#say input").value);
});
