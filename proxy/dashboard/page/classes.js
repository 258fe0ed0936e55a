// The table of classes.
import { bar, code, element, find, show } from "./dom.js";
import * as format from "./format.js";

/** @import { ClassStats, Stats } from "./api.js" */
/** @import { Child } from "./dom.js" */

/**
 * @typedef {ClassStats & {name: string, shareOfSaving: number}} Row
 * @typedef {{title: string, value: (row: Row) => number | string, cell: (row: Row) => Child[]}} Column
 */

const shortList = 8;

/** @param {Row} row */
const requests = (row) => row.hits + row.misses;

/** @type {Column[]} */
const columns = [
  {
    title: "Class",
    value: (row) => row.name,
    cell: ({ name, weight }) =>
      [code(name), weight === 1 ? "" : element("span", { class: "note" }, ` weight ${Number(weight.toPrecision(6))}`)],
  },
  { title: "Cost", value: (row) => row.cost_ms, cell: (row) => [format.duration(row.cost_ms || NaN)] },
  { title: "Requests", value: requests, cell: (row) => [format.count(requests(row))] },
  {
    title: "Hit ratio",
    value: (row) => row.hits / requests(row) || 0,
    cell: (row) => [format.percent(row.hits / requests(row))],
  },
  { title: "In memory", value: (row) => row.bytes, cell: (row) => [format.bytes(row.bytes)] },
  {
    title: "Time saved",
    value: (row) => row.saved_ms,
    cell: (row) => [element("div", { class: "share" }, bar(row.shareOfSaving, "hit"), format.duration(row.saved_ms))],
  },
];

/** @type {Row[]} */
let rows = [];
let sortedBy = columns[columns.length - 1];
let ascending = false;
let showsAll = false;

/** @type {(a: Row, b: Row) => number} */
function compare(a, b) {
  const [first, second] = ascending ? [a, b].map(sortedBy.value) : [b, a].map(sortedBy.value);
  return Number(first > second) - Number(first < second) || a.name.localeCompare(b.name);
}

/** @param {Row} row */
const tableRow = (row) =>
  element("tr", {}, ...columns.map(({ cell }, index) =>
    index === 0 ? element("th", { scope: "row" }, ...cell(row)) : element("td", {}, ...cell(row))));

function draw() {
  columns.forEach((column, index) => {
    headings[index].ariaSort = column === sortedBy ? (ascending ? "ascending" : "descending") : null;
  });
  show(find("#classes tbody"), ...rows.sort(compare).slice(0, showsAll ? undefined : shortList).map(tableRow));
  find("#classes table").hidden = rows.length === 0;
  find("#classes .empty").hidden = rows.length > 0;
  find("#all-classes").hidden = rows.length <= shortList;
  show(find("#all-classes"), showsAll ? `Show the first ${shortList}` : `Show all ${format.count(rows.length)}`);
}

const headings = columns.map((column, index) => {
  const button = element("button", { type: "button" }, column.title);
  button.addEventListener("click", () => {
    ascending = column === sortedBy ? !ascending : index === 0;
    sortedBy = column;
    draw();
  });
  return element("th", { scope: "col" }, button);
});
find("#classes thead tr").append(...headings);

find("#all-classes").addEventListener("click", () => {
  showsAll = !showsAll;
  draw();
});

/** @param {Stats} stats */
export function showClasses(stats) {
  rows = Object.entries(stats.classes)
    .map(([name, counts]) => ({ ...counts, name, shareOfSaving: counts.saved_ms / stats.saved_ms }));
  draw();
}
