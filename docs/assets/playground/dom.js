// Building elements. A string becomes a text node, so input never turns into markup.

export const byId = (id) => document.getElementById(id);

/** Children may be nested in arrays; null and false are left out. */
export function fill(element, ...children) {
  const present = children.flat(Infinity).filter((child) => child !== null && child !== false);
  element.replaceChildren(...present);
  return element;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, children);
}

export function html(name, attributes = {}, ...children) {
  return build(document.createElement(name), attributes, children);
}

export function svg(name, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

export const code = (text) => html("code", {}, text);

export function button(label, action) {
  const element = html("button", { type: "button" }, label);
  element.addEventListener("click", action);
  return element;
}

/** A box that scrolls when its content is large, and that the keyboard can reach. */
export function scroller(label, ...children) {
  const attributes = { class: "scroller", tabindex: 0, role: "group", "aria-label": label };
  return html("div", attributes, children);
}

export function table(headings, rows) {
  const head = html("tr", {}, headings.map((heading) => html("th", { scope: "col" }, heading)));
  return html("table", { class: "sheet" }, html("thead", {}, head), html("tbody", {}, rows));
}

export function row(attributes, cells) {
  return html("tr", attributes, cells.map((cell) => html("td", {}, cell)));
}

/** Named figures side by side, from an object of name to value. */
export function facts(figures) {
  const fact = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  return html("dl", { class: "facts" }, Object.entries(figures).map(fact));
}
