"use strict";
/* The states of a run by state, each shaded, named and linked to its own report. */
(() => {
  const UNKNOWN = "#c5ccd3";
  const find = (id) => document.getElementById(id);
  const data = JSON.parse(find("map-data").textContent);
  const renderer = L.svg();
  const states = data.states.map((state) => ({ ...state, shape: outlineShape(state.outline, { renderer, interactive: true }) }));
  const boundsOf = (some) => L.featureGroup(some.map(({ shape }) => shape)).getBounds();
  const adjoining = states.filter(({ outlying }) => !outlying);
  const opening = boundsOf(adjoining.length ? adjoining : states);
  // A layer of states would name each a second time.
  const names = new Set(states.flatMap(({ name, code }) => [name.toUpperCase(), code]));
  for (const feature of data.layers.flatMap(({ shapes }) => shapes)) if (names.has(feature.name.toUpperCase())) feature.name = "";
  const { map, fit, tell } = baseMap(find("map"), data, { everything: boundsOf(states), opening, onStreets: shade });
  const leaders = L.layerGroup().addTo(map);

  for (const state of states) {
    const { name, report, shape, outline } = state;
    const says = () => [name, state.says[find("measure").selectedIndex], report && "Click to open its report."].filter(Boolean).join("\n");
    state.link = make(null, report ? "a" : "span", report ? { href: report, ariaLabel: `${name}: open its report` } : {});
    const icon = L.divIcon({ html: state.link, className: "state-name", iconSize: [0, 0] });
    state.marker = L.marker(outline.label, { icon, interactive: false, keyboard: false }).addTo(map);
    shape.addTo(map).on("mousemove", ({ latlng }) => tell(says(), latlng)).on("mouseout", () => tell(""));
    if (report) shape.on("click", () => state.link.click());
    else shape.getElement().style.cursor = "default";
    state.link.onmouseenter = () => tell(says(), state.marker.getLatLng());
    state.link.onfocus = () => {
      // Under the mouse, a name that moved would lose its click.
      if (state.link.matches(":focus-visible")) map.panInside(state.marker.getLatLng(), { padding: [120, 90], animate: false });
      tell(says(), state.marker.getLatLng());
    };
    state.link.onblur = state.link.onmouseleave = () => tell("");
  }

  /* Every state keeps a name: its postal code where room is short, moved aside if it must be. */
  function placeNames() {
    const pixel = (place) => map.latLngToContainerPoint(place);
    const width = ({ shape }) => pixel(shape.getBounds().getNorthEast()).x - pixel(shape.getBounds().getSouthWest()).x;
    const taken = [];
    leaders.clearLayers();
    for (const state of [...states].sort((a, b) => width(b) - width(a))) {
      const home = pixel(state.outline.label);
      const boxAt = (point, words) => L.bounds(point.subtract([3.6 * words.length + 2, 7]), point.add([3.6 * words.length + 2, 7]));
      const isFree = (box) => !taken.some((other) => other.intersects(box));
      const hasRoom = states.length <= 12 || width(state) > 8.5 * state.name.length;
      // The name of a small state would hide it, and so stands beside it.
      const named = width(state) < 20 ? home.add([3.6 * state.name.length + 16, 0]) : home;
      const hidesNone = states.every((other) => other === state || !boxAt(named, state.name).contains(pixel(other.outline.label)));
      const words = hasRoom && hidesNone && isFree(boxAt(named, state.name)) ? state.name : state.code;
      let at = words === state.name ? named : home;
      while (!isFree(boxAt(at, words))) at = at.add([8, 3]);
      taken.push(boxAt(at, words));
      state.link.textContent = words;
      state.marker.setLatLng(map.containerPointToLatLng(at));
      const edge = map.containerPointToLatLng(at.subtract([3.6 * words.length + 2, 0]));
      if (at.x > taken.at(-1).getSize().x / 2 + home.x) L.polyline([state.outline.label, edge], { renderer, color: "#1d2733", weight: 0.7, interactive: false }).addTo(leaders);
    }
  }

  function shade() {
    const index = find("measure").selectedIndex;
    const totals = states.map(({ values }) => values[index]);
    const figure = (total) => total.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
    const { colourOf, keys } = roundClasses(totals, data.colours, figure, "");
    states.forEach(({ shape }, at) =>
      shape.setStyle({ fillColor: totals[at] === null ? UNKNOWN : colourOf(totals[at]), fillOpacity: find("streets").checked ? 0.5 : 0.85 }));
    drawKeys(find("area-legend"), `${data.measures[index][1]}: `, totals.includes(null) ? [...keys, { colour: UNKNOWN, label: "Failed or not known" }] : keys);
  }

  const views = states.filter(({ outlying }) => outlying).map((state) => [state.name, state.shape.getBounds()]);
  if (views.length && adjoining.length) views.unshift(["Contiguous states", opening]);
  if (views.length > 1) for (const [textContent, bounds] of views) make(find("views"), "button", { textContent, onclick: () => fit(bounds) });
  find("measure").onchange = shade;
  map.on("zoomend", placeNames);
  placeNames();
  shade();
})();
