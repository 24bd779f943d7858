// Line charts of metrics, one chart for each metric group.

const LINE_COLOURS = [
  "#3b82f6", "#e8590c", "#12a150", "#d6336c", "#9061f9", "#0c9fb3",
  "#c79100", "#82a300", "#cc5de8", "#a9714b", "#7d8799", "#fa5252",
];
const CHART_HEIGHT = 260;
const darkModeQuery = matchMedia("(prefers-color-scheme: dark)");

function plotOptions(series, labelOf, width) {
  const style = getComputedStyle(document.body);
  const lines = { stroke: style.getPropertyValue("--line"), width: 1 };
  const axis = { stroke: style.getPropertyValue("--faint"), grid: lines, ticks: lines };
  const value = (plot, number) => (number === null ? "–" : formatNumber(number));
  const ticks = (plot, numbers) => numbers.map(formatNumber);
  const calls = [...new Set(series.map((line) => line.index))];
  const names = [...new Set(series.map((line) => line.name))];
  return {
    width,
    height: CHART_HEIGHT,
    legend: { markers: { dash: (plot, line) => (plot.series[line].dash?.length ? "dotted" : "solid") } },
    scales: { x: { time: false } },
    axes: [{ ...axis, values: ticks }, { ...axis, values: ticks, size: 70 }],
    series: [
      { label: "x", value },
      ...series.map((line) => {
        const [colour, dash] =
          calls.length > 1 ? [calls.indexOf(line.index), names.indexOf(line.name)] : [names.indexOf(line.name), 0];
        return {
          label: labelOf(line),
          value,
          width: 1.5,
          stroke: LINE_COLOURS[colour % LINE_COLOURS.length],
          dash: dash ? [8 / dash, 4] : [],
          points: { show: line.x.length < 20 },
        };
      }),
    ],
  };
}

function Chart({ group, series }) {
  const frame = useRef();
  const plot = useRef();
  const [isDark, setDark] = useState(darkModeQuery.matches);
  const severalCalls = series.some((line) => line.index !== series[0].index);
  const severalNames = series.some((line) => line.name !== series[0].name);
  const labelOf = (line) => (severalCalls ? `${withoutTask(line.call)}${severalNames ? ` ${line.name}` : ""}` : line.name);
  const data = () => uPlot.join(series.map((line) => [line.x, line.y]));
  useLayoutEffect(() => {
    plot.current = new uPlot(plotOptions(series, labelOf, frame.current.clientWidth), data(), frame.current);
    const resizing = new ResizeObserver(() =>
      plot.current.setSize({ width: frame.current.clientWidth, height: CHART_HEIGHT }));
    resizing.observe(frame.current);
    const recolour = () => setDark(darkModeQuery.matches);
    darkModeQuery.addEventListener("change", recolour);
    return () => {
      darkModeQuery.removeEventListener("change", recolour);
      resizing.disconnect();
      plot.current.destroy();
    };
  }, [JSON.stringify(series.map(labelOf)), isDark]);
  useEffect(() => plot.current.setData(data()), [series.map((line) => line.x.at(-1)).join()]);
  const units = [...new Set(series.map((line) => line.unit).filter(Boolean))];
  return html`
    <figure class="card">
      <figcaption>${group} <small>${units.join(", ")}</small></figcaption>
      <div ref=${frame} />
    </figure>`;
}

function Charts({ series }) {
  const groups = [...new Set(series.map((line) => line.group))];
  return html`
    <div class="charts">
      ${groups.map((group) => html`
        <${Chart} key=${group} group=${group} series=${series.filter((line) => line.group === group)} />`)}
    </div>`;
}

function Metrics({ run, params, overview, refreshMode }) {
  const measured = overview.status.tasks.filter((task) => task.latest.some((call) => call.metrics.length > 0));
  const task = params.task ?? measured[0]?.name;
  if (!task) {
    return html`<${Note}>No call has reported a metric. A task does that with ctx.metric.<//>`;
  }
  return html`
    <div class="fields">
      <${Dropdown} label="Task" value=${task} options=${measured.map(({ name }) => [name, name])}
                 onChoose=${(chosen) => (location.hash = viewHash("metrics", { run, task: chosen }))} />
    </div>
    <${TaskCharts} key=${task} run=${run} task=${task} refreshMode=${refreshMode} />`;
}

function TaskCharts({ run, task, refreshMode }) {
  const table = html`<a href=${viewHash("calls", { run, task })}>the table of calls</a>`;
  const show = ({ series, calls, shown }) =>
    series.length === 0
      ? html`<${Note}>There is no curve: the calls were cached, or have one reading each. See ${table}.<//>`
      : html`
        <${Charts} series=${series} />
        ${calls > shown && html`<${Note}>These are the first ${shown} of ${formatInteger(calls)} calls. Open any other from ${table}.<//>`}`;
  return html`<${Loaded} loadState=${useView("charts", { run, task }, refreshMode)}>${show}<//>`;
}
