// What must pass through a proxy as it happens: server-sent events and a WebSocket.
import express from "express";
import { WebSocketServer } from "ws";

import { layout } from "./layout.js";

export const live = express.Router();

live.get("/live", (request, response) => {
  response.send(layout(request, "Live", `
    <p>Server-sent events: <output id="ticks"></output></p>
    <form id="say">
      <input name="text" aria-label="Text" required> <button disabled>Echo by WebSocket</button>
    </form>
    <ul id="echoes"></ul>
    <script type="module" src="/almanac/static/live.js"></script>`));
});

live.get("/events", (_request, response) => {
  // no-transform keeps compression(), where it is on, from holding the events back.
  response.writeHead(200, { "Content-Type": "text/event-stream", "Cache-Control": "no-cache, no-transform" });
  let ticks = 0;
  const timer = setInterval(() => response.write(`data: tick ${++ticks}\n\n`), 250);
  response.on("close", () => clearInterval(timer));
});

/** @param {import("node:http").Server} server */
export function echoWebSockets(server) {
  new WebSocketServer({ server, path: "/almanac/echo" }).on("connection", (socket) => {
    socket.on("message", (data, binary) => socket.send(data, { binary }));
    socket.on("error", console.error);
  });
}
