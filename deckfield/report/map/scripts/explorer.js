"use strict";
/* Ties the controls, the map, the chosen deck and the list to one state. */
(() => {
  const SHADES = ["#e6f0f9", "#cde1f2", "#b1cfe8", "#93badd", "#74a4d0"];
  const find = (id) => document.getElementById(id);
  const data = JSON.parse(find("map-data").textContent);
  const { decks } = data;
  const everyDeck = [...decks.id.keys()];
  const state = { year: data.year, basis: 0, chosen: null, found: everyDeck, shaded: false, streets: false };
  const { all: measures, forecasts, need } = deckMeasures(data, state);
  state.measure = measures[0];

  const drawChosen = chosenPanel(find("chosen"), data, state, forecasts, need);
  const drawList = deckList(data, state, forecasts, need, (deck) => {
    map?.centre(deck);
    choose(deck, `deck-${deck}`);
    find("chosen").focus({ preventScroll: true });
  });
  const map = !data.placed ? null : deckMap(find("map"), data, {
    onPick: (deck) => choose(deck, "map"),
    onStreets: (streets) => update({ streets }),
    describe: (deck) => [decks.id[deck], decks.name[deck], state.measure.says(deck)].filter(Boolean).join("\n"),
  });
  const members = new Map(map?.context.areas.map((name) => [name, []]));
  everyDeck.forEach((deck) => members.get(decks.area_name[deck])?.push(deck));

  function drawDecks() {
    const classes = state.measure.classes.map((each) => ({ ...each, decks: [] }));
    for (const deck of state.found) classes[state.measure.classOf(deck)].decks.push(deck);
    map.show(classes, state.chosen);
    const keys = classes.filter(({ rare, decks: own }) => own.length || !rare);
    drawKeys(find("legend"), "", keys.map(({ colour, label, decks: own }) => ({ colour, label: `${label} (${grouped(own.length)})` })));
  }

  function drawAreas() {
    const { title, figure, unit, of } = state.measure.total;
    const totals = new Map([...members].map(([name, own]) => [name, own.length ? of(own) : null]));
    const { colourOf, keys } = roundClasses([...totals.values()], SHADES, figure, unit);
    map.context.show((name) => {
      const total = totals.get(name);
      if (total === null) return { says: name };
      const says = `${name}\nDecks: ${grouped(members.get(name).length)}\n${title}: ${figure(total)}${unit}`;
      return { says, colour: state.shaded && colourOf(total) };
    }, state.streets);
    find("area-legend").hidden = !state.shaded;
    drawKeys(find("area-legend"), `${title}: `, keys);
  }

  function update(changes) {
    Object.assign(state, changes);
    find("shown-year").textContent = state.year;
    find("when").textContent = state.measure.when ?? "";
    find("year").parentElement.hidden = !state.measure.when;
    find("upkeep").hidden = !(state.measure.bases > 1);
    if (map) drawDecks();
    if (members.size) drawAreas();
    drawList();
    drawChosen(state.chosen);
  }

  let cameFrom = null;
  function choose(deck, from) {
    cameFrom = from;
    update({ chosen: deck });
    if (deck !== null) find("chosen").scrollIntoView({ block: "nearest" });
  }
  function close() {
    update({ chosen: null });
    (find(cameFrom) ?? find("search")).focus();
  }

  let haystack = null;
  const searched = (deck) => [
    ...["id", "name", "district", "area_name", "owner"].map((key) => decks[key][deck]),
    ...(data.works[deck] ?? []).map(({ name }) => name),
    data.flags[decks.flags[deck]],
    need ? data.need_names[need.classOf(deck, data.first)] : "",
    poorBridge(decks, deck),
  ].join("\n").toLowerCase();
  find("search").oninput = ({ target }) => {
    const words = target.value.toLowerCase().split(/\s+/);
    haystack ??= everyDeck.map(searched);
    update({ found: everyDeck.filter((deck) => words.every((word) => haystack[deck].includes(word))) });
  };
  for (const { title } of measures) make(find("measure"), "option", { textContent: title });
  find("measure").onchange = ({ target }) => update({ measure: measures[target.selectedIndex] });
  find("basis").onchange = ({ target }) => update({ basis: target.selectedIndex });
  find("year").oninput = ({ target }) => update({ year: Number(target.value) });
  find("shade").onchange = ({ target }) => update({ shaded: target.checked });
  find("shade").parentElement.hidden = ![...members.values()].some((own) => own.length);
  find("unchoose").onclick = close;
  find("explorer").addEventListener("keydown", ({ key }) => key === "Escape" && state.chosen !== null && close(), true);
  update({});
})();
