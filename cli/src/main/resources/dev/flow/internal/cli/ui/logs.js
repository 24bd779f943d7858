// The log view: calls' plain output and log entries.

function LogLines({ run, lines, withCalls }) {
  // Two calls may have the same name, so attempts are told apart by index.
  const attemptOf = (line) => line && `${line.task} ${line.index} ${line.attempt} ${line.originalRun}`;
  const titleOf = (line) => `attempt ${line.attempt}${line.originalRun ? ` of run ${line.originalRun}` : ""}`;
  return html`
    <div class="card log" tabindex="0" role="group" aria-label="Log">
      ${lines.map((line, position) => html`
        ${attemptOf(line) !== attemptOf(lines[position - 1]) && html`
          <div class="heading">
            ${withCalls
              ? html`<${CallLink} run=${run} task=${line.task} index=${line.index}>${line.call}, ${titleOf(line)}<//>`
              : titleOf(line)}
          </div>`}
        <div class="line">
          ${line.level && html`<span class="level ${line.level}" title=${line.time}>${formatDateTime(line.time).slice(11)} ${line.level} </span>`}
          ${line.text}
        </div>`)}
    </div>`;
}

/** Shows one call's log if given an index, and otherwise the run's logs with a task filter. */
function Logs({ run, params, overview, refreshMode }) {
  const { task, index, level, text } = params;
  const isOneCall = index !== undefined;
  const loadState = useView("logs", { run, task, index, level, text }, refreshMode);
  const setFilter = (change) => (location.hash = viewHash(isOneCall ? "call" : "logs", { ...params, ...change }));
  const [typed, setTyped] = useState(text ?? "");
  function search(event) {
    event.preventDefault();
    setFilter({ text: typed });
  }
  const show = ({ lines, cut }) => html`
    ${lines.length > 0 ? html`<${LogLines} run=${run} lines=${lines} withCalls=${!isOneCall} />` : html`<${Note}>No line was found.<//>`}
    ${cut && html`<${Note}>This is only the ${isOneCall ? "end" : "beginning"}. For all of it, use flow logs.<//>`}`;
  return html`
    <form class="fields" role="search" onSubmit=${search}>
      ${!isOneCall && html`
        <${Dropdown} label="Task" value=${task} none="all" options=${overview.status.tasks.map(({ name }) => [name, name])}
                   onChoose=${(chosen) => setFilter({ task: chosen })} />`}
      <${Dropdown} label="Level" value=${level} none="all output" options=${LEVELS.map((name) => [name, `from ${name.toLowerCase()}`])}
                 onChoose=${(chosen) => setFilter({ level: chosen })} />
      <label>Text <input type="search" value=${typed} onInput=${(event) => setTyped(event.target.value)} /></label>
      <button>Search</button>
    </form>
    <${Loaded} loadState=${loadState}>${show}<//>`;
}
