// The filters, and which control redraws what.

/** Choose a board by dataset, track and size, and return its number. */
function filterBoards() {
  const distinct = (boards, key) => [...new Set(boards.map((board) => board[key]))];
  const main = (boards) => index.preference.map((n) => index.boards[n]).find((b) => boards.includes(b));
  const dataset = offer("dataset", distinct(index.boards, "dataset"), main(index.boards).dataset);
  const ofDataset = index.boards.filter((board) => board.dataset === dataset);
  const tracks = distinct(ofDataset, "track");
  const track = tracks.find((name) => name === byId("track").dataset.wanted) ?? main(ofDataset).track;
  fill(byId("track"), tracks.map((name) => {
    const click = () => {
      choose("track", name);
      drawAll();
      byId("track").querySelector("[aria-pressed=true]").focus();
    };
    return element("button", { click, "aria-pressed": String(name === track) }, name);
  }));
  const ofTrack = ofDataset.filter((board) => board.track === track);
  const size = offer("size", distinct(ofTrack, "size"), main(ofTrack).size);
  return index.boards.indexOf(ofTrack.find((board) => board.size === size));
}

function drawAll() {
  const number = filterBoards();
  const board = boardBlock(number);
  const names = board.selections.map(({ without }) =>
    without.length ? `without ${without.join(" and ")}` : "all");
  const { views, styles } = board.selections[names.indexOf(offer("without", names))];
  byId("without").parentElement.hidden = names.length < 2;
  const keys = views.map(({ style }) => (style === null ? "all" : `only ${style}`));
  const only = styles === 1 && board.cases[0].style;
  const describe = (key) => views[keys.indexOf(key)].style ?? (only || `all ${styles}`);
  const view = views[keys.indexOf(offer("style", keys, "all", describe))];

  const cases = board.cases.filter((own) => view.style === null || own.style === view.style);
  Object.assign(shown, { board, place: index.boards[number], view, cases });
  for (const own of document.querySelectorAll(".further")) {
    own.hidden = Number(own.dataset.board) !== number || view !== board.selections[0].views[0];
  }
  drawOverview();
  drawLeaderboard();
  drawTradeoffs();
  drawWins();
  drawGrowth();
  drawStages();
  drawViewer();
  drawLeftOut();
  drawExtremes();
  drawSheet();
}

whenChanged(["dataset", "size", "style", "without"], drawAll);
whenChanged(["all-metrics"], () => { drawLeaderboard(); drawDetail(); });
whenChanged(["content-axis", "style-axis", "quality-axis", "show-intervals", "show-controls"], drawTradeoffs);
whenChanged(["wins-column"], drawWins);
whenChanged(["case", "seed", "errors", "error-range"], drawViewer);
whenChanged(["left", "right"], drawDetail);
whenChanged(["extremes-column"], drawExtremes);
whenChanged(["page"], drawSheet);
stepThrough("case", drawViewer);
stepThrough("page", drawSheet);
byId("more-examples").addEventListener("click", showOtherExamples);
byId("wipe-position").addEventListener("input", moveWipe);
for (const [name, factor] of [["in", 2], ["out", 0.5], ["fit", 0]]) {
  byId(`zoom-${name}`).addEventListener("click", () => zoomBy(factor));
}
new ResizeObserver(() => placeLayers()).observe(byId("viewer"));
// The filters take one line or more, and on a narrow screen scroll away.
function measureFilters() {
  const target = byId("filters");
  const height = getComputedStyle(target).position === "sticky" ? target.offsetHeight : 0;
  document.documentElement.style.setProperty("--filters", `${height}px`);
}
new ResizeObserver(measureFilters).observe(byId("filters"));
new ResizeObserver(() => requestAnimationFrame(fitExamples)).observe(byId("scope"));
followAddress(() => { drawAll(); measureFilters(); });
