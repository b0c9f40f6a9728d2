"use strict";
/* The decks on the map, within the outline of their state. */
function deckMap(element, data, { onPick, onStreets, describe }) {
  const OUTLINES_FROM = 14; // the zoom at which a deck is some pixels long
  const { longitude, latitude } = data.decks;
  const placed = [...longitude.keys()].filter((deck) => longitude[deck] !== null);
  const place = (deck) => L.latLng(latitude[deck], longitude[deck]);
  const everything = L.latLngBounds(placed.map(place));
  const { map, context, tell } = baseMap(element, data, { everything, onStreets });
  const widest = map.getZoom();
  if (data.state_outline) {
    map.createPane("state").style.zIndex = 310; // over the context, and beneath its names
    outlineShape(data.state_outline, { renderer: L.svg({ pane: "state" }), fill: false, interactive: false }).addTo(map);
  }

  const edge = { color: "#1d2733", opacity: 0.6, weight: 0.7, fillOpacity: 1, bubblingMouseEvents: false };
  const shapes = L.featureGroup().addTo(map);
  const dots = new Map(placed.map((deck) => [deck, L.circleMarker(place(deck), { ...edge, deck })]));
  const outlines = new Map(Object.entries(data.outlines).map(([deck, rings]) =>
    [Number(deck), L.polygon(rings.map((ring) => unpacked(ring, data.outline_step)), { ...edge, deck: Number(deck) })]));
  const ring = L.circleMarker([0, 0], { radius: 11, color: "#1f5f8b", weight: 3, fill: false, interactive: false });
  let classes = [];
  let chosen = null;
  let drawn = new Set();

  function draw() {
    const view = map.getBounds();
    const count = classes.reduce((sum, { decks }) => sum + decks.filter((deck) => dots.has(deck) && view.contains(dots.get(deck).getLatLng())).length, 0);
    const radius = Math.min(Math.max(0.13 * Math.sqrt((element.clientWidth * element.clientHeight) / (count || 1)), 2), 5.5);
    const [close, before] = [map.getZoom() >= OUTLINES_FROM, drawn];
    drawn = new Set();
    for (const { colour, faint, decks } of classes) {
      for (const deck of decks) {
        const shape = (close && outlines.get(deck)) || dots.get(deck);
        if (!shape) continue;
        const style = { fillColor: colour, radius: faint ? 0.7 * radius : radius, opacity: faint ? 0.25 : edge.opacity };
        if (shape.options.fillColor !== colour || shape.options.radius !== style.radius) shape.setStyle(style);
        if (before.delete(shape)) shape.bringToFront();
        else shapes.addLayer(shape);
        drawn.add(shape);
      }
    }
    before.forEach((shape) => shapes.removeLayer(shape));
    if (dots.has(chosen)) ring.setLatLng(place(chosen)).addTo(map).bringToFront();
    else ring.remove();
  }

  shapes.on("click", ({ propagatedFrom }) => onPick(propagatedFrom.options.deck));
  shapes.on("mouseover mousemove", ({ propagatedFrom: { options: { deck } } }) => tell(describe(deck), place(deck)));
  map.on("mousemove", ({ latlng }) => tell(context.saysAt(latlng), latlng));
  map.on("click", () => onPick(null));
  map.on("zoomend", draw);
  element.addEventListener("keydown", ({ key, target }) => {
    if (key !== "Enter" || target !== element) return;
    const away = (deck) => map.distance(map.getCenter(), place(deck));
    const shown = [...drawn].map(({ options }) => options.deck);
    if (shown.length) onPick(shown.reduce((best, deck) => (away(deck) < away(best) ? deck : best)));
  });

  return {
    context,
    /* Each class has a colour and its decks; later ones lie on top. */
    show(newClasses, deck) {
      [classes, chosen] = [newClasses, deck];
      draw();
    },
    centre(deck) {
      if (outlines.has(deck)) map.fitBounds(outlines.get(deck).getBounds().pad(1), { maxZoom: 18, animate: false });
      else if (dots.has(deck)) map.setView(place(deck), Math.max(map.getZoom(), widest + 2), { animate: false });
    },
  };
}
