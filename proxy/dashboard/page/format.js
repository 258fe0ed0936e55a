// Figures as people read them. NaN, such as a ratio of nothing, is a dash.

const dash = "–";
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** A decimal place only where it tells something. @param {number} value */
const rounded = (value) => (value < 100 ? String(Number(value.toFixed(1))) : whole.format(value));

/** @param {number} value */
export const count = (value) => (value < 1e6 ? whole : compact).format(value);

/**
 * @param {number} value
 * @param {string} noun
 */
export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {number} value */
export function rate(value) {
  if (Number.isNaN(value)) return dash;
  return value < 1e4 ? rounded(value) : compact.format(value);
}

/** Only all is 100%, and only none is 0%. @param {number} share */
export function percent(share) {
  if (Number.isNaN(share)) return dash;
  if (share > 0 && share < 0.001) return "<0.1%";
  return `${rounded(share > 0.999 && share < 1 ? 99.9 : share * 100)}%`;
}

/** @param {number} value */
export function bytes(value) {
  if (Number.isNaN(value)) return dash;
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  let power = 0;
  while (power < units.length - 1 && value / 1024 ** power >= 1023.5) power++;
  return `${rounded(value / 1024 ** power)} ${units[power]}`;
}

/** In the two largest units, from a minute up. @param {number} milliseconds */
export function duration(milliseconds) {
  if (Number.isNaN(milliseconds)) return dash;
  if (milliseconds > 0 && milliseconds < 0.1) return "<0.1 ms";
  if (milliseconds < 999.5) return `${rounded(milliseconds)} ms`;
  if (milliseconds < 59950) return `${rounded(milliseconds / 1000)} s`;
  const seconds = Math.round(milliseconds / 1000);
  const [minutes, hours, days] = [60, 3600, 86400].map((unit) => Math.floor(seconds / unit));
  /** @type {(large: string, rest: number, unit: string) => string} */
  const pair = (large, rest, unit) => (rest ? `${large} ${rest} ${unit}` : large);
  if (days) return pair(`${whole.format(days)} d`, hours % 24, "h");
  if (hours) return pair(`${hours} h`, minutes % 60, "min");
  return pair(`${minutes} min`, seconds % 60, "s");
}

/** @param {number} value whole seconds */
export const seconds = (value) => (value < 1 ? "0 s" : duration(Math.floor(value) * 1000));

/** @param {number} time as from Date.now() */
export const clock = (time) => new Date(time).toLocaleTimeString();
