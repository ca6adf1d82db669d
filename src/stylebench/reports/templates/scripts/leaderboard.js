// The leaderboard and the win rates.

// `ties` is the label of the row whose ties are pointed out.
const sorting = { column: null, reversed: false, ties: null };
const SCORES_ON_A_PHONE = 7;
const UNITS = { time_s: "s", peak_mb: "MB" };
const TRACKS = {
  paired: "Paired track: methods also see the pictures registered with the style, such as its source.",
  unpaired: "Unpaired track: methods see only the style.",
};

const listedColumns = () => (byId("all-metrics").checked ? shown.view.columns : shown.view.headline);

function drawLeaderboard() {
  const { view } = shown;
  const columns = listedColumns();
  const chosen = columns.includes(sorting.column);
  const column = chosen ? sorting.column : columns[0];
  const reversed = chosen && sorting.reversed;
  const narrow = narrowColumns(columns, column);
  const kind = (name) => (narrow.includes(name) ? "score" : Object.hasOwn(UNITS, name) ? name : "spare");

  const header = (name) => {
    const ascending = index.columns[name].sign < 0 !== reversed;
    const click = () => {
      Object.assign(sorting, { column: name, reversed: name === column && !reversed });
      drawLeaderboard();
      byId("board").querySelector("[aria-sort] button").focus();
    };
    const order = name === column && (ascending ? "ascending" : "descending");
    const button = element("button", { click, title: index.summaries[name] }, heading(name).replace(/ (?=.$)/, "\u00a0"));
    return element("th", { scope: "col", class: kind(name), "aria-sort": order }, button);
  };
  const roles = [...grouped(columns, (name) => index.columns[name].role)].map(([role, own]) => {
    const span = own.filter((name) => narrow.includes(name)).length;
    const attributes = { class: !span && "spare", style: `grid-column: span ${span || 1}` };
    return element("th", { scope: "colgroup", colspan: own.length, ...attributes }, element("span", {}, role));
  });
  const head = element("thead", {},
    element("tr", { class: "groups" }, element("td"), element("td", { colspan: 2 }), roles),
    element("tr", {},
      ["method", "rank", "ok"].map((name) => element("th", { scope: "col", class: "spare" }, name)),
      columns.map(header)));
  const pointed = column && rowOf(sorting.ties);
  const tied = pointed ? tiesOf(pointed, column) : [];
  const rows = (column ? sortedRows(view.rows, column, reversed) : view.rows).map((row) =>
    element("tr", { class: row.control ? "control" : tied.includes(row) && "tied" },
      element("th", { scope: "row" }, row.label, tags(row.tags),
        tied.includes(row) && tags([`ties with ${pointed.label}`])),
      element("td", { class: "rank" }, column && rankOf(row, column)),
      element("td", { class: row.ok < view.cases ? "ok short" : "ok" }, `${row.ok}/${view.cases}`),
      columns.map((name) => meanCell(row, name, `${kind(name)}${name === column ? " sorted" : ""}`))));
  byId("board").classList.toggle("stacked", !byId("all-metrics").checked);
  byId("board").style.setProperty("--scores", Math.max(1, narrow.length));
  fill(byId("board"), head, element("tbody", {}, rows));
  fill(byId("board-title"), view.title);
  byId("all-metrics").parentElement.hidden = view.columns.length === view.headline.length &&
    columns.every((name) => kind(name) !== "spare");
  drawBoardNotes(columns);
}

/** Choose the scores that fit across a phone: first those that decide, then style, then the rest. */
function narrowColumns(columns, sorted) {
  const scores = columns.filter((name) => !Object.hasOwn(UNITS, name));
  const need = (name) => (name === sorted || shown.view.decisive.includes(name) ? 0
    : { style: 1, content: 3, "true answer": 3 }[index.columns[name].role] ?? 2);
  const kept = [...scores].sort((a, b) => need(a) - need(b)).slice(0, SCORES_ON_A_PHONE);
  return scores.filter((name) => kept.includes(name));
}

