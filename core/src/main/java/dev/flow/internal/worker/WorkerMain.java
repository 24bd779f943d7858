package dev.flow.internal.worker;

import dev.flow.Cause;
import dev.flow.internal.store.Ending;
import dev.flow.spi.Definition;
import java.io.BufferedInputStream;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * A worker process. It takes its allocation's name, and then either a batch file and its position
 * in it, or nothing more, to be fed over the pipes that {@link WorkerCommand} sets up.
 */
public final class WorkerMain {
  // Deeply nested values are read by recursion. Untouched stack costs no memory.
  private static final long STACK_BYTES = 64 << 20;

  private static final Duration EXIT_PATIENCE = Duration.ofSeconds(5);

  /** The exit status of a worker that could not end in an orderly way. */
  public static final int HALTED = 70;

  private WorkerMain() {}

  public static void main(String[] args) throws IOException {
    Thread.currentThread().setUncaughtExceptionHandler(WorkerMain::halt);
    if (args.length == 1) {
      servePipes(args[0]);
    } else {
      serveBatch(args[0], Path.of(args[1]), Integer.parseInt(args[2]));
    }
  }

  private static void servePipes(String allocation) throws IOException {
    OrderReader orders =
        new OrderReader(new BufferedInputStream(new FileInputStream(WorkerCommand.ORDERS)));
    OutputStream pipe = new FileOutputStream(WorkerCommand.REPORTS);
    Reporter reporter = new Reporter(orders.assignment().folder(), allocation, Optional.of(pipe));
    BlockingQueue<Optional<Attempt>> queue = new LinkedBlockingQueue<>();
    startRunner(orders.assignment(), reporter, queue);
    // This thread is always reading, so the end of the dispatcher is noticed in mid-call too.
    for (Optional<Attempt> next = orders.next(); next.isPresent(); next = orders.next()) {
      queue.add(next);
    }
    reporter.halt(0);
  }

  private static void serveBatch(String allocation, Path batch, int position) throws IOException {
    try (InputStream in = new BufferedInputStream(Files.newInputStream(batch))) {
      OrderReader orders = new OrderReader(in);
      Optional<Attempt> attempt = orders.next();
      for (int i = 0; i < position; i++) {
        attempt = orders.next();
      }
      startRunner(
          orders.assignment(),
          new Reporter(orders.assignment().folder(), allocation, Optional.empty()),
          new LinkedBlockingQueue<>(List.of(attempt, Optional.empty())));
    }
  }

  /** Runs the attempts in the queue up to an empty one, and then ends the process. */
  private static void startRunner(
      Assignment assignment, Reporter reporter, BlockingQueue<Optional<Attempt>> queue) {
    Definition definition =
        Definitions.load(assignment.definition(), WorkerMain.class.getClassLoader());
    CallRunner runner = new CallRunner(assignment, definition, reporter);
    Runtime.getRuntime().addShutdownHook(new Thread(() -> blameExit(reporter)));
    Runnable work =
        () -> {
          Optional<Attempt> next = take(queue);
          while (next.isPresent() && runner.run(next.get())) {
            next = take(queue);
          }
          reporter.halt(0);
        };
    Thread thread = new Thread(null, work, "flow-task", STACK_BYTES);
    thread.setUncaughtExceptionHandler(WorkerMain::halt);
    thread.start();
  }

  /** A worker that has lost one of its own threads must not linger, or its attempt would hang. */
  static void halt(Thread thread, Throwable cause) {
    try {
      cause.printStackTrace();
    } finally {
      Runtime.getRuntime().halt(HALTED);
    }
  }

  private static Optional<Attempt> take(BlockingQueue<Optional<Attempt>> queue) {
    while (true) {
      try {
        return queue.take();
      } catch (InterruptedException e) {
        // From a thread that an earlier task left behind; it means nothing here.
      }
    }
  }

  /** Records where the task called {@code System.exit}. A signal takes another way to get here. */
  private static void blameExit(Reporter reporter) {
    for (StackTraceElement[] stack : Thread.getAllStackTraces().values()) {
      if (Stream.of(stack)
          .anyMatch(
              frame ->
                  frame.getClassName().equals("java.lang.Runtime")
                      && frame.getMethodName().equals("exit"))) {
        reporter.endLast(Failures.at(stack, Ending.Failed.of(Cause.EXIT, "called System.exit")));
        // The task's own shutdown hooks may never return.
        CompletableFuture.delayedExecutor(
                EXIT_PATIENCE.toMillis(), TimeUnit.MILLISECONDS, Runnable::run)
            .execute(() -> reporter.halt(HALTED));
      }
    }
  }
}
