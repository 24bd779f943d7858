// The list of runs, and a run's overview: failures and open questions first, then its status.

const COUNT_FIELDS = ["cached", "failed", "running", "queued", "suspended", "skipped", "cancelled"];

function Runs() {
  const loadState = useView("runs", {}, "idle");
  const [filterText, setFilterText] = useState("");
  const matches = (run) => `${run.run} ${run.state} ${run.runDir}`.toLowerCase().includes(filterText);
  const show = ({ runs, total }) => html`
    <${Table} label="Runs" heads=${["Run", "State", "Submitted", "Tasks", "Run directory"]}>
      ${runs.filter(matches).map((run) => html`
        <tr key=${run.run}>
          <td><a href=${viewHash("overview", { run: run.run })}>${run.run}</a></td>
          <td><${Badge} state=${run.state} /></td>
          <td>${formatDateTime(run.submitted)}</td>
          <td>
            <${ProgressBar} done=${run.tasks.filter((task) => task.state === "SUCCEEDED").length}
                            total=${run.tasks.filter((task) => !task.off).length} />
          </td>
          <td class="wraps">${run.runDir}</td>
        </tr>`)}
    <//>
    ${total === 0 && html`<${Note}>There is no run yet. Start one with flow submit.<//>`}
    ${total > runs.length && html`<${Note}>These are the newest of ${formatInteger(total)}. Open another with flow ui RUN.<//>`}`;
  return html`
    <main>
      <div class="bar">
        <h1>Runs</h1>
        <label>
          Filter <input type="search" onInput=${(event) => setFilterText(event.target.value.toLowerCase())} />
        </label>
      </div>
      <${Loaded} loadState=${loadState}>${show}<//>
    </main>`;
}

function choicesOf({ expects }) {
  const listed = /^one of (.*?)(, or nothing)?$/.exec(expects);
  return expects.startsWith("yes or no") ? ["yes", "no"] : listed?.[1].split(", ");
}

function Field({ field }) {
  const choices = choicesOf(field);
  const initialText = (choices && { true: "yes", false: "no" }[field.initial]) || (field.initial ?? "");
  // The field has its own state, so that a data refresh does not overwrite what the user has typed.
  const [text, setText] = useState(initialText);
  const label = field.name || "Answer";
  return html`
    <label>
      ${label}
      ${choices
        ? html`
          <select name=${field.name || "value"} value=${text} onChange=${(event) => setText(event.target.value)}>
            ${["", ...choices].map((choice) => html`<option value=${choice}>${choice}</option>`)}
          </select>`
        : html`
          <input name=${field.name || "value"} value=${text} placeholder=${field.expects}
                 onInput=${(event) => setText(event.target.value)} />`}
    </label>`;
}

function Question({ question: { id, run, task, index, call, title, message, fields } }) {
  const [actionState, start] = useAction();
  function submitAnswer(event) {
    event.preventDefault();
    const isGiven = ([name, text]) =>
      text !== "" || !fields.some((field) => field.name === name && field.expects.endsWith("or nothing"));
    const typed = Object.fromEntries([...new FormData(event.target)].filter(isGiven));
    start("answer", { run, question: id, value: fields[0]?.name === "" ? (typed.value ?? "") : JSON.stringify(typed) });
  }
  return html`
    <form class="card SUSPENDED" onSubmit=${submitAnswer}>
      <h3><${CallLink} run=${run} task=${task} index=${index}>${call}<//> asks${title && `: ${title}`}</h3>
      <p class="wraps">${message}</p>
      ${!embeddedReport && html`
        <div class="fields">
          ${fields.map((field) => html`<${Field} field=${field} />`)}
          <div class="actions">
            <button class="main" disabled=${actionState.busy}>Answer</button>
            <button type="button" disabled=${actionState.busy} onClick=${() => start("dismiss", { run, question: id })}>
              Dismiss
            </button>
          </div>
        </div>`}
      <${ErrorMessage} text=${actionState.error} />
    </form>`;
}

function Failures({ run, task }) {
  const [first, ...others] = task.errors;
  const name = (error) =>
    error.index === null ? task.name : html`<${CallLink} run=${run} task=${task.name} index=${error.index}>${error.call}<//>`;
  const given = Object.entries(first.arguments).map((pair) => pair.join(" = "));
  return html`
    <div class="card FAILED">
      <h3>${name(first)} failed <small>${first.cause}${first.attempts > 0 && `, ${count(first.attempts, "attempt")}`}</small></h3>
      <pre>${[first.message, ...first.trace.map((frame) => `  ${frame}`)].join("\n")}</pre>
      ${given.length > 0 && html`<pre class="note">${given.join("\n")}</pre>`}
      ${others.map((error) => html`<p class="clipped">${name(error)} ${error.message}</p>`)}
      ${task.failed > task.errors.length && html`
        <p><a href=${viewHash("calls", { run, task: task.name, state: "FAILED" })}>
          All ${formatInteger(task.failed)} failures of ${task.name}
        </a></p>`}
    </div>`;
}

