// The server keeps only totals. The charts' rates are the differences between readings of them.

/** @import { Bucket, Requests, Stats } from "./api.js" */

/**
 * @typedef {Pick<Stats, "uptime_s" | "requests" | "origin" | "disk">} Reading
 *
 * @typedef {object} Change What happened between two readings.
 * @property {number} seconds
 * @property {(kind: keyof Requests) => number} requests
 * @property {number} replies From the origin.
 * @property {number} waitedMs
 * @property {Bucket[]} latency
 * @property {number} writtenBytes
 *
 * @typedef {{time: number, change: Change | null}} Moment Without a change, it is a gap in the charts.
 */

const keptMs = 5 * 60 * 1000;
const smoothing = 3; // a change spans this many readings

/**
 * @param {Reading} before
 * @param {Reading} after
 * @returns {Change}
 */
const changeBetween = (before, after) => ({
  seconds: after.uptime_s - before.uptime_s,
  requests: (kind) => after.requests[kind] - before.requests[kind],
  replies: after.origin.replies - before.origin.replies,
  waitedMs: after.origin.waited_ms - before.origin.waited_ms,
  latency: after.origin.latency.map((bucket, index) => ({
    ...bucket,
    replies: bucket.replies - before.origin.latency[index].replies,
  })),
  writtenBytes: after.disk.written_bytes - before.disk.written_bytes,
});

export class History {
  /** @type {Moment[]} */
  moments = [];
  /** @type {Reading[]} */
  #recent = [];

  /**
   * @param {Reading} reading
   * @param {number} time
   */
  add({ uptime_s, requests, origin, disk }, time) {
    const last = this.#recent.at(-1);
    const restarted = last && (uptime_s <= last.uptime_s || requests.total < last.requests.total);
    if (restarted) this.#recent = [];
    const reading = { uptime_s, requests, origin, disk };
    this.#push({ time, change: this.#recent.length ? changeBetween(this.#recent[0], reading) : null });
    this.#recent = [...this.#recent, reading].slice(-smoothing);
  }

  /** @param {number} time */
  addGap(time) {
    this.#recent = [];
    this.#push({ time, change: null });
  }

  /** @param {Moment} moment */
  #push(moment) {
    this.moments = [...this.moments.filter(({ time }) => time >= moment.time - keptMs && time < moment.time), moment];
  }
}

/**
 * An estimate, which takes replies to be spread evenly within a bucket. NaN if there are none.
 * @param {Bucket[]} buckets
 * @param {number} share
 */
export function quantile(buckets, share) {
  let rank = share * buckets.reduce((sum, { replies }) => sum + replies, 0);
  let from = 0;
  for (const { up_to_ms: to, replies } of buckets) {
    if (replies > 0 && rank <= replies) return to === null ? from : from + ((to - from) * rank) / replies;
    rank -= replies;
    from = to ?? from;
  }
  return NaN;
}
