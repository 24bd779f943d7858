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
  private static final long MOST_BYTES = 256 << 20;
  private static final long TAIL_BYTES = 1 << 20;
  private static final int LINE_LENGTH = 2000;

  private final LogFilter filter;
  private final String wanted;
  private final Optional<Integer> index;
  private final int mostLines;
  private final Deque<ObjectNode> lines = new ArrayDeque<>();
  private long bytesLeft = MOST_BYTES;
  private boolean isCut;

  private LogSearch(QueryParameters query, int mostLines) {
    this.filter = new LogFilter(query.choice("level", LogLevel.class), Map.of());
    this.wanted = query.find("text").orElse("").toLowerCase(Locale.ROOT);
    this.index = query.number("index");
    this.mostLines = mostLines;
  }

  static ObjectNode of(Run run, QueryParameters query, int mostLines) {
    LogSearch search = new LogSearch(query, mostLines);
    for (Task task :
        query
            .find("task")
            .map(name -> List.of(run.task(name)))
            .orElseGet(() -> run.graph().tasks())) {
      if (!search.isCut) {
        run.forEachLog(task.name(), search.index, search::scan);
      }
    }
    ObjectNode view = PageJson.object().put("cut", search.isCut);
    view.putArray("lines").addAll(search.lines);
    return view;
  }

  private void scan(AttemptLog log) {
    if (isCut && index.isEmpty()) {
      return;
    }
    long size = log.size();
    long room =
        index.isPresent() && wanted.isEmpty() && filter.isOpen()
            ? Math.min(TAIL_BYTES, bytesLeft)
            : bytesLeft;
    long length = Math.min(size, room);
    isCut |= length < size;
    if (length > 0) {
      bytesLeft -= length;
      long start = index.isPresent() ? size - length : 0;
      try {
        log.read(start, start + length, new Lines(log));
      } catch (FlowException e) {
        add(log, Optional.empty(), "Flow " + e.getMessage());
      }
    }
  }

  private void add(AttemptLog log, Optional<LogEntry> entry, String text) {
    if (!wanted.isEmpty() && !text.toLowerCase(Locale.ROOT).contains(wanted)) {
      return;
    } else if (lines.size() == mostLines) {
      isCut = true;
      if (index.isEmpty()) {
        return;
      }
      lines.removeFirst();
    }
    ObjectNode line =
        PageJson.object()
            .put("task", log.task())
            .put("index", log.index())
            .put("attempt", log.attempt())
            .put("text", PageJson.cut(LogFormat.withoutColours(text), LINE_LENGTH));
    entry.ifPresent(
        known -> line.put("time", known.time().toString()).put("level", known.level().name()));
    lines.add(line);
  }

  private final class Lines implements AttemptLog.Listener {
    private final AttemptLog log;

    Lines(AttemptLog log) {
      this.log = log;
    }

    @Override
    public void text(byte[] bytes) {
      if (filter.isOpen()) {
        add(log, Optional.empty(), LogFormat.withoutLineEnd(bytes));
      }
    }

    @Override
    public void entry(LogEntry entry) {
      if (filter.accepts(entry)) {
        add(log, Optional.of(entry), LogFormat.words(entry));
      }
    }
  }
}
