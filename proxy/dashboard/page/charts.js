// What the four charts show.
import * as format from "./format.js";
import { quantile } from "./history.js";
import { LiveChart, roundUp } from "./live_chart.js";

/** @import { Requests, Stats } from "./api.js" */
/** @import { Change, Moment } from "./history.js" */

/** @type {(...kinds: (keyof Requests)[]) => (change: Change) => number} */
const perSecond = (...kinds) => (change) =>
  kinds.reduce((sum, kind) => sum + change.requests(kind), 0) / change.seconds;

/** @type {(kind: keyof Requests) => (change: Change) => number} */
const shareOf = (kind) => (change) => change.requests(kind) / change.requests("total");

const traffic = new LiveChart("#traffic", {
  series: [
    { name: "Hits", colour: "hit", value: perSecond("hits") },
    { name: "Misses", colour: "miss", value: perSecond("misses") },
    { name: "Bypasses", colour: "bypass", value: perSecond("bypasses") },
    { name: "Errors", colour: "error", value: perSecond("errors", "refused") },
  ],
  stacked: true,
  format: format.rate,
  empty: "No requests lately.",
});

const tiers = new LiveChart("#tiers", {
  series: [
    { name: "Memory", colour: "hit", value: shareOf("memory_hits") },
    { name: "Disk", colour: "disk", value: shareOf("disk_hits") },
    { name: "Shared render", colour: "shared", value: shareOf("collapsed") },
  ],
  stacked: true,
  format: format.percent,
  top: () => 1,
  empty: "No hits lately.",
});

const latency = new LiveChart("#latency", {
  series: [
    { name: "Mean", colour: "miss", value: (change) => change.waitedMs / change.replies },
    { name: "95th percentile, estimated", colour: "bypass", value: (change) => quantile(change.latency, 0.95) },
  ],
  format: format.duration,
  empty: "No replies from the origin lately.",
});

const writes = new LiveChart("#writes", {
  series: [{ name: "Written", colour: "disk", value: (change) => change.writtenBytes / change.seconds }],
  stacked: true,
  format: format.bytes,
  top: (peak) => {
    const unit = 1024 ** Math.floor(Math.log2(Math.max(peak, 1024)) / 10);
    return unit * roundUp(peak / unit);
  },
  empty: "Nothing written lately.",
});

/**
 * @param {Moment[]} moments
 * @param {Stats} stats
 */
export function showCharts(moments, stats) {
  for (const chart of [traffic, tiers, latency]) chart.draw(moments);
  const noDisk = "There is no disk tier. Set disk.path to keep more pages, and to keep them across restarts.";
  writes.draw(moments, stats.disk.size ? undefined : noDisk);
}
