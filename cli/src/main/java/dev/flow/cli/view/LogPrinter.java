package dev.flow.cli.view;

import dev.flow.State;
import dev.flow.run.AttemptLog;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** Copies attempts' output to stdout, each byte once, however often an attempt is offered. */
public final class LogPrinter {
  private final boolean withHeadings;
  private final Map<String, Long> printedUpTo = new HashMap<>();
  private final Map<String, Long> lengthLastTime = new HashMap<>();
  private String lastHeading = "";
  private boolean midLine;
  private boolean seenAny;

  /** Headings name the call above its output. */
  public LogPrinter(boolean withHeadings) {
    this.withHeadings = withHeadings;
  }

  public boolean hasSeenAny() {
    return seenAny;
  }

  public void printRest(AttemptLog log) {
    print(log, log.end().orElseGet(() -> log.file().toFile().length()));
  }

  /**
   * Prints what surely belongs to an attempt. If it is still listed as running, its worker may have
   * moved on to another call, so only what was there at the last look is safe.
   */
  public void printSettled(AttemptLog log) {
    if (log.state() != State.RUNNING) {
      printRest(log);
    } else {
      print(
          log,
          Objects.requireNonNullElse(
              lengthLastTime.put(heading(log), log.file().toFile().length()), log.start()));
    }
  }

  private void print(AttemptLog log, long end) {
    seenAny = true;
    String heading = heading(log);
    long start = printedUpTo.getOrDefault(heading, log.start());
    if (end <= start) {
      return;
    }
    printedUpTo.put(heading, end);
    if (withHeadings && !heading.equals(lastHeading)) {
      Terminal.OUT.println((midLine ? "\n" : "") + heading);
      lastHeading = heading;
    }
    copy(log.file(), start, end);
    Terminal.OUT.flush();
  }

  private void copy(Path file, long start, long end) {
    try (InputStream in = Files.newInputStream(file)) {
      in.skipNBytes(start);
      byte[] buffer = new byte[64 * 1024];
      long left = end - start;
      for (int read = 0;
          read >= 0 && left > 0;
          read = in.read(buffer, 0, (int) Math.min(left, buffer.length))) {
        Terminal.OUT.write(buffer, 0, read);
        midLine = read == 0 ? midLine : buffer[read - 1] != '\n';
        left -= read;
      }
    } catch (IOException e) {
      Terminal.warn("cannot read the log " + file + ".");
    }
  }

  private static String heading(AttemptLog log) {
    return "==> %s:%d, attempt %d <==".formatted(log.task(), log.index(), log.attempt());
  }
}
