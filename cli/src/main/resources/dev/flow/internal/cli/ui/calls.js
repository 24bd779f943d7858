// The table of a task's calls, and the detail view of one call.

const PARTS = ["ARGUMENTS", "RESULT", "METRICS"];
const STATES = ["WAITING", "QUEUED", "RUNNING", "SUSPENDED", "SUCCEEDED", "FAILED", "CANCELLED", "SKIPPED"];

// Removed from errors in the table, where the class name would leave no space for the message.
const THROWN = /^([a-z]\w*\.)+[A-Z][\w$]*: /;

const Cell = ({ cell: [, text, isFigure] = [] }) =>
  html`<td class=${isFigure ? "number" : "clipped"} title=${text}>${isFigure ? figure(text) : text}</td>`;

function Heading({ part, name, place, go }) {
  const isSorted = place.part === part && place.sort === name;
  // Clicks cycle through ascending, descending and unsorted.
  const next = isSorted && place.down ? { part: "", sort: "", down: "" } : { part, sort: name, down: isSorted ? 1 : "" };
  return html`
    <th scope="col" aria-sort=${isSorted ? (place.down ? "descending" : "ascending") : "none"}>
      <button onClick=${() => go({ ...next, page: "" })}>${name}${isSorted && (place.down ? " ↓" : " ↑")}</button>
    </th>`;
}

function CallRows({ run, task, rows, place, go }) {
  // Columns keep their positions across refreshes, so that the layout and keyboard focus do not jump.
  const known = useRef(new Map(PARTS.map((part) => [part, new Set()]))).current;
  function namesIn(part) {
    rows.forEach((row) => row[part].forEach(([name]) => known.get(part).add(name)));
    return [...known.get(part)];
  }
  const parts = PARTS.map((part) => [part, namesIn(part)]).filter(([, names]) => names.length > 0);
  return html`
    <${Scroller} label="Calls">
      <table class="calls">
        <thead>
          <tr>
            <td colspan="2" />
            ${parts.map(([part, names]) => html`<th class="part" scope="colgroup" colspan=${names.length}>${part.toLowerCase()}</th>`)}
            <td />
          </tr>
          <tr>
            <th scope="col">Call</th>
            <th scope="col">State</th>
            ${parts.flatMap(([part, names]) => names.map((name) => html`
              <${Heading} key="${part} ${name}" part=${part} name=${name} place=${place} go=${go} />`))}
            <td class="rest" />
          </tr>
        </thead>
        <tbody>
          ${rows.map((row) => html`
            <tr key=${row.index}>
              <td><${CallLink} run=${run} task=${task} index=${row.index} /></td>
              <td><${Badge} state=${row.state} note=${row.cached && "cached"} /></td>
              ${parts.map(([part, names]) => names.map((name) => html`<${Cell} cell=${row[part].find(([column]) => column === name)} />`))}
              <td class="rest" title=${row.error}>
                <${Links} links=${row.links} />
                ${row.error?.replace(THROWN, "") ?? (row.total !== undefined && html`<${Share} done=${row.done} total=${row.total} />`)}
              </td>
            </tr>`)}
        </tbody>
      </table>
    <//>`;
}

function Pager({ page, total, go }) {
  const last = Math.max(0, Math.ceil(total / CALLS_PER_PAGE) - 1);
  const turn = (to) => go({ page: Math.max(0, Math.min(last, to)) });
  const step = (words, to) => html`<button aria-disabled=${to < 0 || to > last || to === page} onClick=${() => turn(to)}>${words}</button>`;
  return html`
    <nav class="fields" aria-label="Pages">
      ${last > 0 && [step("First", 0), step("Previous", page - 1), step("Next", page + 1), step("Last", last)]}
      <span class="note" aria-live="polite">${last > 0 && `page ${whole(page + 1)} of ${whole(last + 1)}, `}${count(total, "call")}</span>
    </nav>`;
}

