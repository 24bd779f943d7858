// The resources that tasks requested and used, and the files that they registered as assets.

const TIGHT_SHARE = 0.85;

function Use({ of: { used, limit, requested, suggested }, words }) {
  return html`
    <td>
      <div>${used === null ? "–" : words(used)} <span class="note">${requested ? `of ${requested}` : "(not requested)"}</span></div>
      ${limit && used !== null && html`<progress class=${used >= TIGHT_SHARE * limit ? "FAILED" : ""} max=${limit} value=${used} />`}
      ${suggested && html`<div class="note">try ${suggested}</div>`}
    </td>`;
}

function Resources({ run, pace }) {
  const show = ({ tasks }) =>
    tasks.length === 0
      ? html`<${Note}>No attempt has started. Cached calls need none.<//>`
      : html`
        <${Note}>The most that one attempt has used, beside what was requested.<//>
        <${Table} label="Resources" heads=${["Task", "CPUs", "Memory", "Time", "Queue wait"]}>
          ${tasks.map((row) => html`
            <tr>
              <td><a href=${placeOf("calls", { run, task: row.task })}>${row.task}</a></td>
              <${Use} of=${row.cpus} words=${(cpus) => cpus.toFixed(1)} />
              <${Use} of=${row.mem} words=${bytes} />
              <${Use} of=${row.time} words=${duration} />
              <td>${duration(row.waitMillis)}</td>
            </tr>`)}
        <//>`;
  return html`<${Loaded} answer=${useView("resources", { run }, pace)}>${show}<//>`;
}

/** An asset's download URL, or false if the file is gone or was too large to embed in the report. */
function sourceOf(run, { task, index, name, bytes: size }) {
  if (!frozen) {
    return size !== null && routeOf("asset", { run, task, index, name });
  }
  const kept = frozen.views.assets.assets.find((asset) => asset.task === task && asset.index === index && asset.name === name);
  return kept?.base64 !== undefined && `data:application/octet-stream;base64,${kept.base64}`;
}

const AssetTable = ({ run, assets }) => html`
  <${Table} label="Assets" heads=${["Asset", "Call", "Size", "File"]}>
    ${assets.map((asset) => {
      const source = sourceOf(run, asset);
      return html`
        <tr>
          <td>${source ? html`<a href=${source} download=${asset.path.split("/").at(-1)}>${asset.name}</a>` : asset.name}</td>
          <td><${CallLink} run=${run} task=${asset.task} index=${asset.index} /></td>
          <td>${asset.bytes === null ? "gone" : bytes(asset.bytes)}</td>
          <td class="wraps note">${asset.path}</td>
        </tr>`;
    })}
  <//>`;

function Assets({ run, pace }) {
  const show = ({ assets, total }) =>
    total === 0
      ? html`<${Note}>No call has offered a file. A task does that with ctx.asset.<//>`
      : html`
        <${AssetTable} run=${run} assets=${assets} />
        ${total > assets.length && html`<${Note}>These are the first of ${whole(total)}. The others are with their calls.<//>`}`;
  return html`<${Loaded} answer=${useView("assets", { run }, pace)}>${show}<//>`;
}
