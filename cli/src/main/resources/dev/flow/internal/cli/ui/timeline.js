// The timeline view: when each attempt was queued and when it ran.

const TICKS = [0, 0.25, 0.5, 0.75, 1];

function Bars({ run, task, bars, millis }) {
  const span = (from, to) => ({ left: `${(100 * from) / millis}%`, width: `${(100 * (to - from)) / millis}%` });
  return bars.map((bar) => {
    const name = `${bar.call}${bar.attempt > 1 ? ` #${bar.attempt}` : ""}`;
    const description = `${bar.state.toLowerCase()}, queued ${duration(bar.start - bar.queued)}, ran ${duration(bar.end - bar.start)}`;
    return html`
      <div class="lane">
        <${CallLink} run=${run} task=${task} index=${bar.index}>${name}<//>
        <div class="span" role="img" title=${description} aria-label=${description}>
          <i class="waited" style=${span(bar.queued, bar.start)} />
          <i class="ran ${bar.state}" style=${span(bar.start, bar.end)} />
        </div>
        <span class="note">${duration(bar.end - bar.start)}</span>
      </div>`;
  });
}

function Slices({ run, task, slices, attempts, millis }) {
  const peak = Math.max(1, ...slices.map(([running]) => running));
  const description = `${count(attempts, "attempt")}, up to ${formatInteger(peak)} in ${duration(millis / slices.length)}`;
  const column = (calls, x, state, minHeight) => {
    const height = Math.max(minHeight, (100 * calls) / peak);
    return calls > 0 && html`<rect class="part ${state}" x=${x} y=${100 - height} width="0.9" height=${height} />`;
  };
  return html`
    <div class="lane">
      <div><a href=${viewHash("calls", { run, task })}>${task}</a><div class="note wraps">${description}</div></div>
      <svg class="span tall" viewBox="0 0 ${slices.length} 100" preserveAspectRatio="none" role="img" aria-label=${description}>
        ${slices.map(([running, failed], x) => [column(running, x, "RUNNING", 3), column(failed, x, "FAILED", 4)])}
      </svg>
    </div>`;
}

function Timeline({ run, refreshMode }) {
  const show = ({ attempts, start, millis, tasks }) =>
    attempts === 0
      ? html`<${Note}>No attempt has started. Cached calls need none.<//>`
      : html`
        <${Note}>
          ${count(attempts, "attempt")} from ${formatDateTime(start)}. A thin line is time in the queue.
          ${tasks.some((task) => task.slices) && " Columns count the attempts under way, and red ones those that failed."}
        <//>
        <div class="card">
          <div class="lane">
            <span />
            <div class="ticks note">${TICKS.map((fraction) => html`<span>${fraction ? duration(fraction * millis) : 0}</span>`)}</div>
          </div>
          ${tasks.map((task) => html`<${task.bars ? Bars : Slices} run=${run} millis=${millis} ...${task} />`)}
        </div>`;
  return html`<${Loaded} loadState=${useView("timeline", { run }, refreshMode)}>${show}<//>`;
}
