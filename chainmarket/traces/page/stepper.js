// Ties the controls, the narration, the diagram and the charts to one current step.

const byId = (id) => document.getElementById(id);
const story = JSON.parse(byId("story").textContent);
const lastStep = story.steps.length - 1;
const charts = story.markets.map((market) => addChart(byId("charts"), market, story.lot));
let markStep = addDiagram(byId("diagram"), story, show);
let current = 0;

function show(wanted) {
  current = Math.max(0, Math.min(lastStep, wanted));
  const step = story.steps[current];
  for (const part of ["title", "text", "content", "facts"]) byId(`step-${part}`).textContent = step[part] ?? "";
  byId("position").textContent = `step ${current} of ${lastStep}`;
  byId("slider").value = current;
  byId("previous").disabled = current === 0;
  byId("next").disabled = current === lastStep;
  charts.forEach((showChart, index) => showChart(current, index === step.to));
  markStep(current);
}

byId("slider").max = lastStep;
byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
byId("previous").addEventListener("click", () => show(current - 1));
byId("next").addEventListener("click", () => show(current + 1));
document.addEventListener("keydown", (event) => {
  const wanted = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: lastStep }[event.key];
  if (wanted === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(wanted);
});
window.addEventListener("resize", () => {
  markStep = addDiagram(byId("diagram"), story, show);
  markStep(current);
});

// A link that ends in #step=7 opens at that step.
show(Number(/^#step=(\d+)$/.exec(location.hash)?.[1] ?? 0));
