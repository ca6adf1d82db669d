// Each method's best and worst cases, and the sheet of all cases.

const EXTREMES = 3;
const CASES_A_PAGE = 6;

const breakable = (name) => name.split(/(?<=\/)/).map((part) => [part, element("wbr")]);

function thumbnail(own, picture, ...caption) {
  const alt = `${own.name}: ${picture.label}`;
  const face = picture.href
    ? element("img", { src: picture.href, loading: "lazy", alt, title: alt })
    : element("small", { title: picture.fault }, picture.fault.split(":")[0]);
  return element("button", { class: "thumbnail", click: () => openInViewer(own, picture) }, face, caption);
}

/** Return a method's cases, best first, under the leaderboard's rules on seeds and enlarging. */
function casesInOrder(entries, column) {
  const { sign, role } = index.columns[column];
  return entries
    .filter(({ own }) => role === "cost" || !own.enlarged)
    .map(({ own, results }) => ({ own, results, scores: results.map((r) => scoreOf(r, column)) }))
    .filter(({ scores }) => !scores.includes(null))
    .map((entry) => ({ ...entry, mean: entry.scores.reduce((a, b) => a + b) / entry.scores.length }))
    .sort((a, b) => sign * (b.mean - a.mean));
}

function drawLeftOut() {
  const { cases, leftOut } = shown.board;
  for (const own of document.querySelectorAll(".left-out")) {
    own.hidden = !leftOut;
    fill(own, `To stay small, this report pictures ${cases.length} of the ${cases.length + leftOut} cases, `,
      "drawn from each style in turn. Its tables and charts cover all of them.");
  }
}

function drawExtremes() {
  const { view } = shown;
  const perCase = view.columns.filter((name) => shown.board.measures.includes(name));
  const column = offer("extremes-column", perCase, view.axes.quality, heading);
  const entries = shown.cases.flatMap((own) =>
    [...grouped(own.results, (result) => result.label).values()].map((results) => ({ own, results })));
  const byMethod = grouped(entries, ({ results }) => results[0].label);
  const lines = (column ? view.rows : []).map((row) => {
    const ordered = casesInOrder(byMethod.get(row.label), column);
    const count = Math.min(EXTREMES, Math.floor(ordered.length / 2));
    const side = (name, chosen) => element("div", { class: `extreme ${name}-cases` },
      element("small", {}, name),
      chosen.map(({ own, results, mean }) => thumbnail(own, results[0],
        element("small", {}, element("b", {}, formatNumber(mean)), " ", breakable(own.name)))));
    return count > 0 && element("div", { class: "extremes" },
      element("div", {}, element("b", {}, row.label + readCell(row, column).marks), tags(row.tags)),
      side("best", ordered.slice(0, count)),
      side("worst", ordered.slice(-count).reverse()));
  });
  fill(byId("extremes-list"), lines.some(Boolean) ? lines : note("This needs scores on two cases."));
}

function drawSheet() {
  const { cases, view } = shown;
  const starts = indices(cases).filter((start) => start % CASES_A_PAGE === 0);
  const end = (start) => Math.min(cases.length, Number(start) + CASES_A_PAGE);
  const start = offer("page", starts, "0", (s) => `${Number(s) + 1}–${end(s)} of ${cases.length}`);
  byId("page").closest(".controls").hidden = starts.length < 2;
  const page = cases.slice(Number(start), end(start));
  const inputs = [...grouped(page.flatMap((own) => own.inputs), (input) => input.role).values()];
  const columns = [...inputs.map(([input]) => input), ...view.rows];
  const tile = (own, column) => {
    const picture = [...own.inputs, ...own.results].find((p) => keyOf(p) === keyOf(column));
    return element("td", {}, picture && thumbnail(own, picture, picture.mode && tags([picture.mode])));
  };
  byId("sheet-table").style.setProperty("--columns", columns.length);
  fill(byId("sheet-table"),
    element("thead", {}, element("tr", {}, columns.map((column) =>
      element("th", { scope: "col" }, column.label, column.control && tags(["control"]))))),
    page.map((own) => element("tbody", {},
      element("tr", {}, element("th", { scope: "rowgroup", colspan: columns.length }, caseName(own))),
      element("tr", {}, columns.map((column) => tile(own, column))))));
}
