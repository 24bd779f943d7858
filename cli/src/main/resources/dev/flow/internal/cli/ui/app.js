// The page's layout and routing. The URL fragment selects the view.

const TABS = new Map(Object.entries({
  overview: Overview, calls: Calls, timeline: Timeline, metrics: Metrics, logs: Logs, resources: Resources, assets: Assets,
}));

function currentPlace() {
  const [view, query] = location.hash.slice(1).split("?");
  const place = Object.fromEntries(new URLSearchParams(query));
  return { view: view || "overview", place: frozen ? { ...place, run: frozen.run } : place };
}

function Actions({ status: { run, state } }) {
  const [progress, start] = useAction();
  const cancel = () => confirm(`Cancel ${run}?`) && start("cancel", { run });
  return html`
    <div class="actions">
      ${state !== "RUNNING" && state !== "SUCCEEDED" && html`
        <button class="main" disabled=${progress.busy} onClick=${() => start("retry", { run })}>
          ${progress.busy === "retry" ? "Retrying…" : "Retry"}
        </button>`}
      ${isUnfinished(state) && html`
        <button disabled=${progress.busy} onClick=${cancel}>${progress.busy === "cancel" ? "Cancelling…" : "Cancel"}</button>`}
    </div>
    <${Problem} text=${progress.error} />`;
}

function Run({ view, place }) {
  const { run, task, index } = place;
  const [isLive, setLive] = useState(false);
  const answer = useView("overview", { run }, isLive ? "live" : "idle");
  const state = answer.data?.status.state;
  useEffect(() => {
    setLive(state === "RUNNING");
    document.title = `${run} ${state?.toLowerCase() ?? ""} · Flow`;
  }, [state]);
  const View = view === "call" ? Call : (TABS.get(view) ?? Overview);
  const show = (overview) => html`
    <div class="bar">
      <h1>${run}</h1>
      <span role="status"><${Badge} state=${state} /></span>
      ${!frozen && html`<${Actions} status=${overview.status} />`}
    </div>
    <p class="note wraps">Submitted ${moment(overview.status.submitted)} in ${overview.status.runDir}</p>
    ${state === "STALLED" && html`<${Problem} text="Nothing is dispatching this run. Finished calls are kept, and a retry goes on." />`}
    <nav class="tabs" aria-label="Views">
      ${[...TABS.keys()].map((tab) => html`
        <a href=${placeOf(tab, { run })} aria-current=${tab === (view === "call" ? "calls" : view) ? "page" : "false"}>${tab}</a>`)}
    </nav>
    <${View} key=${view === "call" ? `${task} ${index}` : view} run=${run} place=${place} overview=${overview}
             pace=${state === "RUNNING" ? "live" : overview.updated} />`;
  return html`<main><${Loaded} answer=${answer}>${show}<//></main>`;
}

function App() {
  const [{ view, place }, setPlace] = useState(currentPlace);
  useLayoutEffect(() => addEventListener("hashchange", () => setPlace(currentPlace())), []);
  useEffect(() => {
    scrollTo(0, 0);
    document.title = place.run ? document.title : "Flow";
  }, [view, place.run, place.index]);
  return html`
    <header>
      <strong>Flow</strong>
      ${frozen ? html`<span class="note">Report of ${moment(frozen.time)}</span>` : html`<a href="#runs">All runs</a>`}
    </header>
    ${place.run ? html`<${Run} key=${place.run} view=${view} place=${place} />` : html`<${Runs} />`}`;
}

render(html`<${App} />`, document.getElementById("app"));
