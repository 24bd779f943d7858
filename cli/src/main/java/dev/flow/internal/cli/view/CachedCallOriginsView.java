package dev.flow.internal.cli.view;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.FlowException;
import dev.flow.run.AttemptLog;
import dev.flow.run.LogEntry;
import dev.flow.run.Run;
import dev.flow.run.TaskStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Says which runs executed a task's cached calls, and shows the end of the first such log. */
public final class CachedCallOriginsView {
  private static final int LOG_LINES = 5;
  private static final int LOG_BYTES = 2000;

  private final Map<String, Integer> callsByRun = new LinkedHashMap<>();
  private final int cached;
  private @Nullable AttemptLog firstLog;

  public CachedCallOriginsView(Run run, TaskStatus task) {
    this.cached = task.cached();
    if (task.cached() > 0) {
      run.forEachLog(task.name(), Optional.empty(), this::add);
    }
  }

  public String text() {
    TextTable table = new TextTable("  ");
    callsByRun.forEach((run, calls) -> table.row(HumanFormat.count(calls, "call"), "run " + run));
    int others = cached - callsByRun.values().stream().mapToInt(Integer::intValue).sum();
    if (others > 0) {
      table.row(HumanFormat.count(others, "call"), "not known");
    }
    return (callsByRun.isEmpty() ? "" : "\nWhere cached calls were executed:\n" + table)
        + (firstLog == null ? "" : endOf(firstLog));
  }

  void write(JsonGenerator json) throws IOException {
    JsonLine.writeMap(json, "originalRuns", callsByRun);
  }

  private void add(AttemptLog log) {
    log.originalRun()
        .ifPresent(
            run -> {
              callsByRun.merge(run, 1, Integer::sum);
              firstLog = firstLog == null && log.size() > 0 ? log : firstLog;
            });
  }

  private static String endOf(AttemptLog log) {
    List<String> lines = new ArrayList<>();
    try {
      log.read(
          log.size() - LOG_BYTES,
          log.size(),
          new AttemptLog.Listener() {
            @Override
            public void text(byte[] bytes) {
              lines.add(LogFormat.withoutColours(LogFormat.withoutLineEnd(bytes)));
            }

            @Override
            public void entry(LogEntry entry) {
              lines.add(LogFormat.line(entry));
            }
          });
    } catch (FlowException e) {
      lines.add("Flow " + e.getMessage());
    }
    return "\nThe end of the log of %s, from run %s:\n%s"
        .formatted(
            log.labels().callName(),
            log.originalRun().orElseThrow(),
            String.join("\n", lines.subList(Math.max(0, lines.size() - LOG_LINES), lines.size()))
                .indent(2));
  }
}
