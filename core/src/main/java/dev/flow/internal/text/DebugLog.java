package dev.flow.internal.text;

import java.time.temporal.ChronoUnit;
import java.util.logging.ConsoleHandler;
import java.util.logging.Formatter;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * The log that {@code FLOW_LOG=debug} writes to standard error. When it is off, {@code
 * java.util.logging} is never loaded. Code that runs for every call checks {@link #IS_ON} first, so
 * that it does not even build the arguments.
 */
public final class DebugLog {
  private static final String VARIABLE = "FLOW_LOG";

  public static final boolean IS_ON = isRequested(System.getenv(VARIABLE));

  private DebugLog() {}

  /** Logs a line. The caller must keep secrets out of it. */
  @SuppressWarnings("AnnotateFormatMethod") // That annotation would be a further dependency.
  public static void log(String format, Object... arguments) {
    if (IS_ON) {
      Output.LOGGER.fine(format.formatted(arguments));
    }
  }

  private static boolean isRequested(@Nullable String level) {
    if (level == null || level.isBlank()) {
      return false;
    }
    boolean isDebug = level.strip().equalsIgnoreCase("debug");
    if (!isDebug) {
      Warnings.print(
          "%s=%s has no effect. Set it to debug, or unset it.".formatted(VARIABLE, level));
    }
    return isDebug;
  }

  /** Holds the logger, so that it is loaded only when the first line is logged. */
  private static final class Output extends Formatter {
    // Anonymous, because a named logger loses its handlers during JVM shutdown, when Ctrl-C is
    // still cancelling the run.
    static final Logger LOGGER = Logger.getAnonymousLogger();

    static {
      Handler stderr = new ConsoleHandler();
      stderr.setLevel(Level.FINE);
      stderr.setFormatter(new Output());
      LOGGER.setUseParentHandlers(false);
      LOGGER.setLevel(Level.FINE);
      LOGGER.addHandler(stderr);
    }

    @Override
    public String format(LogRecord record) {
      // Keep each entry on one line, and keep control characters in file names or scheduler output
      // from reaching the terminal.
      String message = record.getMessage().replace("\n", "\\n").replaceAll("\\p{Cc}", " ");
      return "debug: %s %s%n"
          .formatted(record.getInstant().truncatedTo(ChronoUnit.MILLIS), message);
    }
  }
}
