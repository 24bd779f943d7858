package dev.flow.internal.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.protocol.SecretValues;
import java.io.InputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;

/**
 * Restores {@code System.in}, {@code System.out} and {@code System.err} between calls, in case a
 * task replaced or closed them.
 */
final class StandardStreams {
  private final PrintStream log = System.err;
  private final PrintStream out = unclosable(System.out);
  private final PrintStream err = unclosable(System.err);
  private final InputStream in =
      new InputStream() {
        @Override
        public int read() {
          return -1;
        }

        @Override
        public int read(byte[] buffer, int offset, int length) {
          return length == 0 ? 0 : -1;
        }
      };

  @SuppressWarnings(
      "ReferenceEquality") // Setting a stream is far slower than seeing that it is set.
  void reset() {
    if (System.in != in || System.out != out || System.err != err) {
      System.out.flush();
      System.err.flush();
      System.setIn(in);
      System.setOut(out);
      System.setErr(err);
    }
  }

  void printStackTrace(Throwable thrown, SecretValues secrets) {
    StringWriter trace = new StringWriter();
    thrown.printStackTrace(new PrintWriter(trace));
    log.print(secrets.mask(trace.toString()));
  }

  /**
   * Wraps a stream so that it cannot be closed and flushes every write. The log is then complete
   * whenever a call ends.
   */
  private static PrintStream unclosable(PrintStream stream) {
    return new PrintStream(stream, true, UTF_8) {
      @Override
      public void write(int b) {
        super.write(b);
        flush();
      }

      @Override
      public void close() {
        flush();
      }
    };
  }
}
