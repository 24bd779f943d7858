// The resources that tasks requested and used, and the files that they registered as assets.

const NEAR_LIMIT_FRACTION = 0.85;

function ResourceUsageCell({ of: { used, limit, requested, suggested }, format }) {
  return html`
    <td>
      <div>${used === null ? "–" : format(used)} <span class="note">${requested ? `of ${requested}` : "(not requested)"}</span></div>
      ${limit && used !== null && html`<progress class=${used >= NEAR_LIMIT_FRACTION * limit ? "FAILED" : ""} max=${limit} value=${used} />`}
      ${suggested && html`<div class="note">try ${suggested}</div>`}
    </td>`;
}

function Resources({ run, refreshMode }) {
  const show = ({ tasks }) =>
    tasks.length === 0
      ? html`<${Note}>No attempt has started. Cached calls need none.<//>`
      : html`
        <${Note}>The most that one attempt has used, beside what was requested.<//>
        <${Table} label="Resources" heads=${["Task", "CPUs", "Memory", "Time", "Queue wait"]}>
          ${tasks.map((row) => html`
            <tr>
              <td><a href=${viewHash("calls", { run, task: row.task })}>${row.task}</a></td>
              <${ResourceUsageCell} of=${row.cpus} format=${(cpus) => cpus.toFixed(1)} />
              <${ResourceUsageCell} of=${row.mem} format=${bytes} />
              <${ResourceUsageCell} of=${row.time} format=${duration} />
              <td>${duration(row.waitMillis)}</td>
            </tr>`)}
        <//>`;
  return html`<${Loaded} loadState=${useView("resources", { run }, refreshMode)}>${show}<//>`;
}

/** An asset's download URL, or false if the file is gone or was too large to embed in the report. */
function assetUrl(run, { task, index, name, bytes: size }) {
  if (!embeddedReport) {
    return size !== null && apiUrl("asset", { run, task, index, name });
  }
  const embeddedAsset = embeddedReport.views.assets.assets.find((asset) => asset.task === task && asset.index === index && asset.name === name);
  return embeddedAsset?.base64 !== undefined && `data:application/octet-stream;base64,${embeddedAsset.base64}`;
}

const AssetTable = ({ run, assets }) => html`
  <${Table} label="Assets" heads=${["Asset", "Call", "Size", "File"]}>
    ${assets.map((asset) => {
      const source = assetUrl(run, asset);
      return html`
        <tr>
          <td>${source ? html`<a href=${source} download=${asset.path.split("/").at(-1)}>${asset.name}</a>` : asset.name}</td>
          <td><${CallLink} run=${run} task=${asset.task} index=${asset.index}>${asset.call}<//></td>
          <td>${asset.bytes === null ? "gone" : bytes(asset.bytes)}</td>
          <td class="wraps note">${asset.path}</td>
        </tr>`;
    })}
  <//>`;

function Assets({ run, refreshMode }) {
  const show = ({ assets, total }) =>
    total === 0
      ? html`<${Note}>No call has offered a file. A task does that with ctx.asset.<//>`
      : html`
        <${AssetTable} run=${run} assets=${assets} />
        ${total > assets.length && html`<${Note}>These are the first of ${formatInteger(total)}. The others are with their calls.<//>`}`;
  return html`<${Loaded} loadState=${useView("assets", { run }, refreshMode)}>${show}<//>`;
}
