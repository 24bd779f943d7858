// Loads the views' data: from the server, or from the JSON embedded in an offline report.

const { html, render, useState, useEffect, useLayoutEffect, useMemo, useRef } = htmPreact;

const frozen = JSON.parse(document.getElementById("frozen").textContent);
const token = new URLSearchParams(location.search).get("token");

const SHORTEST_PAUSE_MS = 1000;
const IDLE_PAUSE_MS = 5000;
// A view that is slow to load is polled less often, so that polling does not slow the run down.
const PAUSE_PER_LOAD = 10;
const CALLS_PER_PAGE = 50;
const LEVELS = ["DEBUG", "INFO", "WARNING", "ERROR"];

function encode(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  return new URLSearchParams(given).toString();
}

const placeOf = (view, parameters = {}) => `#${view}?${encode(parameters)}`;
const routeOf = (name, parameters) => `/internal/${name}?${encode({ ...parameters, token })}`;

async function request(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("flow ui does not answer. Check that it, and any tunnel, is still running.");
  });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response;
}

async function act(name, form) {
  try {
    await request(routeOf(name, {}), { method: "POST", body: new URLSearchParams(form) });
  } finally {
    dispatchEvent(new Event("acted"));
  }
}

async function load(view, parameters) {
  return frozen ? thaw(view, parameters) : (await request(routeOf(view, parameters))).json();
}

function thaw(view, parameters) {
  const { task, index } = parameters;
  const path = view === "logs" && index === undefined ? [view] : [view, task, index];
  const data = frozen.views[path.filter((part) => part !== undefined).join("/")];
  if (!data) {
    throw new Error(`The report has no room for this. See it with: flow ui ${frozen.run}`);
  }
  const narrow = { calls: pageOfCalls, logs: matchingLines }[view];
  return narrow ? narrow(data, parameters) : data;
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
 * Loads a view's data and keeps it up to date. `pace` is "live" to poll often, or "idle" to poll
 * rarely. Any other value loads the data once, and again whenever that value changes.
 */
function useView(view, parameters, pace) {
  const key = placeOf(view, parameters);
  const [answer, setAnswer] = useState({});
  useEffect(() => {
    let timer;
    let latest = 0;
    async function refresh() {
      const turn = ++latest;
      const start = performance.now();
      clearTimeout(timer);
      const news = await load(view, parameters).then(
        (data) => ({ data, error: null }),
        (error) => ({ error: error.message }),
      );
      if (turn !== latest) {
        return;
      }
      setAnswer((before) => ({ ...before, ...news }));
      const pause = { live: SHORTEST_PAUSE_MS, idle: IDLE_PAUSE_MS }[pace];
      if (pause && !frozen && !document.hidden) {
        timer = setTimeout(refresh, Math.max(pause, PAUSE_PER_LOAD * (performance.now() - start)));
      }
    }
    const wake = () => document.hidden || refresh();
    refresh();
    addEventListener("acted", refresh);
    document.addEventListener("visibilitychange", wake);
    return () => {
      latest++;
      clearTimeout(timer);
      removeEventListener("acted", refresh);
      document.removeEventListener("visibilitychange", wake);
    };
  }, [key, pace]);
  return answer;
}
