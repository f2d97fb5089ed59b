// One market's supply and demand, as far as it knows them at a step.

const PLOT = { left: 36, right: 222, top: 10, bottom: 150 };
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function roundTicks(low, high, smallest) {
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = Math.max(smallest, [1, 2, 5, 10].find((factor) => factor * power >= rough) * power);
  const first = Math.ceil(low / gap);
  return Array.from({ length: Math.floor(high / gap) - first + 1 }, (_, index) => (first + index) * gap + 0);
}

/** The axes fit all that the market will ever know, so that they stay still from step to step. */
function axes(market, lot) {
  const points = [...market.series.flatMap((series) => series.points), ...market.dots.map((dot) => [dot.rank, dot.price])];
  const prices = [...points.map(([, price]) => price), ...(market.decision?.prices ?? []).map((each) => each.price)];
  const units = Math.max(1, market.decision?.quantity ?? 0, ...points.map(([rank]) => rank));
  const low = Math.min(0, ...prices);
  const high = Math.max(0, ...prices) * 1.08 || 1;
  return {
    x: (unit) => PLOT.left + (unit / units) * (PLOT.right - PLOT.left),
    y: (price) => PLOT.bottom - ((price - low) / (high - low)) * (PLOT.bottom - PLOT.top),
    unitTicks: roundTicks(0, units * lot, lot).map((quantity) => [quantity / lot, quantity]),
    priceTicks: roundTicks(low, high, 0),
  };
}

function knownAt(market, step) {
  const known = (item) => item.from <= step && !(item.until <= step);
  return {
    series: market.series.filter(known),
    dots: market.dots.filter(known),
    interval: market.intervals.findLast(([from]) => from <= step),
    decision: market.decision && known(market.decision) ? market.decision : null,
  };
}

function plot(svg, { x, y, unitTicks, priceTicks }, { series, dots, interval, decision }) {
  svg.replaceChildren();
  for (const price of priceTicks) {
    draw(svg, "line", { class: "grid", x1: PLOT.left, x2: PLOT.right, y1: y(price), y2: y(price) });
    draw(svg, "text", { x: PLOT.left - 5, y: y(price) + 3, "text-anchor": "end" }, compact.format(price));
  }
  for (const [unit, quantity] of unitTicks) {
    draw(svg, "text", { x: x(unit), y: PLOT.bottom + 14, "text-anchor": "middle" }, compact.format(quantity));
  }
  if (interval && !decision) {
    const [left, right] = [x(interval[1]) - 1, x(interval[2]) + 1];
    draw(svg, "rect", { class: "interval", x: left, width: right - left, y: PLOT.top, height: PLOT.bottom - PLOT.top });
  }
  for (const { role, points } of series.filter((each) => each.points.length)) {
    const stairs = points.map(([rank, price]) => `V${y(price)}H${x(rank)}`).join("");
    draw(svg, "path", { class: role, d: `M${x(0)} ${y(points[0][1])}${stairs}` });
  }
  for (const dot of dots) draw(svg, "circle", { class: dot.role, cx: x(dot.rank - 0.5), cy: y(dot.price), r: 2.6 });
  for (const { price } of decision?.prices ?? []) {
    draw(svg, "path", { class: "price", d: `M${x(0)} ${y(price)}H${x(decision.quantity)}V${PLOT.bottom}` });
    draw(svg, "circle", { class: "price", cx: x(decision.quantity), cy: y(price), r: 3.4 });
  }
}

function caption({ interval, decision }) {
  if (decision?.quantity === 0) return "no trade";
  if (decision) return `${decision.label} at ${decision.prices.slice(0, 4).map((each) => each.label).join(", ")}`;
  return interval ? `${interval[1]} ≤ l ≤ ${interval[2]}` : "";
}

/** Add a market's chart to `box`, and return the function that shows it at a step. */
function addChart(box, market, lot) {
  const figure = box.appendChild(document.createElement("figure"));
  const heading = figure.appendChild(document.createElement("figcaption"));
  const state = document.createElement("span");
  const svg = draw(figure, "svg", { viewBox: "0 0 232 170", role: "img", "aria-label": `Supply and demand in ${market.name}` });
  const scale = axes(market, lot);
  let drawn = null;
  figure.className = "card chart";
  heading.title = market.name;
  heading.append(`${market.title} `, state);

  return (step, involved) => {
    const known = knownAt(market, step);
    const signature = JSON.stringify([known.series.map((each) => each.from), known.dots, known.interval, !known.decision]);
    if (signature !== drawn) plot(svg, scale, known);
    drawn = signature;
    state.textContent = caption(known);
    figure.classList.toggle("involved", involved);
    if (involved) bringIntoView(box, 0, figure.offsetTop, 0, figure.offsetTop + figure.offsetHeight);
  };
}
