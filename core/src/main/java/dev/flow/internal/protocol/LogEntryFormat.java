package dev.flow.internal.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.LogLevel;
import dev.flow.internal.text.JsonObjects;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * Writes structured entries to a worker's log, among the call's other output. Each entry is a
 * record separator, a JSON object and a line feed, as in RFC 7464.
 */
public final class LogEntryFormat {
  public static final char SEPARATOR = 0x1e;
  public static final String TIME = "time";
  public static final String LEVEL = "level";
  public static final String MESSAGE = "message";
  public static final String FIELDS = "fields";

  // Not System.err, which a task may have replaced.
  private static final FileOutputStream LOG = new FileOutputStream(FileDescriptor.err);

  private LogEntryFormat() {}

  public static void write(LogLevel level, String message, Map<String, ?> fields) {
    write(level, message, fields, UnaryOperator.identity());
  }

  public static void write(
      LogLevel level, String message, Map<String, ?> fields, UnaryOperator<String> masking) {
    Map<String, Object> entry = new LinkedHashMap<>();
    entry.put(TIME, MillisClock.now());
    entry.put(LEVEL, level);
    entry.put(MESSAGE, message);
    entry.put(FIELDS, fields);
    try {
      // A single write, so that output from other threads or processes cannot split the entry.
      LOG.write((SEPARATOR + JsonObjects.toJson(entry, masking) + "\n").getBytes(UTF_8));
    } catch (IOException e) {
      // Ignored, as for the call's other output. Writing the result reports a full disk.
    }
  }
}
