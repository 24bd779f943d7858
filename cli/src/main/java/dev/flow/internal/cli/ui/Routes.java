package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.FlowException;
import dev.flow.State;
import dev.flow.run.CallStatus;
import dev.flow.run.Calls;
import dev.flow.run.Flow;
import dev.flow.run.Run;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The views, downloads and actions that the page can request, by name. Only actions change
 * anything.
 */
final class Routes {
  private static final int MAX_RUNS = 500;
  private static final int CALLS_PER_PAGE = 50;
  private static final int MAX_LOG_LINES = 1000;
  private static final int MAX_POINTS_PER_SERIES = 5000;

  private final Flow flow;
  private final Consumer<Run> retry;
  private final Map<String, Run> runsById = new ConcurrentHashMap<>();

  Routes(Flow flow, Optional<Run> initialRun, Consumer<Run> retry) {
    this.flow = flow;
    this.retry = retry;
    initialRun.ifPresent(this::cacheRun);
  }

  Map<String, Function<QueryParameters, ObjectNode>> views() {
    return Map.of(
        "runs", query -> RunOverviewJson.ofAll(flow.runs(), MAX_RUNS),
        "overview", query -> RunOverviewJson.of(findRunAndCacheChildren(query)),
        "timeline", query -> AttemptTimeline.of(run(query)),
        "resources", query -> RunOverviewJson.resources(run(query)),
        "assets", query -> AssetDownloads.of(run(query)),
        "calls",
            query ->
                CallTablePager.page(
                    calls(query),
                    CallTablePager.SortOrder.of(query),
                    query.choice("state", State.class),
                    (long) query.number("page").orElse(0) * CALLS_PER_PAGE,
                    CALLS_PER_PAGE),
        "call",
            query ->
                CallDetails.of(query.get("task"), calls(query), call(query), MAX_POINTS_PER_SERIES),
        "charts", query -> MetricCharts.ofTask(calls(query), MAX_POINTS_PER_SERIES),
        "logs", query -> LogSearch.of(run(query), query, MAX_LOG_LINES));
  }

  Map<String, Function<QueryParameters, Download>> downloads() {
    return Map.of(
        "asset", query -> AssetDownloads.download(call(query), query.get("name")),
        "csv", query -> new Download(query.get("task") + ".csv", calls(query)::writeCsv));
  }

  Map<String, Consumer<QueryParameters>> actions() {
    return Map.of(
        "answer", form -> run(form).answer(form.get("question"), form.find("value").orElse("")),
        "dismiss", form -> run(form).dismiss(form.get("question")),
        "retry", form -> retry.accept(run(form)),
        "cancel", form -> run(form).cancel());
  }

  private Run run(QueryParameters query) {
    String id = query.get("run");
    if (id.contains("/")) {
      throw new FlowException(
          "the page finds runs by their ids. To open a folder, start flow ui with it.");
    }
    Run run = runsById.get(id);
    return run == null ? cacheRun(flow.find(id)) : run;
  }

  /** Finds a run and also caches its child runs, which the manifest may not list. */
  private Run findRunAndCacheChildren(QueryParameters query) {
    Run run = run(query);
    run.children().forEach(this::cacheRun);
    return run;
  }

  private Run cacheRun(Run run) {
    runsById.putIfAbsent(run.id(), run);
    return run;
  }

  private Calls calls(QueryParameters query) {
    return run(query).calls(query.get("task"));
  }

  private CallStatus call(QueryParameters query) {
    return query
        .number("index")
        .flatMap(calls(query)::find)
        .orElseThrow(() -> new FlowException("%s has no such call.".formatted(query.get("task"))));
  }
}
