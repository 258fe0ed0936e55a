// Prints the middleware's headers for one route of each kind.
import { once } from "node:events";

import express from "express";

import hyperpage from "../../middleware/express/hyperpage.cjs";

const shop = express.Router();
shop.get("/items/:item", (_request, response) => response.json({}));
shop.get("/broken", () => {
  throw new Error("on purpose");
});

const app = express().set("env", "test").use(hyperpage()).use("/shops/:shop", shop);
app.get("/slow/:id", (_request, response) => setTimeout(() => response.send("page"), 50));
app.get("/stream", (_request, response) => response.write("part", () => response.end()));
app.get("/own", (_request, response) => response.set({ "Hyperpage-Class": "mine", "Hyperpage-Cost": 3 }).send());

const server = app.listen(0, "127.0.0.1");
await once(server, "listening");
const found = {};
for (const path of ["/slow/7", "/shops/north/items/7", "/SHOPS/s%C3%BCd/items/7", "/shops/7/items/7",
  "/shops/north/broken", "/nowhere", "/stream", "/own"]) {
  const { headers } = await fetch(`http://127.0.0.1:${server.address().port}${path}`);
  found[path] = [headers.get("Hyperpage-Class"), headers.get("Hyperpage-Cost")];
}
console.log(JSON.stringify(found));
server.close();
server.closeAllConnections();
