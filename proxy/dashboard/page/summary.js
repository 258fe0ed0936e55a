// The headline, and the totals beside it.
import { bar, element, find, show } from "./dom.js";
import * as format from "./format.js";

/** @import { Stats } from "./api.js" */

/**
 * @param {string} name
 * @param {string} figure
 * @param {Node} gauge
 * @param {string[]} notes
 */
const total = (name, figure, gauge, ...notes) =>
  element("div", { "data-total": name },
    element("dt", {}, name),
    element("dd", { class: "figure" }, figure),
    element("dd", { class: "note" }, gauge, ...notes.map((note) => element("p", {}, note))));

/** @param {Stats} stats */
function totals({ requests, memory, disk }) {
  const hitRatio = requests.hits / requests.total;
  const forwarded = requests.misses + requests.bypasses;
  return [
    total("Hit ratio", format.percent(hitRatio), bar(hitRatio, "hit"),
      format.counted(requests.hits, "hit"), `of ${format.counted(requests.total, "request")}`),
    total("To the origin", format.percent(forwarded / requests.total), bar(forwarded / requests.total, "miss"),
      `${format.count(requests.misses)} missed`, `${format.count(requests.bypasses)} bypassed`),
    total("Memory", format.bytes(memory.bytes), bar(memory.bytes / memory.size, "hit"),
      `of ${format.bytes(memory.size)}`, format.counted(memory.pages, "page")),
    disk.size
      ? total("Disk", format.bytes(disk.bytes), bar(disk.bytes / disk.size, "disk"),
        `of ${format.bytes(disk.size)}`, format.counted(disk.pages, "page"))
      : total("Disk", "Off", bar(0, "disk"), "No disk tier"),
  ];
}

/** @param {Stats} stats */
function savingInWords({ requests, saved_ms: saved, rendered_ms: rendered }) {
  if (requests.total === 0) return "Waiting for the first request.";
  if (saved === 0) return "Nothing yet. Each hit will add what its page cost to render.";
  return `${format.percent(saved / (saved + rendered))} of the origin's work on cacheable pages.`;
}

/** @param {Stats} stats */
export function showSummary(stats) {
  const saved = stats.saved_ms ? format.duration(stats.saved_ms) : format.seconds(0);
  show(find("#saved"), ...saved.split(/([a-z]+)/).map((part, at) => (at % 2 ? element("small", {}, part) : part)));
  show(find("#saved-note"), savingInWords(stats));
  show(find("#totals"), ...totals(stats));
  show(find("#about"), [
    `hyperpage ${stats.version}`,
    `totals since it started, ${format.seconds(stats.uptime_s)} ago`,
    format.counted(stats.connections, "connection"),
    ...(stats.fleet ? ["one node of a fleet"] : []),
  ].join(" · "));
}
