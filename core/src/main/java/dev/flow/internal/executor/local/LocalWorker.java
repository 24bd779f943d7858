package dev.flow.internal.executor.local;

import dev.flow.Cause;
import dev.flow.internal.executor.Deaths;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.OrderWriter;
import dev.flow.internal.worker.Report;
import dev.flow.internal.worker.Reports;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.jspecify.annotations.Nullable;

/** One worker process, and the thread that feeds it an attempt at a time. */
final class LocalWorker {
  private final Workplace workplace;
  private final String allocation;
  private final Resources resources;
  private final List<String> gpus;
  private final Listener listener;
  private final Thread feeder = new Thread(this::feed, "flow-worker");
  private final BlockingQueue<Optional<Attempt>> inbox = new LinkedBlockingQueue<>();
  private @Nullable Process process;
  private volatile boolean stopped;

  // Only the feeder uses these.
  private @Nullable Attempt current;
  private boolean currentStarted;
  private boolean everStarted;
  private Optional<Ending.Failed> exit = Optional.empty();

  /** Hears, on the worker's own thread, when it can take more or is gone. */
  interface Listener {
    void idle(LocalWorker worker);

    /** The process has ended. An attempt that it had not started is handed back. */
    void gone(LocalWorker worker, Optional<Attempt> unstarted);
  }

  LocalWorker(
      Workplace workplace,
      String allocation,
      Resources resources,
      List<String> gpus,
      Listener listener) {
    this.workplace = workplace;
    this.allocation = allocation;
    this.resources = resources;
    this.gpus = gpus;
    this.listener = listener;
  }

  Resources resources() {
    return resources;
  }

  List<String> gpus() {
    return gpus;
  }

  /** Whether its JVM was sized as one for these needs would be. */
  boolean suits(Resources needs) {
    return !stopped
        && needs.cpus().equals(resources.cpus())
        && needs.mem().equals(resources.mem())
        && needs.gpus() == resources.gpus();
  }

  boolean isStopped() {
    return stopped;
  }

  void give(Attempt attempt) {
    inbox.add(Optional.of(attempt));
    if (feeder.getState() == Thread.State.NEW) {
      feeder.setDaemon(true);
      feeder.start();
    }
  }

  /** Kills the process and all that it started. */
  synchronized void stop() {
    if (!stopped && process != null) {
      // The supervising script sweeps up what it can find. This reaches the rest of the tree.
      List<ProcessHandle> tree = process.descendants().toList();
      process.toHandle().destroy();
      tree.forEach(ProcessHandle::destroyForcibly);
    }
    stopped = true;
    inbox.add(Optional.empty());
  }

  void join() throws InterruptedException {
    feeder.join();
  }

  private void feed() {
    Optional<Attempt> unstarted = Optional.empty();
    try {
      Optional<Process> started = start();
      if (started.isPresent()) {
        converse(started.get());
        unstarted = settle(started.get().waitFor());
      }
    } catch (IOException e) {
      workplace
          .reports()
          .accept(new Report.Fatal("cannot start a worker: " + e.getMessage() + "."));
    } catch (InterruptedException | RuntimeException | Error e) {
      stop();
      workplace.reports().accept(new Report.Fatal("cannot go on with a worker: " + e + "."));
    }
    listener.gone(this, unstarted);
  }

  private synchronized Optional<Process> start() throws IOException {
    if (stopped) {
      return Optional.empty();
    }
    ProcessBuilder builder =
        new ProcessBuilder(
                "bash", "-c", workplace.worker().script(resources, allocation), "flow-worker")
            .directory(workplace.plan().workingDir().toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(log().toFile()));
    if (!gpus.isEmpty()) {
      builder.environment().put(Capacity.VISIBLE_GPUS, String.join(",", gpus));
    }
    process = builder.start();
    return Optional.of(process);
  }

  /** Returns when the worker has no more to say. */
  private void converse(Process worker) throws InterruptedException {
    try (OutputStream out = worker.getOutputStream();
        InputStream in = worker.getInputStream()) {
      current = inbox.take().orElse(null);
      OrderWriter orders = new OrderWriter(out, workplace.assignment());
      while (current != null) {
        orders.write(current);
        out.flush();
        if (!awaitEnding(in)) {
          return;
        }
        current = null;
        currentStarted = false;
        listener.idle(this);
        current = inbox.take().orElse(null);
      }
    } catch (IOException brokenPipe) {
      // The exit status will tell why.
    }
  }

  private boolean awaitEnding(InputStream in) throws IOException {
    for (Optional<Report> next = Reports.read(in); next.isPresent(); next = Reports.read(in)) {
      Report report = next.get();
      // A task's own exit is held until its status is known.
      exit = Deaths.failureIn(report, Set.of(Cause.EXIT));
      if (exit.isPresent()) {
        continue;
      }
      workplace.reports().accept(report);
      if (report instanceof Report.Ended) {
        return true;
      } else if (report instanceof Report.Fatal) {
        stop();
      }
      currentStarted = true;
      everStarted = true;
    }
    return false;
  }

  private Optional<Attempt> settle(int status) {
    if (current == null || stopped) {
      return Optional.empty();
    } else if (everStarted && !currentStarted) {
      return Optional.of(current);
    }
    // A worker that cannot even start is charged to its first attempt, or it would be tried for
    // ever.
    Ending.Failed failure = Deaths.byStatus(status, exit);
    workplace
        .reports()
        .accept(
            new Report.Ended(
                current.id(),
                everStarted ? failure : Deaths.beforeStart(failure, log()),
                Optional.empty()));
    return Optional.empty();
  }

  private Path log() {
    return workplace.folder().log(allocation);
  }
}