function drawBoardNotes(columns) {
  const { view, place } = shown;
  const applies = (caution) => !caution.columns.length || caution.columns.some((c) => columns.includes(c));
  fill(byId("board-cautions"), view.cautions.filter(applies).map(({ text, detail }) => (detail
    ? element("details", { class: "warning" }, element("summary", {}, text), element("p", {}, detail))
    : element("p", { class: "warning" }, text))));
  fill(byId("board-notes"),
    note(`${TRACKS[place.track]} Means over ${view.coverage}. ${view.basis} ${view.legend}`),
    footnotes(view.rows, columns),
    view.notes.map(note),
    view.verdictNotes.length > 0 && [element("h4", {}, "Controls and ties"), view.verdictNotes.map(note)]);
}

function tiesOf(row, column) {
  const bits = BigInt(`0x${readCell(row, column).ties}`);
  return shown.view.rows.filter((_, position) => (bits >> BigInt(position)) & 1n);
}

function tieText(row, column) {
  const labels = tiesOf(row, column).map(({ label }) => label);
  return labels.length > 0 && `not told apart from ${labels.join(", ")}`;
}

/** A tooltip is no use to a finger, so a tied rank is a button that points out its ties. */
function rankOf(row, column) {
  const { rank } = readCell(row, column);
  const title = tieText(row, column);
  const pressed = sorting.ties === row.label;
  const click = () => {
    sorting.ties = pressed ? null : row.label;
    drawLeaderboard();
    [...byId("board").querySelectorAll(".rank button")].find((b) => b.value === row.label).focus();
  };
  const attributes = { class: "link", click, title, value: row.label, "aria-pressed": String(pressed) };
  return title ? element("button", attributes, rank) : rank;
}

/** Controls stay below the methods, and rows with no score below those, in either direction. */
function sortedRows(rows, column, reversed) {
  const direction = index.columns[column].sign * (reversed ? 1 : -1);
  return [...rows].sort((a, b) => {
    const [x, y] = [a, b].map((row) => readCell(row, column).value);
    return a.control - b.control || (x === null) - (y === null) || direction * (x - y);
  });
}

function meanCell(row, column, kind) {
  const cell = readCell(row, column);
  const title = cell.rank && [`rank ${parseInt(cell.rank, 10)}`, tieText(row, column)].filter(Boolean).join(", ");
  const unit = Object.hasOwn(UNITS, column) && cell.value !== null && UNITS[column];
  return element("td", { class: kind, title: title || false },
    element("span", { class: cell.best ? "mean best" : "mean" }, element("span", { "data-unit": unit }, cell.text), cell.marks),
    cell.interval && element("small", { class: "interval" }, cell.interval));
}

function drawWins() {
  const { view } = shown;
  const offered = view.columns.filter((name) => name in view.wins);
  const column = offer("wins-column", offered, view.axes.quality, heading);
  if (!column) {
    fill(byId("wins-table"));
    fill(byId("wins-marks"));
    fill(byId("wins-note"), "Win rates need two methods with scores on the same cases.");
    return;
  }
  const [positions, cases, counts] = view.wins[column];
  const rows = positions.map((position) => view.rows[position]);
  const rate = (i, j) => {
    if (i === j) return element("td");
    const [won, lost] = [counts[i][j], counts[j][i]];
    const share = (cases + won - lost) / (2 * cases);
    const colour = `rgb(${share > 0.5 ? "11 99 182" : "213 94 0"} / ${0.8 * Math.abs(share - 0.5)})`;
    const record = `${won} won, ${cases - won - lost} drawn, ${lost} lost`;
    const title = `${rows[i].label} against ${rows[j].label}: ${record}`;
    return element("td", { style: `background: ${colour}`, title }, (100 * share).toFixed(0));
  };
  const numbers = rows.map((row, j) => element("th", { scope: "col", title: row.label }, j + 1));
  fill(byId("wins-table"),
    element("thead", {}, element("tr", {}, element("td"), numbers)),
    element("tbody", {}, rows.map((row, i) =>
      element("tr", { class: row.control && "control" },
        element("th", { scope: "row" },
          element("small", { class: "number" }, i + 1),
          row.label + readCell(row, column).marks, tags(row.tags)),
        rows.map((_, j) => rate(i, j))))));
  const scored = view.rows.filter((row) => readCell(row, column).value !== null).length;
  fill(byId("wins-note"),
    `The percentage of ${counted(cases, "shared case")} on which the row beats the column. `,
    "A draw counts half. These are plain counts: the leaderboard says what is beyond the noise. ",
    scored > rows.length && `Only the leaderboard's first ${rows.length} rows are shown.`);
  fill(byId("wins-marks"), footnotes(rows, [column]));
}
