"use strict";
/* The chosen deck: its ratings to date, its forecast, its planned work and its plan. */
function chosenPanel(panel, data, state, forecasts, need) {
  const BASES = [["No repair", "solid", "#d7402b"], ["Usual maintenance", "dash", "#1f5f8b"]];
  const { decks } = data;
  const years = Array.from({ length: data.last - data.first + 1 }, (_, index) => data.first + index);
  const [facts, curves, figure] = [".facts", ".curves", ".outline"].map((selector) => panel.querySelector(selector));

  function fact(title, text) {
    const line = make(facts, "p");
    make(line, "b", { textContent: `${title}. ` });
    line.append(text);
  }

  /* The need today, and the year in which each heavier one becomes likely. */
  function needs(deck) {
    const changes = years.filter((year) => year > data.first && need.classOf(deck, year) > need.classOf(deck, year - 1));
    const later = changes.map((year) => `${data.need_names[need.classOf(deck, year)]} from ${year}`);
    const today = `${capitalised(data.need_names[need.classOf(deck, data.first)])} today`;
    return later.length ? `${today}; with no repair, ${later.join(" and ")}.` : `${today}.`;
  }

  function drawFacts(deck) {
    facts.replaceChildren();
    const about = [
      ["Rank ", decks.rank], ["Built ", decks.year_built], ["Rebuilt ", decks.year_rebuilt],
      ["District: ", decks.district], ["Area: ", decks.area_name], ["Owner: ", decks.owner],
    ].filter(([, values]) => values[deck]).map(([words, values]) => words + values[deck]);
    if (decks.area[deck] !== null) about.push(`${roughly(decks.area[deck])} ${data.area_unit}`);
    make(facts, "p", { className: "small", textContent: about.join(" · ") });
    if (need) fact("Need", needs(deck));
    if (decks.poor_elsewhere[deck]) fact("Poor bridge", "It is a candidate for full replacement.");

    const seen = (decks.ratings[deck] ?? "").split(" ").filter(Boolean).map((each) => each.split(":"));
    // A yearly history is long, so each run of one rating is given once.
    const runs = [];
    for (const [year, rating] of seen) {
      if (runs.at(-1)?.rating === rating) runs.at(-1).to = year;
      else runs.push({ rating, from: year });
    }
    const history = runs.map(({ rating, from, to }) => (to ? `${rating} from ${from} to ${to}` : `${rating} in ${from}`));
    fact("Deck ratings to date", history.join(", ") || String(decks.rating[deck] ?? "None"));
    if (otherRatings(decks, deck)) fact("Other components", capitalised(otherRatings(decks, deck)));

    const table = make(facts, "table");
    const bases = BASES.slice(0, Math.max(...forecasts.map(({ bases: count }) => count)));
    const head = table.createTHead().insertRow();
    for (const textContent of [`In ${state.year}`, ...bases.map(([name]) => name)]) make(head, "th", { textContent });
    const body = table.createTBody();
    for (const { short, chance, at, bases: count } of forecasts) {
      const cells = bases.map((_, basis) => (basis < count ? asPercent(at(deck, state.year, basis)) : "–"));
      const row = body.insertRow();
      for (const textContent of [short + (chance ? ", chance" : ""), ...cells]) make(row, "td", { textContent });
    }

    const told = ({ name, year, price, reason }) => `${year}: ${[name, price].filter(Boolean).join(", ")}. ${reason}`;
    for (const work of data.works[deck] ?? []) fact("Planned project", told(work));
    if (deck in data.works && decks.damaged_pct[deck] !== null) fact(`Damaged in ${data.last}, with the programme`, asPercent(decks.damaged_pct[deck] / 100));
    if (data.planned && !(deck in data.works)) fact("Planned project", "None.");
    for (const need of data.needs[deck] ?? []) fact("Unfunded need", told(need));
    if (data.flags[decks.flags[deck]]) fact("Remarks", data.flags[decks.flags[deck]]);
  }

  function drawCurves(deck) {
    const { title, at, bases } = state.measure.at ? state.measure : forecasts.find(({ listed }) => listed);
    const traces = BASES.slice(0, bases).map(([name, dash, color], basis) =>
      ({ x: years, y: years.map((year) => 100 * at(deck, year, basis)), name, mode: years.length > 1 ? "lines" : "markers", line: { dash, color } }));
    const shapes = (data.works[deck] ?? []).map(({ year }) => ({
      type: "line", x0: year, x1: year, yref: "paper", y0: 0, y1: 1, line: { color: "#1d2733", width: 1, dash: "dot" },
      label: { text: "project", textposition: "end", textangle: 0, yanchor: "top", xanchor: "left", font: { size: 11 } },
    }));
    const yaxis = { title: { text: `${title}, %`, font: { size: 12 } }, rangemode: "tozero" };
    const xaxis = years.length < 8 ? { dtick: 1, tickformat: "d" } : {};
    drawChart(curves, traces, { shapes, showlegend: true, xaxis, yaxis, margin: { l: 50, r: 10, t: 30, b: 25 } });
  }

  /* North up, in a square of 100 units with the scale beneath. */
  function drawPlan(deck) {
    figure.replaceChildren();
    figure.hidden = !(deck in data.outlines);
    if (figure.hidden) return;
    const north = 111200 / (data.us ? 0.3048 : 1);
    const east = north * Math.cos((decks.latitude[deck] * Math.PI) / 180);
    const rings = data.outlines[deck].map((ring) => unpacked(ring, data.outline_step).map(({ lat, lng }) => L.point(lng * east, -lat * north)));
    const bounds = L.bounds(rings.flat());
    const size = Math.max(bounds.getSize().x, bounds.getSize().y);
    const drawn = (point) => point.subtract(bounds.getCenter()).multiplyBy(96 / size).add([50, 50]);
    const power = 10 ** Math.floor(Math.log10(size / 2));
    const bar = power * [5, 2, 1].find((step) => step * power <= size / 2);
    const add = (parent, tag, attributes) => {
      const element = parent.appendChild(L.SVG.create(tag));
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      return element;
    };
    const svg = add(figure, "svg", { viewBox: "0 0 100 110", role: "img", "aria-label": "The deck's plan" });
    const d = L.SVG.pointsToPath(rings.map((ring) => ring.map(drawn)), true);
    add(svg, "path", { d, fill: "#dfe4e9", "fill-rule": "evenodd", stroke: "#1d2733", "stroke-width": 0.5 });
    add(svg, "path", { d: `M2 104v3h${(96 * bar) / size}v-3`, fill: "none", stroke: "#1d2733", "stroke-width": 0.6 });
    add(svg, "text", { x: 5 + (96 * bar) / size, y: 108, "font-size": 6 }).textContent = `${bar.toLocaleString("en")} ${data.us ? "ft" : "m"}`;
    make(figure, "figcaption", { className: "small", textContent: "Its plan, with north up" });
  }

  return (deck) => {
    panel.hidden = deck === null;
    if (deck === null) return;
    panel.querySelector("h3").textContent = [decks.id[deck], decks.name[deck]].filter(Boolean).join(": ");
    drawFacts(deck);
    drawPlan(deck);
    drawCurves(deck);
  };
}
