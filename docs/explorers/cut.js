"use strict";

const LAST_STEP = 4;
let step = 1;
let x; // from the covariate to pixels

// Show this step's words, and the controls so far. Those to come keep their first values.
function showStep() {
  for (const one of form.querySelectorAll("[data-only]")) one.hidden = Number(one.dataset.only) !== step;
  for (const one of form.querySelectorAll("[data-from]")) one.hidden = Number(one.dataset.from) > step;
  for (const input of form.querySelectorAll("[hidden] input")) {
    [input.value, input.checked] = [input.defaultValue, input.defaultChecked];
  }
  form.elements.back.setAttribute("aria-disabled", step === 1);
  form.elements.next.setAttribute("aria-disabled", step === LAST_STEP);
}

function turn(by) {
  step = Math.min(Math.max(step + by, 1), LAST_STEP);
  draw();
}

function drawNode(m, reading, cut, choice) {
  const { add, width } = picture("node", () => 300);
  const cuts = DATA.cuts[m];
  const scores = cuts.map((one) => one[reading]);
  const extremes = [Math.min(...scores), Math.max(...scores)];
  const y = scale(extremes, [250, 130]);
  x = scale([0, DATA.classes.length + 1], [46, width - 4]);

  for (const level of [1, 2, 3]) add("text", { x: 22, y: 94 - 22 * level }, `class ${level}`);
  DATA.classes.forEach((level, i) => {
    const kind = level === m ? "in-class" : "other";
    add("circle", { class: kind, cx: x(i + 1), cy: 90 - 22 * level, r: 4.5 });
  });

  add("text", { class: "start", x: 0, y: 110 }, "Score of each cut (3.6)");
  for (const score of extremes) add("text", { x: 22, y: y(score) + 4 }, score.toFixed(2));
  const points = cuts.map((one) => [x(one.at), y(one[reading])]).join(" ");
  add("polyline", { class: "axis", points });
  for (const one of cuts) {
    const place = { cx: x(one.at), cy: y(one[reading]) };
    add("circle", { class: choice.allowed.includes(one.at) ? "allowed" : "barred", ...place, r: 3 });
    if (one.at === choice.best) add("circle", { class: "best", ...place, r: 8 });
  }
  axis(add, x, 265, [1, 5, 10, 15, 20, 25, 30]);
  add("text", { x: x(15.5), y: 298 }, "covariate");
  add("line", { class: "handle", x1: x(cut.at), x2: x(cut.at), y1: 8, y2: 265 });
  add("circle", { class: "handle", cx: x(cut.at), cy: 8, r: 6 });
}

function draw() {
  showStep();
  const [m, reading, alpha] = [Number(setting("m")), setting("reading"), setting("alpha")];
  const cut = DATA.cuts[m].find((one) => one.at === Number(setting("cut")));
  const choice = DATA.choices[`${m} ${reading} ${alpha}`];
  drawNode(m, reading, cut, choice);

  showSlider("cut", cut.at);
  showSlider("alpha", alpha);
  for (const side of ["left", "right"]) {
    show(`${side} rows`, cut[side].rows);
    show(`${side} term`, cut[side][reading].toFixed(3));
    for (const name of ["mean", "meanBelow", "mse", "mseBelow", "ec"]) {
      show(`${side} ${name}`, cut[side][name].toFixed(3));
    }
  }
  show("score", cut[reading].toFixed(3));
  show("allowed", choice.allowed.includes(cut.at) ? "allows" : "forbids");
  show("best", choice.best);
}

form.elements.back.addEventListener("click", () => turn(-1));
form.elements.next.addEventListener("click", () => turn(1));
onDrag("node", (left) => (form.elements.cut.value = x.invert(left)));
start(draw);
