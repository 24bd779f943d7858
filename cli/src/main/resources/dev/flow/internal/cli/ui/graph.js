// The graph of a run's tasks and their dependencies, coloured by state.

const NODE_HEIGHT = 62;
const CHARACTER_WIDTH = 8.4;
const STATE_WIDTH = 76;
const BAR_SEGMENTS = ["succeeded", "failed", "running"];

/** The width reserved for a task's counts. It rarely changes, so the graph stays still as they rise. */
const countsWidth = ({ total, failed }) =>
  total > 1 ? 6.8 * (2 * formatInteger(total).length + 4 + (failed > 0 ? formatInteger(total).length + 9 : 0)) : 0;

function layOut({ tasks, edges }, countsWidths) {
  const layout = new dagre.graphlib.Graph({ multigraph: true });
  layout.setGraph({ rankdir: "LR", nodesep: 18, ranksep: 44, marginx: 6, marginy: 6 });
  // Nodes are keyed by position, since a task may be named "constructor".
  const positions = new Map(tasks.map((task, position) => [task.name, `t${position}`]));
  for (const { name } of tasks) {
    const width = 24 + Math.max(CHARACTER_WIDTH * name.length + STATE_WIDTH, 140, countsWidths.get(name) ?? 0);
    layout.setNode(positions.get(name), { name, width, height: NODE_HEIGHT });
  }
  edges.forEach(({ from, to, wiring, parameter }, position) => {
    const label = { wiring, parameter, width: 6 * wiring.length, height: 12, labelpos: "c" };
    layout.setEdge(positions.get(from), positions.get(to), label, `e${position}`);
  });
  dagre.layout(layout);
  return {
    ...layout.graph(),
    nodes: layout.nodes().map((node) => layout.node(node)),
    edges: layout.edges().map((edge) => layout.edge(edge)),
  };
}

function curve(points) {
  const bends = points.slice(1, -1).map((point, position) => {
    const next = points[position + 2];
    const isLast = position + 3 === points.length;
    const to = isLast ? next : { x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 };
    return `Q${point.x},${point.y} ${to.x},${to.y}`;
  });
  return `M${points[0].x},${points[0].y} ${bends.join(" ")}`;
}

function TaskNode({ run, node, task }) {
  const inner = node.width - 24;
  const widthOf = (calls) => (calls ? Math.max(2, (inner * calls) / task.total) : 0);
  const failures = task.failed > 0 && task.total > 1 ? `, ${formatInteger(task.failed)} failed` : "";
  const calls = task.total > 0 ? `${formatInteger(task.succeeded)} of ${formatInteger(task.total)}${failures}` : "";
  let left = 12;
  const segments = BAR_SEGMENTS.map((segment) => {
    const width = Math.min(inner, widthOf(task[segment]));
    const x = Math.min(left, 12 + inner - width);
    left += width;
    return html`<rect class="part ${segment.toUpperCase()}" x=${x} y="48" width=${width} height="5" />`;
  });
  return html`
    <a href=${viewHash("calls", { run, task: task.name })} class="node ${stateOf(task)}"
       aria-label="${task.name}, ${stateOf(task).toLowerCase()} ${calls}">
      <g transform="translate(${node.x - node.width / 2},${node.y - NODE_HEIGHT / 2})">
        <rect class="box" width=${node.width} height=${NODE_HEIGHT} rx="8" />
        <text class="name" x="12" y="21">${task.name}</text>
        <text class="state" x=${node.width - 12} y="21">${stateOf(task).toLowerCase()}</text>
        <text x="12" y="39">${calls}</text>
        <rect class="track" x="12" y="48" width=${inner} height="5" />
        ${segments}
      </g>
    </a>`;
}

function Graph({ graph, status }) {
  const countsWidths = new Map(status.tasks.map((task) => [task.name, countsWidth(task)]));
  const { width, height, nodes, edges } = useMemo(() => layOut(graph, countsWidths), [JSON.stringify([graph, ...countsWidths])]);
  const tasks = new Map(status.tasks.map((task) => [task.name, task]));
  return html`
    <${Scroller} label="Graph">
      <svg class="graph" viewBox="0 0 ${width} ${height}"
           style=${{ minWidth: `${0.7 * width}px`, maxWidth: `${width}px` }}>
        <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0,0 L8,4 L0,8 z" />
        </marker>
        ${edges.map((edge) => html`
          <path class="edge ${edge.parameter ? "" : "loose"}" d=${curve(edge.points)} marker-end="url(#arrow)" />
          <text class="wiring" x=${edge.x} y=${edge.y - 5}>${edge.wiring}</text>`)}
        ${nodes.filter((node) => tasks.has(node.name)).map((node) => html`
          <${TaskNode} run=${status.run} node=${node} task=${tasks.get(node.name)} />`)}
      </svg>
    <//>`;
}
