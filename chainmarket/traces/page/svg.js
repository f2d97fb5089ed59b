"use strict";

/** Append an SVG element. Text goes in as text, never as markup. */
function draw(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  return parent.appendChild(element);
}

function shorten(text, length) {
  const characters = [...text];
  return characters.length > length ? characters.slice(0, length - 1).join("") + "…" : text;
}

/** Scroll a box, and not the page, until a rectangle inside it is in view. */
function bringIntoView(box, left, top, right, bottom) {
  box.scrollLeft = Math.min(left, Math.max(box.scrollLeft, right - box.clientWidth));
  box.scrollTop = Math.min(top, Math.max(box.scrollTop, bottom - box.clientHeight));
}
