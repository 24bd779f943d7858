package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.protocol.LogEntryFormat;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** Splits a byte range of a log file into structured entries and plain output. */
final class LogScanner {
  private static final int MAX_TEXT_BYTES = 64 << 10;
  private static final int MAX_ENTRY_BYTES = 16 << 20;
  private static final int BUFFER_BYTES = 16 << 10;

  private final AttemptLog.Listener listener;
  private final ByteArrayOutputStream chunk = new ByteArrayOutputStream();
  private boolean mayBeEntry;

  private LogScanner(AttemptLog.Listener listener) {
    this.listener = listener;
  }

  static void scan(Path log, long start, long end, AttemptLog.Listener listener)
      throws IOException {
    LogScanner scanner = new LogScanner(listener);
    try (InputStream in = Files.newInputStream(log)) {
      in.skipNBytes(start);
      byte[] buffer = new byte[(int) Math.min(BUFFER_BYTES, end - start)];
      long left = end - start;
      for (int read = 0;
          read >= 0 && left > 0;
          read = in.read(buffer, 0, (int) Math.min(left, buffer.length))) {
        scanner.append(buffer, read);
        left -= read;
      }
    }
    scanner.flushChunk();
  }

  private void append(byte[] bytes, int length) {
    int from = 0;
    for (int i = 0; i < length; i++) {
      if (bytes[i] == '\n' || bytes[i] == LogEntryFormat.SEPARATOR) {
        int to = bytes[i] == '\n' ? i + 1 : i;
        chunk.write(bytes, from, to - from);
        from = to;
        flushChunk();
        mayBeEntry = bytes[i] == LogEntryFormat.SEPARATOR;
      }
    }
    chunk.write(bytes, from, length - from);
    if (chunk.size() >= (mayBeEntry ? MAX_ENTRY_BYTES : MAX_TEXT_BYTES)) {
      flushChunk();
    }
  }

  private void flushChunk() {
    if (chunk.size() > 0) {
      byte[] bytes = chunk.toByteArray();
      Optional<LogEntry> entry =
          mayBeEntry
              ? LogEntry.parse(new String(bytes, 1, bytes.length - 1, UTF_8))
              : Optional.empty();
      entry.ifPresentOrElse(listener::entry, () -> listener.text(bytes));
    }
    chunk.reset();
    mayBeEntry = false;
  }
}
