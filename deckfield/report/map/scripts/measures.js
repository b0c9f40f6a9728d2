"use strict";
/* What decks can be coloured by. Users' text only ever reaches the page as text nodes. */
const grouped = (number) => Math.round(number).toLocaleString("en");
const roughly = (number) => number.toLocaleString("en", { maximumSignificantDigits: 3 });
const asPercent = (share) => `${(100 * share).toFixed(1)} %`;
const capitalised = (words) => words[0].toUpperCase() + words.slice(1);

/* The ratings of a bridge's other components, up to some rating, as "substructure 4". */
const otherRatings = (decks, deck, most = 9) => ["superstructure", "substructure", "culvert"]
  .filter((part) => decks[part][deck] !== null && decks[part][deck] <= most)
  .map((part) => `${part} ${decks[part][deck]}`).join(", ");
const poorBridge = (decks, deck) => (decks.poor_elsewhere[deck] ? `Poor bridge: ${otherRatings(decks, deck, 4)}` : "");

/* A measure has classes, later ones drawn on top, and gives a total for the decks of an area. */
function deckMeasures(data, state) {
  const { decks } = data;
  const span = data.last - data.first + 1;
  const sizes = decks.area.filter((area) => area !== null).sort((a, b) => a - b);
  const typical = sizes.length ? (sizes[(sizes.length - 1) >> 1] + sizes[sizes.length >> 1]) / 2 : 1;
  const meanOf = (value) => (members) => {
    let [sum, weight] = [0, 0];
    for (const deck of members) {
      const [own, area] = [value(deck), decks.area[deck] ?? typical];
      if (own !== null) [sum, weight] = [sum + area * own, weight + area];
    }
    return weight ? (100 * sum) / weight : null;
  };
  const share = { figure: (total) => total.toLocaleString("en", { maximumFractionDigits: 1 }), unit: " %" };

  function forecast({ title, short, chance, listed, breaks, values }) {
    const bytes = values.map(atob);
    const at = (deck, year = state.year, basis = state.basis) => {
      const [text, index] = [bytes[basis] ?? bytes[0], 2 * (deck * span + year - data.first)];
      return (text.charCodeAt(index) + 256 * text.charCodeAt(index + 1)) / data.steps;
    };
    return {
      title, short, chance, listed, at, bases: values.length, when: "in",
      classes: data.colours.chance.map((colour, index) =>
        ({ colour, label: `${Math.round(100 * breaks[index])}–${Math.round(100 * breaks[index + 1])} %` })),
      classOf: (deck) => Math.max(breaks.findIndex((limit) => at(deck) <= limit), 1) - 1,
      says: (deck) => `${short}: ${asPercent(at(deck))}`,
      total: { ...share, title: `${short}, share of deck area`, of: meanOf(at) },
    };
  }

  const rating = {
    title: "Latest deck rating",
    classes: [
      { colour: "#c5ccd3", label: "Not rated", faint: true, rare: true },
      ...["7 or better", "6", "5", "4 or worse"].map((label, index) => ({ colour: data.colours.rating[index], label })),
    ],
    classOf: (deck) => (decks.rating[deck] === null ? 0 : 8 - Math.min(Math.max(decks.rating[deck], 4), 7)),
    says: (deck) => `Rating: ${decks.rating[deck] ?? "none"}`,
    total: { ...share, title: "Rated 4 or worse, share of deck area", of: meanOf((deck) => (decks.rating[deck] === null ? null : decks.rating[deck] <= 4)) },
  };

  const done = (deck) => (data.works[deck] ?? []).filter(({ year }) => year <= state.year);
  const worded = /^\p{L}+$/u.test(data.currency);
  const newBridges = new Set(data.new_bridges);
  const NEW_BRIDGE = "Candidate for bridge replacement";
  const withoutProject = (deck) => (newBridges.has(deck) ? 1 : deck in data.needs ? 2 : 0);
  const work = {
    title: "Planned projects",
    when: "up to",
    classes: [
      { colour: "#c5ccd3", label: "No project", faint: true },
      { colour: "#1d2733", label: NEW_BRIDGE, rare: true },
      { colour: "#fff", label: "Unfunded need", rare: true },
      ...data.kinds.map(([label, colour]) => ({ colour, label, rare: true })),
    ],
    classOf: (deck) => (done(deck).length ? 3 + done(deck).at(-1).kind : withoutProject(deck)),
    says: (deck) => (data.works[deck] ?? []).map(({ name, year }) => `${name}, ${year}`).join("; ") || (newBridges.has(deck) ? NEW_BRIDGE : "No project"),
    total: {
      title: "Spending",
      figure: (total) => (worded ? "" : data.currency) + total.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 }),
      unit: worded ? ` ${data.currency}` : "",
      of: (members) => members.flatMap(done).reduce((sum, { cost }) => sum + (cost ?? 0), 0),
    },
  };

  const forecasts = data.measures.map(forecast);
  const need = data.need_classes ? {
    title: "Need, with no repair",
    when: "in",
    classes: data.need_names.map((name, index) => ({ colour: data.colours.rating[index], label: capitalised(name) })),
    classOf: (deck, year = state.year) => Number(data.need_classes[deck * span + year - data.first]),
    says: (deck) => [`Need in ${state.year}: ${data.need_names[need.classOf(deck)]}`, rating.says(deck), poorBridge(decks, deck)].filter(Boolean).join("\n"),
    total: { ...forecasts[0].total, title: "Needs rehabilitation or replacement, share of deck area" },
  } : null;
  const all = [...(need ? [need] : []), ...forecasts, ...(decks.rating.some((value) => value !== null) ? [rating] : [])];
  // A network's decks are ranked, and open on what ranks them; a programme's open on their work.
  if (data.planned) all.splice(decks.rank[0] === null ? 0 : all.length, 0, work);
  return { all, forecasts, need };
}
