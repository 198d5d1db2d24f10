"use strict";

let x, y; // from the two covariates to pixels

function drawSquare(forest, nTrees, step, place, point) {
  const { add, width } = picture("square", (width) => width);
  [x, y] = [scale([0, 1], [36, width - 10]), scale([0, 1], [width - 36, 10])];
  function box(kind, [left, bottom, right, top]) {
    const size = { width: x(right) - x(left), height: y(bottom) - y(top) };
    add("rect", { class: kind, x: x(left), y: y(top), ...size });
  }
  box("axis", [0, 0, 1, 1]);
  axis(add, x, y(0), [0, 0.5, 1]);
  for (const tick of [0, 0.5, 1]) add("text", { x: 24, y: y(tick) + 4 }, tick);
  add("text", { x: x(0.5), y: width - 3 }, "first covariate");
  add("text", { transform: `translate(10 ${y(0.5)}) rotate(-90)` }, "second covariate");
  forest.leaves[place].slice(0, nTrees).forEach((leaf, b) => box("leaf", forest.boxes[b][leaf]));

  const weightOf = new Map(step.rows[place].map((row, i) => [row, step.weights[place][i]]));
  DATA.X.forEach(([first, second], row) => {
    const [cx, cy] = [x(first), y(second)];
    const kind = DATA.inClass[row] ? "in-class" : "other";
    if (weightOf.has(row)) {
      const r = (Math.sqrt(weightOf.get(row)) * width) / 9;
      add("circle", { class: `weight ${kind}`, cx, cy, r });
    }
    const part = forest.fills.includes(row) ? "" : "hollow";
    add("circle", { class: `${kind} ${part}`, cx, cy, r: 2.2 });
  });
  const d = `M${x(point[0])},${y(point[1])} m-11,0 h22 m-11,-11 v22`;
  add("path", { class: "handle", d });
}

function drawIntervals(forest, chosen, place) {
  const rowHeight = 22;
  const bottom = 22 + rowHeight * DATA.treeCounts.length;
  const { add, width } = picture("intervals", () => bottom + 36);
  const p = scale([0, 1], [44, width - 10]);
  const truth = p(DATA.truth[place]);
  add("text", { x: 18, y: 12 }, "trees");
  add("text", { x: Math.min(Math.max(truth, 56), width - 16), y: 12 }, "truth");
  add("line", { class: "truth", x1: truth, x2: truth, y1: 16, y2: bottom });
  forest.steps.forEach((step, i) => {
    const [height, kind] = [30 + rowHeight * i, i === chosen ? "chosen" : "faint"];
    add("text", { class: kind, x: 18, y: height + 4 }, DATA.treeCounts[i]);
    if (step.low) {
      const ends = { x1: p(step.low[place]), x2: p(step.high[place]) };
      add("line", { class: `interval ${kind}`, ...ends, y1: height, y2: height });
    }
    add("circle", { class: `allowed ${kind}`, cx: p(step.estimate[place]), cy: height, r: 4 });
  });
  axis(add, p, bottom, [0, 0.25, 0.5, 0.75, 1]);
  add("text", { x: p(0.5), y: bottom + 33 }, "probability of the top class");
}

function draw() {
  const point = [Number(setting("first")), Number(setting("second"))];
  const place = DATA.grid.indexOf(point[0]) * DATA.grid.length + DATA.grid.indexOf(point[1]);
  const [forest, chosen] = [DATA[setting("forest")], Number(setting("trees"))];
  const step = forest.steps[chosen];
  drawSquare(forest, DATA.treeCounts[chosen], step, place, point);
  drawIntervals(forest, chosen, place);

  showSlider("first", point[0]);
  showSlider("second", point[1]);
  showSlider("trees", DATA.treeCounts[chosen]);
  const here = (values) => values[place].toFixed(3);
  show("rows", step.rows[place].length);
  show("truth", here(DATA.truth));
  show("estimate", here(step.estimate));
  show("error", step.low ? here(step.stdError) : "none: it needs honesty");
  show("interval", step.low ? `${here(step.low)} to ${here(step.high)}` : "none");
}

onDrag("square", (left, top) => {
  form.elements.first.value = x.invert(left);
  form.elements.second.value = y.invert(top);
});
start(draw);
