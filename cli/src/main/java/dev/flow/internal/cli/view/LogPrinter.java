package dev.flow.internal.cli.view;

import dev.flow.FlowException;
import dev.flow.State;
import dev.flow.run.AttemptLog;
import dev.flow.run.LogEntry;
import java.io.PrintStream;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * Copies attempts' logs to stdout. Each byte is printed once, even if the same attempt is passed in
 * repeatedly.
 */
public final class LogPrinter {
  private final Terminal terminal;
  private final PrintStream out;
  private final Style style;
  private final LogFilter filter;
  private final Map<String, Long> printedUpTo = new HashMap<>();
  private final Map<String, Long> sizeAtLastPoll = new HashMap<>();
  private String keyOfLastHeading = "";
  private boolean midLine;
  private boolean seenAny;

  /** How the output is laid out. */
  public enum Style {
    PLAIN,
    /** With the name of each call above its output. */
    WITH_HEADINGS,
    JSON
  }

  public LogPrinter(Terminal terminal, Style style, LogFilter filter) {
    this.terminal = terminal;
    this.out = terminal.taskOutput();
    this.style = style;
    this.filter = filter;
  }

  public boolean hasSeenAny() {
    return seenAny;
  }

  public void printRemaining(AttemptLog log) {
    print(log, log.size());
  }

  /**
   * Prints the output that certainly belongs to an attempt. While the attempt is listed as running,
   * its worker may already have moved on to another call, so only the bytes that were present at
   * the previous poll are safe to print.
   */
  public void printConfirmed(AttemptLog log) {
    if (log.state() != State.RUNNING) {
      printRemaining(log);
    } else {
      print(log, Objects.requireNonNullElse(sizeAtLastPoll.put(keyOf(log), log.size()), 0L));
    }
  }

  private void print(AttemptLog log, long end) {
    seenAny = true;
    String key = keyOf(log);
    if (style == Style.PLAIN
        && log.originalRun().isPresent()
        && printedUpTo.putIfAbsent(key, 0L) == null) {
      terminal.printMessage(
          "The call was cached. Its log is from run %s%s."
              .formatted(log.originalRun().get(), end == 0 ? ", and is empty" : ""));
    }
    long start = printedUpTo.getOrDefault(key, 0L);
    if (end <= start) {
      return;
    }
    printedUpTo.put(key, end);
    try {
      log.read(start, end, new PrintingListener(log));
    } catch (FlowException e) {
      terminal.warn(String.valueOf(e.getMessage()));
    }
    out.flush();
  }

  private final class PrintingListener implements AttemptLog.Listener {
    private final AttemptLog log;
    private final String key;

    PrintingListener(AttemptLog log) {
      this.log = log;
      this.key = keyOf(log);
    }

    @Override
    public void text(byte[] bytes) {
      if (filter.acceptsEverything() && style == Style.JSON) {
        printLine(LogFormat.json(log, Optional.empty(), LogFormat.withoutLineEnd(bytes)));
      } else if (filter.acceptsEverything()) {
        printHeadingIfNew();
        out.writeBytes(bytes);
        midLine = bytes[bytes.length - 1] != '\n';
      }
    }

    @Override
    public void entry(LogEntry entry) {
      if (filter.accepts(entry)) {
        printHeadingIfNew();
        printLine(
            style == Style.JSON
                ? LogFormat.json(log, Optional.of(entry), entry.message())
                : LogFormat.line(entry));
      }
    }

    private void printHeadingIfNew() {
      if (style == Style.WITH_HEADINGS && !key.equals(keyOfLastHeading)) {
        printLine(
            "==> %s, attempt %d%s <=="
                .formatted(
                    log.labels().callName(),
                    log.attempt(),
                    log.originalRun().map(" of run "::concat).orElse("")));
        keyOfLastHeading = key;
      }
    }

    private void printLine(String line) {
      out.println((midLine ? "\n" : "") + line);
      midLine = false;
    }
  }

  /** Identifies an attempt. Its heading does not, since two calls may have the same labels. */
  private static String keyOf(AttemptLog log) {
    return "%s:%d:%d:%s".formatted(log.task(), log.index(), log.attempt(), log.originalRun());
  }
}
