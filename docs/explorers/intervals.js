"use strict";

function drawIntervals(summary, result) {
  const bottom = 24 + 3 * result.intervals.length;
  const { add, width } = picture(summary, () => bottom + 36);
  const ticks = [-0.5, 0, 0.5, 1];
  const [least, most] = [ticks[0], ticks.at(-1)];
  const x = scale([least, most], [18, width - 18]);
  const within = (value) => x(Math.min(Math.max(value, least), most));
  result.intervals.forEach(([low, high, hit], i) => {
    const [kind, y] = [hit ? "hit" : "miss", 20 + 3 * i];
    add("line", { class: kind, x1: within(low), x2: within(high), y1: y, y2: y });
    const arrow = (end, length) =>
      add("path", { class: `arrow ${kind}`, d: `M${x(end)},${y - 3} l${length},3 l${-length},3 z` });
    if (low < least) arrow(least, -9);
    if (high > most) arrow(most, 9);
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
