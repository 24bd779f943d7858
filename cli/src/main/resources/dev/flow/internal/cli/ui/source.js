// Loads the views' data: from the server, or from the JSON embedded in an offline report.

const { html, render, useState, useEffect, useLayoutEffect, useMemo, useRef } = htmPreact;

const embeddedReport = JSON.parse(document.getElementById("frozen").textContent);
const token = new URLSearchParams(location.search).get("token");

const LIVE_POLL_INTERVAL_MS = 1000;
const IDLE_POLL_INTERVAL_MS = 5000;
// A view that is slow to load is polled less often, so that polling does not slow the run down.
const PAUSE_TO_LOAD_TIME_RATIO = 10;
const CALLS_PER_PAGE = 50;
const LEVELS = ["DEBUG", "INFO", "WARNING", "ERROR"];

function encode(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  return new URLSearchParams(given).toString();
}

const viewHash = (view, parameters = {}) => `#${view}?${encode(parameters)}`;
const apiUrl = (name, parameters) => `/internal/${name}?${encode({ ...parameters, token })}`;

async function request(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("flow ui does not answer. Check that it, and any tunnel, is still running.");
  });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response;
}

async function postAction(name, form) {
  try {
    await request(apiUrl(name, {}), { method: "POST", body: new URLSearchParams(form) });
  } finally {
    dispatchEvent(new Event("acted"));
  }
}

async function load(view, parameters) {
  return embeddedReport ? loadEmbedded(view, parameters) : (await request(apiUrl(view, parameters))).json();
}

function loadEmbedded(view, parameters) {
  const { task, index } = parameters;
  const path = view === "logs" && index === undefined ? [view] : [view, task, index];
  const data = embeddedReport.views[path.filter((part) => part !== undefined).join("/")];
  if (!data) {
    throw new Error(`The report has no room for this. See it with: flow ui ${embeddedReport.run}`);
  }
  const applyFilters = { calls: pageOfCalls, logs: matchingLines }[view];
  return applyFilters ? applyFilters(data, parameters) : data;
}

function pageOfCalls({ rows, total }, { state, part, sort, down, page = 0 }) {
  const chosen = rows.filter((row) => !state || row.state === state);
  if (part) {
    const textOf = (row) => new Map(row[part]).get(sort) ?? "";
    const kindOf = (text) => (text === "" || text === "NaN" ? 2 : isNumber(text) ? 0 : 1);
    const valueOf = (text) => (/^-?\d+$/.test(text) ? BigInt(text) : isNumber(text) ? Number(text) : text);
    const byValue = (a, b) => ((valueOf(a) > valueOf(b)) - (valueOf(a) < valueOf(b))) * (down ? -1 : 1);
    const compare = (a, b) => kindOf(a) - kindOf(b) || byValue(a, b);
    chosen.sort((a, b) => compare(textOf(a), textOf(b)));
  }
  return {
    total: chosen.length,
    rows: chosen.slice(page * CALLS_PER_PAGE).slice(0, CALLS_PER_PAGE),
    leftOut: total - rows.length,
  };
}

function matchingLines({ lines, cut }, { task, level, text = "" }) {
  const matches = (line) =>
    (!task || line.task === task) &&
    LEVELS.indexOf(line.level) >= LEVELS.indexOf(level) &&
    line.text.toLowerCase().includes(text.toLowerCase());
  return { cut, lines: lines.filter(matches) };
}

/**
 * Loads a view's data and keeps it up to date. `refreshMode` is "live" to poll often, or "idle" to
 * poll rarely. Any other value loads the data once, and again whenever that value changes.
 */
function useView(view, parameters, refreshMode) {
  const key = viewHash(view, parameters);
  const [loadState, setLoadState] = useState({});
  useEffect(() => {
    let timer;
    let latestRequestId = 0;
    async function refresh() {
      const requestId = ++latestRequestId;
      const start = performance.now();
      clearTimeout(timer);
      const update = await load(view, parameters).then(
        (data) => ({ data, error: null }),
        (error) => ({ error: error.message }),
      );
      if (requestId !== latestRequestId) {
        return;
      }
      setLoadState((before) => ({ ...before, ...update }));
      const pause = { live: LIVE_POLL_INTERVAL_MS, idle: IDLE_POLL_INTERVAL_MS }[refreshMode];
      if (pause && !embeddedReport && !document.hidden) {
        timer = setTimeout(refresh, Math.max(pause, PAUSE_TO_LOAD_TIME_RATIO * (performance.now() - start)));
      }
    }
    const refreshIfVisible = () => document.hidden || refresh();
    refresh();
    addEventListener("acted", refresh);
    document.addEventListener("visibilitychange", refreshIfVisible);
    return () => {
      latestRequestId++;
      clearTimeout(timer);
      removeEventListener("acted", refresh);
      document.removeEventListener("visibilitychange", refreshIfVisible);
    };
  }, [key, refreshMode]);
  return loadState;
}
