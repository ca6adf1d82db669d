// A rater's answers: kept in the browser, and sent to the host if it saves them.
"use strict";

const votes = (() => {
  const SLOT = `study-${STUDY.study}`;
  const RETRY_MS = 3000;
  let record = null;
  let hostSaves = location.protocol.startsWith("http") ? undefined : false;
  let confirmed = "";
  let sending = false;
  let retry;

  const isWhole = (found) =>
    found?.study === STUDY.study && Array.isArray(found.answers) &&
    found.answers.length <= STUDY.orders[found.order]?.length;
  const receipt = () => `${record.rater} ${record.answers.length}`;

  function stored() {
    try {
      return JSON.parse(localStorage.getItem(SLOT));
    } catch {
      return null;
    }
  }

  // Another tab may have gone further. Where storage is refused, the tab's history outlasts a reload.
  function refresh() {
    const [first, ...others] = [stored(), record, history.state].filter(isWhole);
    const further = (a, b) => (b.rater === a.rater && b.answers.length > a.answers.length ? b : a);
    record = first ? others.reduce(further, first) : null;
    return record;
  }

  function keep() {
    for (const write of [
      () => localStorage.setItem(SLOT, JSON.stringify(record)),
      () => history.replaceState(record, ""),
    ]) {
      try {
        write();
      } catch {
        // One of the two is enough.
      }
    }
  }

  function begin() {
    const [order, ...code] = crypto.getRandomValues(new Uint32Array(3));
    record = {
      format: STUDY.format,
      study: STUDY.study,
      // The letter keeps a spreadsheet from reading it as a number.
      rater: "r" + code.map((part) => part.toString(16).padStart(8, "0")).join(""),
      order: order % STUDY.orders.length,
      answers: [],
    };
    keep();
  }

  // An answer counts only for the pair that was on the screen.
  function add(shown, side) {
    if (refresh().rater !== shown.rater || record.answers.length !== shown.turn) return;
    record.answers.push(side);
    keep();
    send();
  }

  // Every request holds all answers so far, so that one which is lost or repeated does no harm.
  async function send() {
    if (sending) return;
    sending = true;
    while (hostSaves !== false && record?.answers.length && confirmed !== receipt()) {
      try {
        const options = { cache: "no-store", signal: AbortSignal.timeout?.(15000) };
        if (hostSaves === undefined) {
          const reply = await fetch("data.js", { ...options, method: "HEAD" });
          if (reply.status >= 502) throw new Error(reply.statusText);
          hostSaves = reply.headers.has("Study-Saves-Votes");
          continue;
        }
        const sent = receipt();
        const reply = await fetch("votes", {
          ...options,
          method: "POST",
          headers: { "Content-Type": "application/json" },
          body: JSON.stringify(record),
          keepalive: true,
        });
        if (!reply.ok) throw new Error(reply.statusText);
        confirmed = sent;
      } catch {
        clearTimeout(retry);
        retry = setTimeout(send, RETRY_MS);
        break;
      }
    }
    sending = false;
    dispatchEvent(new Event("sent"));
  }

  function download() {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([JSON.stringify(record)], { type: "application/json" }));
    link.download = `votes-${record.rater}.json`;
    link.click();
  }

  const onHost = () => confirmed === receipt();
  return { refresh, begin, add, send, download, onHost, isSending: () => sending };
})();
