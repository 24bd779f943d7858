package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.FlowException;
import dev.flow.LogLevel;
import dev.flow.internal.cli.view.LogFilter;
import dev.flow.internal.cli.view.LogFormat;
import dev.flow.run.AttemptLog;
import dev.flow.run.LogEntry;
import dev.flow.run.Run;
import dev.flow.spi.Task;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * Finds matching lines in a run's logs. Returns the last matches for a single call, and otherwise
 * the first matches.
 */
final class LogSearch {
  private static final long MAX_SCANNED_BYTES = 256 << 20;
  private static final long TAIL_BYTES = 1 << 20;
  private static final int MAX_LINE_LENGTH = 2000;

  private final LogFilter filter;
  private final String searchText;
  private final Optional<Integer> index;
  private final int maxLines;
  private final Deque<ObjectNode> lines = new ArrayDeque<>();
  private long bytesLeft = MAX_SCANNED_BYTES;
  private boolean isTruncated;

  private LogSearch(QueryParameters query, int maxLines) {
    this.filter = new LogFilter(query.choice("level", LogLevel.class), Map.of());
    this.searchText = query.find("text").orElse("").toLowerCase(Locale.ROOT);
    this.index = query.number("index");
    this.maxLines = maxLines;
  }

  static ObjectNode of(Run run, QueryParameters query, int maxLines) {
    LogSearch search = new LogSearch(query, maxLines);
    for (Task task :
        query
            .find("task")
            .map(name -> List.of(run.task(name)))
            .orElseGet(() -> run.graph().tasks())) {
      if (!search.isTruncated) {
        run.forEachLog(task.name(), search.index, search::scan);
      }
    }
    ObjectNode view = PageJsonHelpers.object().put("cut", search.isTruncated);
    view.putArray("lines").addAll(search.lines);
    return view;
  }

  private void scan(AttemptLog log) {
    if (isTruncated && index.isEmpty()) {
      return;
    }
    long size = log.size();
    long byteLimit =
        index.isPresent() && searchText.isEmpty() && filter.acceptsEverything()
            ? Math.min(TAIL_BYTES, bytesLeft)
            : bytesLeft;
    long length = Math.min(size, byteLimit);
    isTruncated |= length < size;
    if (length > 0) {
      bytesLeft -= length;
      long start = index.isPresent() ? size - length : 0;
      try {
        log.read(start, start + length, new LineCollector(log));
      } catch (FlowException e) {
        add(log, Optional.empty(), "Flow " + e.getMessage());
      }
    }
  }

  private void add(AttemptLog log, Optional<LogEntry> entry, String text) {
    if (!searchText.isEmpty() && !text.toLowerCase(Locale.ROOT).contains(searchText)) {
      return;
    } else if (lines.size() == maxLines) {
      isTruncated = true;
      if (index.isEmpty()) {
        return;
      }
      lines.removeFirst();
    }
    ObjectNode line =
        PageJsonHelpers.putCall(
                PageJsonHelpers.object().put("task", log.task()), log.index(), log.labels())
            .put("attempt", log.attempt())
            .put("text", PageJsonHelpers.truncate(LogFormat.withoutColours(text), MAX_LINE_LENGTH));
    log.originalRun().ifPresent(run -> line.put("originalRun", run));
    entry.ifPresent(
        logEntry ->
            line.put("time", logEntry.time().toString()).put("level", logEntry.level().name()));
    lines.add(line);
  }

  private final class LineCollector implements AttemptLog.Listener {
    private final AttemptLog log;

    LineCollector(AttemptLog log) {
      this.log = log;
    }

    @Override
    public void text(byte[] bytes) {
      if (filter.acceptsEverything()) {
        add(log, Optional.empty(), LogFormat.withoutLineEnd(bytes));
      }
    }

    @Override
    public void entry(LogEntry entry) {
      if (filter.accepts(entry)) {
        add(log, Optional.of(entry), LogFormat.messageWithFields(entry));
      }
    }
  }
}
