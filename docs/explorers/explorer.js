// What the explorers share. They only show numbers: docs/machinery/explorers.py computes them all.
"use strict";

const form = document.querySelector("form.explorer");
const setting = (name) => form.elements[name].value;

function show(name, text) {
  form.querySelector(`[data-show="${name}"]`).textContent = text;
}

// Name a slider's value, beside it and to a screen reader.
function showSlider(name, text) {
  show(name, text);
  form.elements[name].setAttribute("aria-valuetext", text);
}

// The linear map that takes the range `from` to the range `to`.
function scale(from, to) {
  const map = (value) => to[0] + ((value - from[0]) * (to[1] - to[0])) / (from[1] - from[0]);
  map.invert = (value) => scale(to, from)(value);
  return map;
}

// Empty a picture. It is drawn in screen pixels, so that its text stays legible on a phone.
function picture(name, heightFor) {
  const svg = form.querySelector(`svg.${name}`);
  const width = svg.getBoundingClientRect().width;
  svg.replaceChildren();
  svg.style.height = `${heightFor(width)}px`;
  function add(tag, attributes, text = "") {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    svg.append(element);
  }
  return { add, width };
}

// Ticks and their numbers under a horizontal line at height y.
function axis(add, x, y, ticks) {
  add("line", { class: "axis", x1: x(ticks[0]), x2: x(ticks.at(-1)), y1: y, y2: y });
  for (const tick of ticks) {
    add("line", { class: "axis", x1: x(tick), x2: x(tick), y1: y, y2: y + 4 });
    add("text", { x: x(tick), y: y + 17 }, tick);
  }
}

// Let a mouse or a finger set sliders: `move` gets the pointer's place in the picture.
function onDrag(name, move) {
  const svg = form.querySelector(`svg.${name}`);
  function follow(event) {
    const box = svg.getBoundingClientRect();
    move(event.clientX - box.left, event.clientY - box.top);
    form.dispatchEvent(new Event("input"));
  }
  svg.addEventListener("pointerdown", (event) => {
    svg.setPointerCapture(event.pointerId);
    follow(event);
  });
  svg.addEventListener("pointermove", (event) => {
    if (svg.hasPointerCapture(event.pointerId)) follow(event);
  });
}

function start(draw) {
  form.addEventListener("input", draw);
  form.addEventListener("submit", (event) => event.preventDefault());
  window.addEventListener("resize", draw);
  window.addEventListener("pageshow", draw); // going back, a browser restores the controls late
  draw();
}
