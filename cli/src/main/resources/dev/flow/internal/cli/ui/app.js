// The page's layout and routing. The URL fragment selects the view.

const TABS = new Map(Object.entries({
  overview: Overview, calls: Calls, timeline: Timeline, metrics: Metrics, logs: Logs, resources: Resources, assets: Assets,
}));

function parseHash() {
  const [view, query] = location.hash.slice(1).split("?");
  const params = Object.fromEntries(new URLSearchParams(query));
  return { view: view || "overview", params: embeddedReport ? { ...params, run: embeddedReport.run } : params };
}

function Actions({ status: { run, state } }) {
  const [actionState, start] = useAction();
  const cancel = () => confirm(`Cancel ${run}?`) && start("cancel", { run });
  return html`
    <div class="actions">
      ${state !== "RUNNING" && state !== "SUCCEEDED" && html`
        <button class="main" disabled=${actionState.busy} onClick=${() => start("retry", { run })}>
          ${actionState.busy === "retry" ? "Retrying…" : "Retry"}
        </button>`}
      ${isUnfinished(state) && html`
        <button disabled=${actionState.busy} onClick=${cancel}>${actionState.busy === "cancel" ? "Cancelling…" : "Cancel"}</button>`}
    </div>
    <${ErrorMessage} text=${actionState.error} />`;
}

function Run({ view, params }) {
  const { run, task, index } = params;
  const [isLive, setLive] = useState(false);
  const loadState = useView("overview", { run }, isLive ? "live" : "idle");
  const state = loadState.data?.status.state;
  useEffect(() => {
    setLive(state === "RUNNING");
    document.title = `${run} ${state?.toLowerCase() ?? ""} · Flow`;
  }, [state]);
  const View = view === "call" ? Call : (TABS.get(view) ?? Overview);
  const show = (overview) => html`
    <div class="bar">
      <h1>${run}</h1>
      <span role="status"><${Badge} state=${state} /></span>
      ${!embeddedReport && html`<${Actions} status=${overview.status} />`}
    </div>
    <p class="note wraps">Submitted ${formatDateTime(overview.status.submitted)} in ${overview.status.runDir}</p>
    ${state === "STALLED" && html`<${ErrorMessage} text="Nothing is dispatching this run. Finished calls are kept, and a retry goes on." />`}
    <nav class="tabs" aria-label="Views">
      ${[...TABS.keys()].map((tab) => html`
        <a href=${viewHash(tab, { run })} aria-current=${tab === (view === "call" ? "calls" : view) ? "page" : "false"}>${tab}</a>`)}
    </nav>
    <${View} key=${view === "call" ? `${task} ${index}` : view} run=${run} params=${params} overview=${overview}
             refreshMode=${state === "RUNNING" ? "live" : overview.updated} />`;
  return html`<main><${Loaded} loadState=${loadState}>${show}<//></main>`;
}

function App() {
  const [{ view, params }, setRoute] = useState(parseHash);
  useLayoutEffect(() => addEventListener("hashchange", () => setRoute(parseHash())), []);
  useEffect(() => {
    scrollTo(0, 0);
    document.title = params.run ? document.title : "Flow";
  }, [view, params.run, params.index]);
  return html`
    <header>
      <strong>Flow</strong>
      ${embeddedReport ? html`<span class="note">Report of ${formatDateTime(embeddedReport.time)}</span>` : html`<a href="#runs">All runs</a>`}
    </header>
    ${params.run ? html`<${Run} key=${params.run} view=${view} params=${params} />` : html`<${Runs} />`}`;
}

render(html`<${App} />`, document.getElementById("app"));
