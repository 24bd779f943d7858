// Formatting functions and small components that several views use.

const isNumber = (text) => /^-?(\d+(\.\d+)?([eE][-+]?\d+)?|Infinity)$/.test(text);
const formatInteger = (number) => number.toLocaleString("en-US");
const count = (number, noun) => `${formatInteger(number)} ${noun}${number === 1 ? "" : "s"}`;
const formatDateTime = (time) => new Date(time).toLocaleString("sv-SE");
const isUnfinished = (state) => state === "RUNNING" || state === "STALLED";

/** Rounds to five significant digits. An integer is not rounded, since it may be an id. */
function formatNumber(value) {
  const text = String(value);
  if (!isNumber(text) || /^-?\d+$/.test(text)) {
    return text;
  }
  const rounded = Number(Number(text).toPrecision(5));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

function duration(millis) {
  const seconds = Math.floor(millis / 1000);
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  if (seconds < 60) {
    return seconds === 0 ? `${Math.round(millis)} ms` : `${(millis / 1000).toFixed(1)} s`;
  }
  return seconds < 3600
    ? `${Math.floor(seconds / 60)}m${two(seconds)}s`
    : `${Math.floor(seconds / 3600)}h${two(seconds / 60)}m`;
}

function bytes(size) {
  const unit = Math.min(4, Math.floor(Math.log2(size || 1) / 10));
  return unit === 0 ? `${size} B` : `${(size / 1024 ** unit).toFixed(1)} ${" KMGT"[unit]}iB`;
}

const Badge = ({ state, note }) =>
  html`<span class="badge ${state}">${state.toLowerCase()}${note && ` (${note})`}</span>`;

const Note = ({ children }) => html`<p class="note">${children}</p>`;
const ErrorMessage = ({ text }) => text && html`<p class="problem" role="alert">${text}</p>`;

/** Renders a view's data once it has loaded, below the error message if loading failed. */
const Loaded = ({ loadState: { data, error }, children: show }) =>
  html`<${ErrorMessage} text=${error} />${data ? show(data) : !error && html`<${Note}>Loading…<//>`}`;

/** A scrolling container. It is focusable, so that it can be scrolled by keyboard. */
const Scroller = ({ label, children }) =>
  html`<div class="scroller" tabindex="0" role="group" aria-label=${label}>${children}</div>`;

const Table = ({ label, heads, children }) => html`
  <${Scroller} label=${label}>
    <table>
      <thead>
        <tr>${heads.map((head) => html`<th scope="col">${head}</th>`)}</tr>
      </thead>
      <tbody>${children}</tbody>
    </table>
  <//>`;

/** A call's name without its task, such as "[P1/L1]". */
const withoutTask = (call) => call.slice(call.indexOf("["));

/** A task's state. An off task is SKIPPED only to programs. */
const stateOf = (task) => (task.off ? "OFF" : task.state);

const CallLink = ({ run, task, index, children }) =>
  html`<a href=${viewHash("call", { run, task, index })}>${children}</a>`;

const Links = ({ links }) =>
  links
    .filter(([, url]) => /^https?:\/\//i.test(url))
    .map(([name, url]) => html`<a class="out" href=${url} target="_blank" rel="noreferrer">${name}</a>`);

const ProgressBar = ({ done, total }) => html`
  <span class="share">
    <progress max=${total || 1} value=${total ? done : 1} />${formatInteger(done)} of ${formatInteger(total)}
  </span>`;

function Dropdown({ label, value, options, none, onChoose }) {
  return html`
    <label>
      ${label}
      <select value=${value ?? ""} onChange=${(event) => onChoose(event.target.value)}>
        ${none && html`<option value="">${none}</option>`}
        ${options.map(([option, optionLabel]) => html`<option value=${option}>${optionLabel}</option>`)}
      </select>
    </label>`;
}

/** Runs one action at a time, and tracks which action is in progress and its error, if any. */
function useAction() {
  const [actionState, setActionState] = useState({});
  async function start(name, form) {
    setActionState({ busy: name });
    setActionState(await postAction(name, form).then(() => ({}), (error) => ({ error: error.message })));
  }
  return [actionState, start];
}
