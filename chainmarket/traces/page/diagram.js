// The sequence diagram: a lane for each market, and a row for each step.

const ROW = 30;
const LANE_HEADING = 40;
const LETTER = 6.6;

/** Draw the diagram into `box`, and return the function that marks a step as the current one. */
function addDiagram(box, { markets, steps, pivot }, onPick) {
  box.replaceChildren();
  const lane = Math.max(92, Math.floor((box.clientWidth - 18) / markets.length));
  const width = lane * markets.length;
  const centre = (index) => lane * (index + 0.5);
  const heading = draw(box, "svg", { class: "lanes", width, height: LANE_HEADING });
  const body = draw(box, "svg", { width, height: ROW * steps.length + 8 });

  markets.forEach((market, index) => {
    market.label.forEach((line, row) => {
      const name = draw(heading, "text", { x: centre(index), y: 31 - 7 * market.label.length + 14 * row }, line);
      draw(name, "title", {}, market.name);
    });
    draw(body, "line", { class: "lifeline", x1: centre(index), x2: centre(index), y1: 0, y2: "100%" });
  });

  const rows = steps.map((step, index) => {
    const top = ROW * index + 4;
    const row = draw(body, "g", { class: `step ${step.kind ?? "size"}` });
    const label = (step.troubled ? "↻ " : "") + step.label;
    row.addEventListener("click", () => onPick(index));
    draw(row, "rect", { class: "band", y: top, width, height: ROW });
    if (step.to === undefined) {
      draw(row, "rect", { class: "pill", x: lane / 4, y: top + 5, width: width - lane / 2, height: 20, rx: 10 });
      const scrolledToPivot = Math.max(0, lane * (pivot + 1) - box.clientWidth);
      draw(row, "text", { x: scrolledToPivot + Math.min(width, box.clientWidth) / 2, y: top + 19 }, label);
    } else if (step.from === undefined) {
      const x = centre(step.to);
      const text = shorten(label, Math.floor((lane - 14) / LETTER));
      const half = (text.length * LETTER) / 2 + 8;
      draw(row, "rect", { class: "pill", x: x - half, y: top + 5, width: 2 * half, height: 20, rx: 10 });
      draw(row, "text", { x, y: top + 19 }, text);
    } else {
      const [start, end] = [centre(step.from), centre(step.to)];
      const back = Math.sign(start - end) * 7;
      draw(row, "path", { d: `M${start} ${top + 22}H${end}m${back} -4l${-back} 4l${back} 4` });
      draw(row, "text", { x: (start + end) / 2, y: top + 15 }, shorten(label, Math.floor((1.8 * lane) / LETTER)));
    }
    return row;
  });

  return (index) => {
    const { to = pivot, from = to } = steps[index];
    body.querySelector(".current")?.classList.remove("current");
    rows[index].classList.add("current");
    const [top, bottom] = [ROW * (index - 2), LANE_HEADING + ROW * (index + 4)];
    // The receiver comes last, so it is the one in view where both do not fit.
    for (const end of [from, to]) bringIntoView(box, lane * end, top, lane * (end + 1), bottom);
  };
}
