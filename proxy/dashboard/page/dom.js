// Strings reach the page only through here and textContent, so none of them is ever read as HTML.

/** @typedef {Node | string} Child */

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export function find(selector, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof HTMLElement)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {Child[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** A URL, a tag, or another name from outside. @param {string} text */
export const code = (text) => element("code", {}, text);

/**
 * A picture of a figure that stands beside it as text.
 * @param {number} share from 0 to 1
 * @param {string} colour
 */
export function bar(share, colour) {
  const filled = element("div", { "data-colour": colour });
  filled.style.width = `${(100 * (share || 0)).toFixed(1)}%`;
  return element("div", { class: "bar" }, filled);
}

/**
 * Gives `parent` these children, keeping the nodes that are already right: an update then spoils no selection,
 * and a screen reader announces only what is new.
 * @param {Node} parent
 * @param {Child[]} children
 */
export function show(parent, ...children) {
  children.forEach((child, index) => {
    const wanted = typeof child === "string" ? new Text(child) : child;
    const present = parent.childNodes[index];
    if (!present) parent.appendChild(wanted);
    else if (present.cloneNode().isEqualNode(wanted.cloneNode())) show(present, ...wanted.childNodes);
    else present.replaceWith(wanted);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}
