// Sessions, with any one word as a name and no password.
import { randomUUID } from "node:crypto";

import express from "express";
import session from "express-session";

/** @typedef {import("express-session").Session & { name?: string }} Visitor */

/** @param {import("express").Request} request */
export const visitorName = (request) => /** @type {Visitor} */ (request.session).name;

export const signIn = express.Router();

// With saveUninitialized, every first visit would set a cookie, and no such reply can be cached.
const cookie = /** @type {const} */ ({ path: "/almanac", sameSite: "lax", secure: "auto" });
signIn.use(session({ secret: randomUUID(), resave: false, saveUninitialized: false, cookie }));

signIn.post("/sign-in", express.urlencoded(), (request, response) => {
  const name = request.body?.name;
  if (typeof name !== "string" || !/^\w{1,40}$/.test(name)) {
    response.status(400).type("text").send("A name is up to 40 letters or digits.\n");
    return;
  }
  /** @type {Visitor} */ (request.session).name = name;
  response.redirect(303, "/almanac/");
});

signIn.post("/sign-out", (request, response) => {
  // While a browser sends the cookie, its requests bypass the cache.
  response.clearCookie("connect.sid", { path: cookie.path });
  request.session.destroy(() => response.redirect(303, "/almanac/"));
});