function LatestTelemetry({ run, task }) {
  const reading = ({ name, value, unit }) => [name, formatNumber(value), unit].filter(Boolean).join("\u00a0");
  return task.latest.map((call) => html`
    <div class="latest">
      ${task.total > 1 && html`<${CallLink} run=${run} task=${task.name} index=${call.index}>${withoutTask(call.call)}<//>`}
      ${call.total !== null && html`<${ProgressBar} done=${call.done} total=${call.total} />`}
      <span>${call.metrics.map(reading).join(", ")}</span>
    </div>`);
}

const MAX_QUESTIONS = 20;

function Overview({ overview: { status, graph, results, messages } }) {
  const { run, questions, childRuns } = status;
  // Failures of on-demand calls that their callers have handled are not shown.
  const isHandled = (task) =>
    task.state === "SUCCEEDED" && graph.tasks.some(({ name, kind }) => name === task.name && kind === "on-demand");
  const failing = status.tasks.filter((task) => task.errors.length > 0 && !isHandled(task));
  const formatLeftOut = (task) =>
    Object.entries(task.leftOut).map(([parameter, elements]) => `${formatInteger(elements)}\u00a0left out of ${parameter}`);
  const formatCounts = (task) => COUNT_FIELDS.filter((state) => task[state] > 0).map((state) => `${formatInteger(task[state])}\u00a0${state}`);
  return html`
    ${failing.length > 0 && html`
      <section><h2>Failures</h2>${failing.map((task) => html`<${Failures} run=${run} task=${task} />`)}</section>`}
    ${questions.length > 0 && html`
      <section>
        <h2>Open questions</h2>
        ${questions.slice(0, MAX_QUESTIONS).map((question) => html`<${Question} key=${question.id} question=${question} />`)}
        ${questions.length > MAX_QUESTIONS && html`<${Note}>${formatInteger(questions.length - MAX_QUESTIONS)} more come after these.<//>`}
      </section>`}
    <section><h2>Graph</h2><${Graph} graph=${graph} status=${status} /></section>
    <section>
      <h2>Tasks</h2>
      <${Table} label="Tasks" heads=${["Task", "State", "Done", "Calls", "Progress and metrics"]}>
        ${status.tasks.map((task) => html`
          <tr key=${task.name}>
            <td><a href=${viewHash("calls", { run, task: task.name })}>${task.name}</a></td>
            <td><${Badge} state=${stateOf(task)} /></td>
            <td>${task.total > 0 && html`<${ProgressBar} done=${task.succeeded} total=${task.total} />`}</td>
            <td class="wraps">${task.offReason ?? [...formatCounts(task), ...formatLeftOut(task)].join(", ")}${task.delay && ` (waiting: ${task.delay})`}</td>
            <td class="wraps"><${LatestTelemetry} run=${run} task=${task} /></td>
          </tr>`)}
      <//>
    </section>
    ${Object.keys(results).length > 0 && html`
      <section>
        <h2>Results</h2>
        <pre class="card">${Object.entries(results).map((pair) => pair.join(" = ")).join("\n")}</pre>
      </section>`}
    ${childRuns.length > 0 && html`
      <section>
        <h2>Child runs</h2>
        <ul>${childRuns.map((id) => html`<li>${embeddedReport ? id : html`<a href=${viewHash("overview", { run: id })}>${id}</a>`}</li>`)}</ul>
      </section>`}
    ${messages && html`<section><h2>From the dispatcher</h2><pre class="card">${messages}</pre></section>`}`;
}
