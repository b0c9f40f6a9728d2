"use strict";
/* Draw a Plotly figure in the reports' common style. */
function drawChart(element, data, layout) {
  const axis = { gridcolor: "#e6e9ec", zeroline: false, automargin: true };
  const full = {
    font: { family: "system-ui, sans-serif", color: "#1d2733", size: 13 },
    margin: { l: 55, r: 15, t: 30, b: 45 },
    legend: { orientation: "h", x: 0, y: 1.06, yanchor: "bottom" },
    hovermode: "x unified",
    ...layout,
    xaxis: { ...axis, ...layout.xaxis },
    yaxis: { ...axis, hoverformat: ".3~g", ...layout.yaxis },
  };
  const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  return Plotly.react(element, data, full, { responsive: true, displaylogo: false, modeBarButtons: buttons });
}

for (const element of document.querySelectorAll(".chart")) {
  const { data, layout } = JSON.parse(element.querySelector("script").textContent);
  drawChart(element, data, layout);
}

/* A table that is wider than the screen must take the focus, or keys could not scroll it. */
const overflow = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});
document.querySelectorAll(".scroll").forEach((element) => overflow.observe(element));

/* Paper has its own width, and nothing on it can be unfolded. */
const PAPER = { width: 680, height: 300 }; // pixels; the width fits both A4 and Letter
let folded = [];
const drawnCharts = () => [...document.querySelectorAll(".js-plotly-plot")].filter((element) => element.offsetParent);
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => { details.open = true; });
  for (const element of drawnCharts()) {
    Plotly.relayout(element, { width: PAPER.width, height: element.heightAt?.(PAPER.width) ?? PAPER.height });
  }
});
addEventListener("afterprint", () => {
  folded.forEach((details) => { details.open = false; });
  for (const element of drawnCharts()) Plotly.relayout(element, { width: null, height: null, autosize: true });
});

/* Keep a number and its "%" on one line. A no-break space would defeat a search of the page. */
for (const block of document.querySelectorAll("main :is(p, li, td)")) {
  for (const text of [...block.childNodes].filter(({ nodeType }) => nodeType === Node.TEXT_NODE)) {
    const pieces = text.data.split(/(\d[\d.,]* %)/);
    if (pieces.length === 1) continue;
    const unbroken = (textContent) => Object.assign(document.createElement("span"), { className: "unbroken", textContent });
    text.replaceWith(...pieces.map((piece, index) => (index % 2 ? unbroken(piece) : piece)));
  }
}
