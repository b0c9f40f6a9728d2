"use strict";
/* The one Leaflet map, on which decks or states are drawn. It needs no WebGL and no network. */
function make(parent, tag, properties = {}) {
  const element = Object.assign(document.createElement(tag), properties);
  parent?.append(element);
  return element;
}

function drawKeys(legend, title, keys) {
  legend.replaceChildren(title);
  for (const { colour, label } of keys) {
    const key = make(legend, "span", { className: "key" });
    make(key, "i").style.background = colour;
    key.append(label);
    legend.append(" ");
  }
}

/* Round classes that span some totals, one for each of the colours at most. */
function roundClasses(totals, colours, figure, unit) {
  const known = totals.filter((total) => total !== null);
  const [least, most] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const power = 10 ** Math.floor(Math.log10(Math.max((most - least) / colours.length, 0.1)));
  const step = power * [1, 2, 5, 10, 20].find((size) => Math.floor(most / (size * power)) - Math.floor(least / (size * power)) < colours.length);
  const first = Math.floor(least / step);
  const classOf = (total) => Math.floor(total / step) - first;
  const range = (index) => (least === most ? figure(most) : `${figure((first + index) * step)}–${figure((first + index + 1) * step)}`);
  return {
    colourOf: (total) => colours[classOf(total)],
    keys: colours.slice(0, classOf(most) + 1).map((colour, index) => ({ colour, label: range(index) + unit })),
  };
}

/* A state's outline. It is dashed where it is only drawn around the decks. */
function outlineShape({ paths, step, from_decks: fromDecks }, options) {
  const style = { color: "#3c4856", weight: 1.3, dashArray: fromDecks ? "5 3" : null };
  return L.polygon(paths.map((path) => unpacked(path, step)), { ...style, ...options });
}

/* It opens on the ``opening`` bounds, and its button shows ``everything``. */
function baseMap(element, data, { everything, opening = everything, onStreets }) {
  const PAPER = { width: "680px", height: "430px" };
  const map = L.map(element, {
    renderer: L.canvas({ tolerance: 4, padding: 0.05 }),
    minZoom: 1, maxZoom: 21, zoomSnap: 0.25,
    zoomAnimation: false, fadeAnimation: false, scrollWheelZoom: false,
  });
  const fit = (bounds) => map.fitBounds(bounds, { padding: [22, 22], maxZoom: 16, animate: false });
  fit(opening);
  map.attributionControl.setPrefix(false);
  L.control.scale({ metric: !data.us, imperial: data.us, maxWidth: 140 }).addTo(map);
  const all = make(map.zoomControl.getContainer(), "a", { id: "fit", href: "#", textContent: "All", title: "Show everything", role: "button" });
  L.DomEvent.on(all, "click", (event) => { L.DomEvent.stop(event); fit(everything); });
  const context = contextLayers(map, data.layers);
  streetTiles(map, onStreets);

  const tip = L.tooltip();
  function tell(words, at) {
    if (!words) return tip.remove();
    const isHigh = map.latLngToContainerPoint(at).y < 110;
    L.setOptions(tip, { direction: isHigh ? "bottom" : "top", offset: [0, isHigh ? 12 : -6] });
    return tip.setContent(make(null, "span", { innerText: words })).setLatLng(at).addTo(map);
  }
  map.on("mouseout movestart", () => tip.remove());
  // The wheel scrolls the page until the reader turns to the map.
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());

  let onScreen = null;
  addEventListener("beforeprint", () => {
    onScreen ??= [map.getCenter(), map.getZoom()];
    const shown = [everything, opening].find((bounds) => map.getBounds().contains(bounds));
    Object.assign(element.style, PAPER);
    map.invalidateSize({ animate: false });
    if (shown) fit(shown);
    map.fire("viewreset"); // which paints at once, where a change of style waits for the next frame
    // Chromium prints a canvas by replaying its strokes, and a cleared one then hides all beneath it.
    for (const canvas of element.querySelectorAll("canvas")) {
      const pen = canvas.getContext("2d");
      pen.putImageData(pen.getImageData(0, 0, canvas.width, canvas.height), 0, 0);
    }
  });
  addEventListener("afterprint", () => {
    Object.assign(element.style, { width: "", height: "" });
    map.invalidateSize({ animate: false }).setView(...onScreen, { animate: false });
    onScreen = null;
  });
  return { map, context, fit, tell };
}
