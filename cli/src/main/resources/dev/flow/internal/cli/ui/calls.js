// The table of a task's calls, and the detail view of one call.

const COLUMN_GROUPS = ["ARGUMENTS", "RESULT", "METRICS"];
const STATES = ["WAITING", "QUEUED", "RUNNING", "SUSPENDED", "SUCCEEDED", "FAILED", "CANCELLED", "SKIPPED"];

// Removed from errors in the table, where the class name would leave no space for the message.
const EXCEPTION_CLASS_PREFIX = /^([a-z]\w*\.)+[A-Z][\w$]*: /;

const Cell = ({ cell: [, text, isNumeric] = [] }) =>
  html`<td class=${isNumeric ? "number" : "clipped"} title=${text}>${isNumeric ? formatNumber(text) : text}</td>`;

function Heading({ part, name, params, navigate }) {
  const isSorted = params.part === part && params.sort === name;
  // Clicks cycle through ascending, descending and unsorted.
  const next = isSorted && params.down ? { part: "", sort: "", down: "" } : { part, sort: name, down: isSorted ? 1 : "" };
  return html`
    <th scope="col" aria-sort=${isSorted ? (params.down ? "descending" : "ascending") : "none"}>
      <button onClick=${() => navigate({ ...next, page: "" })}>${name}${isSorted && (params.down ? " ↓" : " ↑")}</button>
    </th>`;
}

function CallRows({ run, task, rows, params, navigate }) {
  // Columns keep their positions across refreshes, so that the layout and keyboard focus do not jump.
  const seenColumns = useRef(new Map(COLUMN_GROUPS.map((part) => [part, new Set()]))).current;
  function namesIn(part) {
    rows.forEach((row) => row[part].forEach(([name]) => seenColumns.get(part).add(name)));
    return [...seenColumns.get(part)];
  }
  const parts = COLUMN_GROUPS.map((part) => [part, namesIn(part)]).filter(([, names]) => names.length > 0);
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
              <${Heading} key="${part} ${name}" part=${part} name=${name} params=${params} navigate=${navigate} />`))}
            <td class="rest" />
          </tr>
        </thead>
        <tbody>
          ${rows.map((row) => html`
            <tr key=${row.index}>
              <td class="clipped" title=${row.call}><${CallLink} run=${run} task=${task} index=${row.index}>${row.call}<//></td>
              <td><${Badge} state=${row.state} note=${row.cached && "cached"} /></td>
              ${parts.map(([part, names]) => names.map((name) => html`<${Cell} cell=${row[part].find(([column]) => column === name)} />`))}
              <td class="rest" title=${row.error}>
                <${Links} links=${row.links} />
                ${row.error?.replace(EXCEPTION_CLASS_PREFIX, "") ?? (row.total !== undefined && html`<${ProgressBar} done=${row.done} total=${row.total} />`)}
              </td>
            </tr>`)}
        </tbody>
      </table>
    <//>`;
}

function Pager({ page, total, navigate }) {
  const last = Math.max(0, Math.ceil(total / CALLS_PER_PAGE) - 1);
  const goToPage = (to) => navigate({ page: Math.max(0, Math.min(last, to)) });
  const step = (label, to) => html`<button aria-disabled=${to < 0 || to > last || to === page} onClick=${() => goToPage(to)}>${label}</button>`;
  return html`
    <nav class="fields" aria-label="Pages">
      ${last > 0 && [step("First", 0), step("Previous", page - 1), step("Next", page + 1), step("Last", last)]}
      <span class="note" aria-live="polite">${last > 0 && `page ${formatInteger(page + 1)} of ${formatInteger(last + 1)}, `}${count(total, "call")}</span>
    </nav>`;
}

function TaskCalls({ run, task, params, navigate, refreshMode }) {
  const show = ({ rows, total, leftOut }) => html`
    <${Pager} page=${Number(params.page ?? 0)} total=${total} navigate=${navigate} />
    ${leftOut > 0 && html`<${Note}>The report leaves out ${count(leftOut, "more call")}. For all, use flow result --format csv.<//>`}
    ${rows.length > 0 && html`<${CallRows} run=${run} task=${task} rows=${rows} params=${params} navigate=${navigate} />`}`;
  return html`<${Loaded} loadState=${useView("calls", { ...params, task }, refreshMode)}>${show}<//>`;
}

function Calls({ run, params, overview: { status }, refreshMode }) {
  const largest = status.tasks.reduce((a, b) => (b.total > a.total ? b : a));
  const task = params.task ?? largest.name;
  const offReason = status.tasks.find(({ name }) => name === task)?.offReason;
  const navigate = (change) => (location.hash = viewHash("calls", { ...params, task, ...change }));
  return html`
    <div class="fields">
      <${Dropdown} label="Task" value=${task} options=${status.tasks.map(({ name }) => [name, name])}
                 onChoose=${(chosen) => (location.hash = viewHash("calls", { run, task: chosen }))} />
      <${Dropdown} label="State" value=${params.state} none="any" options=${STATES.map((state) => [state, state.toLowerCase()])}
                 onChoose=${(state) => navigate({ state, page: "" })} />
      ${!embeddedReport && html`<a href=${apiUrl("csv", { run, task })} download>Download as CSV</a>`}
    </div>
    ${offReason && html`<${Note}>This task is off: ${offReason}.<//>`}
    <${TaskCalls} key=${task} run=${run} task=${task} params=${params} navigate=${navigate} refreshMode=${refreshMode} />`;
}

const KeyValueList = ({ title, pairs }) =>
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
        <td>${formatDateTime(attempt.started)}</td>
        ${[attempt.waitMillis, attempt.wallMillis, attempt.cpuMillis].map((millis) => html`<td>${duration(millis)}</td>`)}
        <td>${bytes(attempt.peakBytes)}</td>
      </tr>`)}
  <//>`;

function Call({ run, params, overview, refreshMode }) {
  const { task, index } = params;
  const show = (call) => html`
    <div class="fields">
      <h2 class="wraps"><a href=${viewHash("calls", { run, task })}>${task}</a>${withoutTask(call.call)}</h2>
      <${Badge} state=${call.state} note=${call.cached && "cached"} />
      ${call.total !== undefined && html`<${ProgressBar} done=${call.done} total=${call.total} />`}
      <${Links} links=${call.links} />
    </div>
    ${call.error && html`<pre class="card FAILED">${call.error}</pre>`}
    <div class="columns">
      <${KeyValueList} title="Labels" pairs=${call.labelPairs} />
      <${KeyValueList} title="Arguments" pairs=${call.ARGUMENTS} />
      <${KeyValueList} title="Result" pairs=${call.RESULT} />
      <${KeyValueList} title="Last metrics" pairs=${call.METRICS} />
    </div>
    <${Charts} series=${call.series} />
    ${call.assets.length > 0 && html`<section><h2>Assets</h2><${AssetTable} run=${run} assets=${call.assets} /></section>`}
    ${call.history.length > 0 && html`
      <section><h2>Attempts</h2><${Attempts} history=${call.history} /></section>
      <section><h2>Log</h2><${Logs} run=${run} params=${params} overview=${overview} refreshMode=${refreshMode} /></section>`}`;
  return html`<${Loaded} loadState=${useView("call", { run, task, index }, refreshMode)}>${show}<//>`;
}
