package dev.flow.internal.executor.local;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.protocol.WorkerInputWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Writes attempts and replies to a local worker's input pipe. Several threads may use it. */
final class WorkerPipe implements AutoCloseable {
  private final OutputStream pipe;
  private final Consumer<Throwable> onFailure;
  private final WorkerInputWriter writer;
  private final Set<String> tasksSetUp = new HashSet<>();
  // Writes replies on its own thread, started on first use, so that a frozen worker cannot block
  // the dispatcher.
  private final ThreadPoolExecutor replyExecutor =
      new ThreadPoolExecutor(
          0,
          1,
          1,
          TimeUnit.MINUTES,
          new LinkedBlockingQueue<>(),
          new ThreadPoolExecutor.DiscardPolicy());

  /**
   * Sends the configuration to the worker.
   *
   * @param onFailure called if a reply cannot be sent for any reason other than the worker's exit
   */
  WorkerPipe(OutputStream pipe, WorkerConfig config, Consumer<Throwable> onFailure)
      throws IOException {
    this.pipe = pipe;
    this.onFailure = onFailure;
    this.writer = new WorkerInputWriter(pipe);
    writer.write(config);
  }

  synchronized void sendAttempts(List<Attempt> attempts) throws IOException {
    SharedAttemptData setup = attempts.get(0).setup();
    if (tasksSetUp.add(setup.task())) {
      writer.write(setup);
    }
    writer.write(attempts);
  }

  /** Closes the pipe, which tells the worker that no more input will come. */
  void closeInput() {
    try {
      pipe.close();
    } catch (IOException brokenPipe) {
      // The worker has exited already.
    }
  }

  /** Sends replies in the background, and returns at once. */
  void sendReplies(List<Reply> replies) {
    replyExecutor.execute(() -> writeReplies(replies));
  }

  private synchronized void writeReplies(List<Reply> replies) {
    try {
      writer.writeReplies(replies);
    } catch (IOException brokenPipe) {
      // The worker's exit status will show the cause.
    } catch (RuntimeException | Error e) {
      onFailure.accept(e);
    }
  }

  @Override
  public void close() {
    replyExecutor.shutdownNow();
  }
}
