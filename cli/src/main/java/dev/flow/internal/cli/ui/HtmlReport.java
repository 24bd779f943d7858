package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.State;
import dev.flow.run.CallStatus;
import dev.flow.run.Calls;
import dev.flow.run.Run;
import dev.flow.run.TaskStatus;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/**
 * Builds a run's offline report: the page with its data embedded, truncated to a size that can be
 * emailed.
 */
public final class HtmlReport {
  private static final int MAX_ROWS = 2000;
  private static final int MAX_DETAILED_CALLS = 100;
  private static final int RUN_LOG_LINES = 5000;
  private static final int CALL_LOG_LINES = 200;
  private static final int MAX_POINTS_PER_SERIES = 400;
  private static final long MIN_TASK_BUDGET = 16 << 10;
  private static final int MAX_ASSET_BYTES = 1 << 20;

  private final Run run;
  private final ObjectNode views = PageJsonHelpers.object();
  private long remainingBudget = 8 << 20;
  private long remainingAssetBudget = 4 << 20;

  private HtmlReport(Run run) {
    this.run = run;
  }

  public static String of(Run run) {
    HtmlReport report = new HtmlReport(run);
    report.addViews();
    ObjectNode reportJson =
        PageJsonHelpers.object().put("run", run.id()).put("time", Instant.now().toString());
    return HtmlPageAssembler.forReport(reportJson.set("views", report.views).toString());
  }

  private void addViews() {
    // The dispatcher's messages are left out, because an alert command may have printed its
    // destination address there.
    views.set("overview", RunOverviewJson.of(run).without("messages"));
    views.set("timeline", AttemptTimeline.of(run));
    views.set("resources", RunOverviewJson.resources(run));
    views.set("assets", AssetDownloads.of(run, this::withContents));
    views.set("logs", LogSearch.of(run, new QueryParameters(Map.of()), RUN_LOG_LINES));
    // Small tasks go first, so that the budget they leave unused goes to the large tasks.
    List<TaskStatus> tasks =
        run.status().tasks().stream().sorted(Comparator.comparingInt(TaskStatus::total)).toList();
    for (int done = 0; done < tasks.size(); done++) {
      addTaskViews(
          tasks.get(done).name(),
          Math.max(MIN_TASK_BUDGET, remainingBudget / (tasks.size() - done)));
    }
  }

  /** Adds a task's views within its share of the size budget. Failed calls take priority. */
  private void addTaskViews(String task, long taskBudget) {
    Calls calls = run.calls(task);
    List<ObjectNode> failed = new ArrayList<>();
    List<ObjectNode> others = new ArrayList<>();
    AtomicInteger total = new AtomicInteger();
    calls.forEach(
        call -> {
          total.incrementAndGet();
          List<ObjectNode> bucket = call.state() == State.FAILED ? failed : others;
          if (bucket.size() < MAX_ROWS) {
            bucket.add(CallTablePager.row(call));
          }
        });
    List<ObjectNode> ranked =
        Stream.concat(failed.stream(), others.stream()).limit(MAX_ROWS).toList();
    int rows = takeWithinBudget(ranked, taskBudget / 2, row -> row.toString().length());
    embedView(
        "calls/" + task,
        CallTablePager.of(
            ranked.stream()
                .limit(rows)
                .sorted(Comparator.comparingInt(HtmlReport::indexOf))
                .toList(),
            total.get()));
    embedView("charts/" + task, MetricCharts.ofTask(calls, MAX_POINTS_PER_SERIES));
    takeWithinBudget(
        ranked.stream().limit(MAX_DETAILED_CALLS).toList(),
        taskBudget / 2,
        row -> calls.find(indexOf(row)).map(call -> addDetails(task, calls, call)).orElse(0));
  }

  private static int indexOf(ObjectNode row) {
    return row.path("index").asInt();
  }

  /**
   * Applies a function that returns a size to each call until the budget is used up, and returns
   * the number of calls processed.
   */
  private static int takeWithinBudget(
      List<ObjectNode> calls, long budget, ToIntFunction<ObjectNode> sizeOf) {
    int taken = 0;
    for (long remaining = budget; taken < calls.size() && remaining > 0; taken++) {
      remaining -= sizeOf.applyAsInt(calls.get(taken));
    }
    return taken;
  }

  private int addDetails(String task, Calls calls, CallStatus call) {
    String index = Integer.toString(call.index());
    return embedView(
            "call/" + task + "/" + index, CallDetails.of(task, calls, call, MAX_POINTS_PER_SERIES))
        + embedView(
            "logs/" + task + "/" + index,
            LogSearch.of(
                run, new QueryParameters(Map.of("task", task, "index", index)), CALL_LOG_LINES));
  }

  /** Embeds a view, subtracts its size from the budget, and returns that size. */
  private int embedView(String path, ObjectNode view) {
    String json = view.toString();
    views.putRawValue(path, PageJsonHelpers.raw(json));
    remainingBudget -= json.length();
    return json.length();
  }

  private ObjectNode withContents(AssetDownloads.RegisteredFile asset) {
    ObjectNode json = asset.toJson();
    long size = asset.file().toFile().length();
    if (AssetDownloads.isSafeToServe(asset.file())
        && size <= Math.min(MAX_ASSET_BYTES, remainingAssetBudget)) {
      try (InputStream in = AssetDownloads.open(asset.file())) {
        json.put("base64", Base64.getEncoder().encodeToString(in.readNBytes(MAX_ASSET_BYTES)));
        remainingAssetBudget -= size;
      } catch (IOException e) {
        // The file is listed without its contents, like a file that is too large.
      }
    }
    return json;
  }
}