function TaskCalls({ run, task, place, go, pace }) {
  const show = ({ rows, total, leftOut }) => html`
    <${Pager} page=${Number(place.page ?? 0)} total=${total} go=${go} />
    ${leftOut > 0 && html`<${Note}>The report leaves out ${count(leftOut, "more call")}. For all, use flow result --format csv.<//>`}
    ${rows.length > 0 && html`<${CallRows} run=${run} task=${task} rows=${rows} place=${place} go=${go} />`}`;
  return html`<${Loaded} answer=${useView("calls", { ...place, task }, pace)}>${show}<//>`;
}

function Calls({ run, place, overview: { status }, pace }) {
  const largest = status.tasks.reduce((a, b) => (b.total > a.total ? b : a));
  const task = place.task ?? largest.name;
  const go = (change) => (location.hash = placeOf("calls", { ...place, task, ...change }));
  return html`
    <div class="fields">
      <${Choice} label="Task" value=${task} options=${status.tasks.map(({ name }) => [name, name])}
                 onChoose=${(chosen) => (location.hash = placeOf("calls", { run, task: chosen }))} />
      <${Choice} label="State" value=${place.state} none="any" options=${STATES.map((state) => [state, state.toLowerCase()])}
                 onChoose=${(state) => go({ state, page: "" })} />
      ${!frozen && html`<a href=${routeOf("csv", { run, task })} download>Download as CSV</a>`}
    </div>
    <${TaskCalls} key=${task} run=${run} task=${task} place=${place} go=${go} pace=${pace} />`;
}

const Pairs = ({ title, pairs }) =>
  pairs.length > 0 && html`
    <section>
      <h2>${title}</h2>
      <dl class="card">${pairs.map(([name, text]) => html`<dt>${name}</dt><dd class="wraps">${text}</dd>`)}</dl>
    </section>`;

const Attempts = ({ history }) => html`
  <${Table} label="Attempts" heads=${["Attempt", "State", "Host", "Started", "Queued", "Wall", "CPU", "Memory"]}>
    ${history.map((attempt) => html`
      <tr>
        <td>${attempt.attempt}</td>
        <td><${Badge} state=${attempt.state} /></td>
        <td>${attempt.host}</td>
        <td>${moment(attempt.started)}</td>
        ${[attempt.waitMillis, attempt.wallMillis, attempt.cpuMillis].map((millis) => html`<td>${duration(millis)}</td>`)}
        <td>${bytes(attempt.peakBytes)}</td>
      </tr>`)}
  <//>`;

function Call({ run, place, overview, pace }) {
  const { task, index } = place;
  const show = (call) => html`
    <div class="fields">
      <h2><a href=${placeOf("calls", { run, task })}>${task}</a>[${index}]</h2>
      <${Badge} state=${call.state} note=${call.cached && "cached"} />
      ${call.total !== undefined && html`<${Share} done=${call.done} total=${call.total} />`}
      <${Links} links=${call.links} />
    </div>
    ${call.error && html`<pre class="card FAILED">${call.error}</pre>`}
    <div class="columns">
      <${Pairs} title="Arguments" pairs=${call.ARGUMENTS} />
      <${Pairs} title="Result" pairs=${call.RESULT} />
      <${Pairs} title="Last metrics" pairs=${call.METRICS} />
    </div>
    <${Charts} series=${call.series} />
    ${call.assets.length > 0 && html`<section><h2>Assets</h2><${AssetTable} run=${run} assets=${call.assets} /></section>`}
    ${call.history.length > 0 && html`
      <section><h2>Attempts</h2><${Attempts} history=${call.history} /></section>
      <section><h2>Log</h2><${Logs} run=${run} place=${place} overview=${overview} pace=${pace} /></section>`}`;
  return html`<${Loaded} answer=${useView("call", { run, task, index }, pace)}>${show}<//>`;
}
