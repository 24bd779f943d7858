package dev.flow.internal.executor.local;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.TaskSetup;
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

/** Writes to a worker's pipe for several threads. */
final class WorkerPipe implements AutoCloseable {
  private final OutputStream pipe;
  private final Consumer<Throwable> onFailure;
  private final WorkerInputWriter orders;
  private final Set<String> tasksSetUp = new HashSet<>();
  // Starts its thread on first use. A worker that has frozen must not hold up the dispatcher.
  private final ThreadPoolExecutor courier =
      new ThreadPoolExecutor(
          0,
          1,
          1,
          TimeUnit.MINUTES,
          new LinkedBlockingQueue<>(),
          new ThreadPoolExecutor.DiscardPolicy());

  /** Takes who is told if a reply cannot be sent for any reason but the worker's end. */
  WorkerPipe(OutputStream pipe, WorkerConfig config, Consumer<Throwable> onFailure)
      throws IOException {
    this.pipe = pipe;
    this.onFailure = onFailure;
    this.orders = new WorkerInputWriter(pipe);
    orders.write(config);
  }

  synchronized void send(List<Attempt> attempts) throws IOException {
    TaskSetup setup = attempts.get(0).setup();
    if (tasksSetUp.add(setup.task())) {
      orders.write(setup);
    }
    orders.write(attempts);
  }

  /** Tells the worker that no more orders will come. */
  void end() {
    try {
      pipe.close();
    } catch (IOException brokenPipe) {
      // It has ended already.
    }
  }

  /** Returns at once. */
  void tell(List<Reply> replies) {
    courier.execute(() -> write(replies));
  }

  private synchronized void write(List<Reply> replies) {
    try {
      orders.writeReplies(replies);
    } catch (IOException brokenPipe) {
      // The worker's exit status will tell why.
    } catch (RuntimeException | Error e) {
      onFailure.accept(e);
    }
  }

  @Override
  public void close() {
    courier.shutdownNow();
  }
}
