"use strict";
/* The decks as a table to sort. Only one page of rows is ever in the document. */
function deckList(data, state, forecasts, need, onPick) {
  const PAGE = 20;
  const find = (id) => document.getElementById(id);
  const { decks } = data;
  const listed = (title, key, more = {}) => ({ title, value: (deck) => decks[key][deck], ...more });
  const firstWork = (key) => (deck) => data.works[deck]?.[0][key] ?? null;
  const columns = [
    listed("Rank", "rank"),
    listed("Id", "id", { text: true, chooses: true }),
    listed("Name", "name", { text: true }),
    listed("District", "district", { text: true }),
    listed("Built", "year_built"),
    listed("Rebuilt", "year_rebuilt"),
    listed(`Area, ${data.area_unit}`, "area", { shown: roughly }),
    listed("Rating", "rating"),
    { title: "Poor bridge", value: (deck) => decks.poor_elsewhere[deck] || null, shown: () => "Yes" },
    { title: "Need today", value: (deck) => need?.classOf(deck, data.first) ?? null, shown: (number) => capitalised(data.need_names[number]) },
    listed("Major work", "major_work_year"),
    { title: "Project", value: firstWork("name"), text: true },
    { title: "Year", value: firstWork("year") },
    ...forecasts.filter((each) => each.listed).map(({ short, at }) => ({ title: short, value: (deck) => at(deck), shown: asPercent })),
  ].filter(({ value }) => decks.id.some((_, deck) => value(deck) !== null && value(deck) !== ""));
  const collator = new Intl.Collator("en", { numeric: true });
  let sort = Math.max(columns.findIndex(({ title }) => title === "Rank" || title === "Year"), 0);
  let [rising, page, found] = [true, 0, null];

  function sorted() {
    const { value, text } = columns[sort];
    const keys = decks.id.map((_, deck) => value(deck));
    const compare = text ? collator.compare : (a, b) => a - b;
    const sign = rising ? 1 : -1;
    return [...state.found].sort((a, b) =>
      (keys[a] === null) - (keys[b] === null) || sign * compare(keys[a], keys[b]) || decks.rank[a] - decks.rank[b]);
  }

  function draw() {
    if (found !== state.found) [found, page] = [state.found, 0];
    const [order, start, body] = [sorted(), page * PAGE, find("decks").tBodies[0]];
    body.replaceChildren();
    for (const deck of order.slice(start, start + PAGE)) {
      const row = make(body, "tr", { className: deck === state.chosen ? "now" : "", onclick: () => onPick(deck) });
      for (const { value, shown = String, text, chooses } of columns) {
        const textContent = value(deck) === null ? "–" : shown(value(deck));
        const cell = make(row, "td", text ? { title: textContent, className: "text" } : {});
        if (chooses) make(cell, "button", { textContent, id: `deck-${deck}` });
        else cell.append(textContent);
      }
    }
    const end = Math.min(start + PAGE, order.length);
    find("count").textContent = order.length ? `${grouped(start + 1)} to ${grouped(end)} of ${grouped(order.length)}` : "No deck matches";
    find("figures-for").textContent = `Percentages are for ${state.year}, with ${find("basis").value}.`;
    find("previous").disabled = start === 0;
    find("next").disabled = end === order.length;
    [...find("decks").tHead.rows[0].cells].forEach((head, index) => {
      head.ariaSort = index === sort ? (rising ? "ascending" : "descending") : "none";
    });
  }

  columns.forEach(({ title, text }, index) => {
    const head = make(find("decks").tHead.rows[0], "th", { className: text ? "text" : "" });
    make(head, "button", { textContent: title }).onclick = () => {
      [rising, sort, page] = [index === sort ? !rising : Boolean(text) || ["Rank", "Year", "Major work"].includes(title), index, 0];
      draw();
    };
  });
  for (const [id, step] of [["previous", -1], ["next", 1]]) {
    find(id).onclick = () => {
      page += step;
      draw();
    };
  }
  return draw;
}
