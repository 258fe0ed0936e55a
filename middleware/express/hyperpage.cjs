// Tells hyperpage which route made a page, and what making it cost.
// Copy this file into an app and call app.use(hyperpage()) before the routes.
"use strict";

const querystring = require("node:querystring");

/** @import { Request, RequestHandler } from "express" */

/**
 * Calls `listener` whenever Express assigns to a property of the request.
 * @param {Request} request
 * @param {"params" | "route"} property
 * @param {() => void} listener
 */
function watch(request, property, listener) {
  let value = request[property];
  Object.defineProperty(request, property, {
    configurable: true,
    enumerable: true,
    get: () => value,
    set(next) {
      value = next;
      if (next) listener();
    },
  });
}

/**
 * Express forgets the pattern that a router was mounted at, keeping only the text that matched it, and
 * forgets that too once an error leaves the router. So follow the request as it is routed, and turn
 * "/shops/17" back into "/shops/:shop".
 * @param {Request} request
 * @returns {() => string | undefined} the pattern of the latest route to take the request
 */
function followRouting(request) {
  /** @type {Map<unknown, string>} */
  const placeholders = new Map();
  watch(request, "params", () => {
    for (const [name, value] of Object.entries(request.params)) {
      if (!placeholders.has(value)) placeholders.set(value, `:${name}`);
    }
  });

  /** @param {string} segment */
  const restore = (segment) => placeholders.get(querystring.unescape(segment)) ?? segment.toLowerCase();
  /** @type {string | undefined} */
  let pattern;
  watch(request, "route", () => {
    pattern = request.baseUrl.split("/").map(restore).join("/") + request.route.path;
  });
  return () => pattern;
}

/**
 * Adds Hyperpage-Class and Hyperpage-Cost to each response, unless the route has set them.
 * @returns {RequestHandler}
 */
module.exports = function hyperpage() {
  return (request, response, next) => {
    const started = performance.now();
    const routePattern = followRouting(request);
    const { send, writeHead } = response;

    /** @type {(name: string, value: string) => void} */
    const setDefault = (name, value) => {
      if (!response.headersSent && !response.hasHeader(name)) response.setHeader(name, value);
    };

    // render() and json() end in send(). A streamed page is unfinished at its header: hyperpage times that.
    response.send = (body) => {
      setDefault("Hyperpage-Cost", (performance.now() - started).toFixed(2));
      return send.call(response, body);
    };

    response.writeHead = (/** @type {unknown[]} */ ...args) => {
      const pattern = routePattern();
      if (pattern) setDefault("Hyperpage-Class", pattern.replace(/[^!-~]/g, "_"));
      return Reflect.apply(writeHead, response, args);
    };

    next();
  };
};
