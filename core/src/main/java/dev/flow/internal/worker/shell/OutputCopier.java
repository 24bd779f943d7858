package dev.flow.internal.worker.shell;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Copies one of a command's output streams, on a thread of its own. */
final class OutputCopier {
  // A process that a command left in the background holds its output open.
  private static final Duration DRAIN_TIMEOUT = Duration.ofSeconds(2);
  private static final int BUFFER_BYTES = 8 << 10;
  private static final int MAX_PIPE_BYTES = 1 << 20;

  private final InputStream from;
  private final OutputStream to;

  private final Thread thread = new Thread(this::copy, "flow-shell");
  private final AtomicLong copied = new AtomicLong();
  private volatile boolean isWriting;
  private volatile @Nullable Throwable failure;
  private boolean isFinished;

  OutputCopier(InputStream from, OutputStream to) {
    this.from = from;
    this.to = to;

    thread.setDaemon(true);
    thread.start();
  }

  /**
   * Waits until all output of a command that has exited is copied, however slow the target stream
   * is.
   */
  void finish() throws IOException, InterruptedException {
    long maxCommandBytes = copied.get() + BUFFER_BYTES + MAX_PIPE_BYTES;
    do {
      thread.join(DRAIN_TIMEOUT.toMillis());
    } while (thread.isAlive() && isWriting && copied.get() < maxCommandBytes);
    synchronized (this) {
      isFinished = true;
    }
    rethrowFailure();
  }

  /** Throws the error that stopped the copying, if any, such as running out of memory. */
  void rethrowFailure() throws IOException {
    if (failure instanceof Error error) {
      throw error;
    } else if (failure != null) {
      throw new IOException("cannot take its output: " + failure, failure);
    }
  }

  private void copy() {
    try {
      byte[] buffer = new byte[BUFFER_BYTES];
      for (int length = read(buffer); length >= 0; length = read(buffer)) {
        write(buffer, length);
      }
    } catch (IOException | RuntimeException | Error e) {
      failure = e;
    }
  }

  private int read(byte[] buffer) {
    try {
      return from.read(buffer);
    } catch (IOException killed) {
      return -1;
    }
  }

  /**
   * Writes to the target. Output that a background process writes after {@link #finish} still goes
   * to a log, but not into captured output.
   */
  private synchronized void write(byte[] buffer, int length) throws IOException {
    isWriting = true;
    if (!isFinished || !(to instanceof ByteArrayOutputStream)) {
      to.write(buffer, 0, length);
    }
    copied.addAndGet(length);
    isWriting = false;
  }
}
