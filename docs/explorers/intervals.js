"use strict";

function drawIntervals(summary, result) {
  const bottom = 24 + 3 * result.intervals.length;
  const { add, width } = picture(summary, () => bottom + 36);
  const ticks = [-0.5, 0, 0.5, 1];
  const x = scale([-0.5, 1], [18, width - 18]);
  result.intervals.forEach(([low, high, hit], i) => {
    const ends = { x1: x(low), x2: x(high), y1: 20 + 3 * i, y2: 20 + 3 * i };
    add("line", { class: hit ? "hit" : "miss", ...ends });
  });
  add("text", { x: x(DATA.truth), y: 11 }, "truth");
  add("line", { class: "truth", x1: x(DATA.truth), x2: x(DATA.truth), y1: 14, y2: bottom });
  axis(add, x, bottom, ticks);
  add("text", { x: x(0.25), y: bottom + 33 }, "mean effect on the top class");
}

function draw() {
  const [n, percent] = [DATA.sizes[setting("size")], DATA.percents[setting("share")]];
  showSlider("size", n.toLocaleString("en"));
  showSlider("share", `${percent}%`);
  show("truth", DATA.truth.toFixed(3));
  for (const summary of ["mean", "debiased_mean"]) {
    const result = DATA.results[`${n} ${percent} ${summary}`];
    drawIntervals(summary, result);
    show(`${summary} hits`, result.hits);
    show(`${summary} average`, result.average.toFixed(3));
    show(`${summary} cautions`, result.cautions);
  }
}

start(draw);
