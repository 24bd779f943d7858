package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.dispatch.DispatchLoop;
import dev.flow.internal.dispatch.Executors;
import dev.flow.internal.dispatch.Site;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.settings.Layers;
import dev.flow.internal.store.CancelRequest;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunReader;
import dev.flow.internal.value.ValueReader;
import dev.flow.internal.worker.ShellWords;
import dev.flow.spi.Graph;
import dev.flow.spi.ResultKey;
import dev.flow.spi.Task;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One run, whichever process dispatches it. */
public final class Run {
  private static final Duration GLANCE = Duration.ofMillis(50);
  // A dispatcher gives its lease up a moment after it has recorded the end of its run.
  private static final Duration PARTING = Duration.ofSeconds(5);
  private static final Duration LONGEST_GLANCE = Duration.ofSeconds(1);
  private static final int GLANCES_PER_REQUEST = 40;
  private static final int DISPATCHER_LOG_BYTES = 2000;

  private final RunFolder folder;
  private final Site site;
  private final boolean listed;
  private final Oversight oversight;
  // While this process dispatches it, that saves reading what it has just written.
  private volatile @Nullable RunEntry heard;

  Run(RunFolder folder, Site site, boolean listed) {
    this.folder = folder;
    this.site = site;
    this.listed = listed;
    this.oversight = new Oversight(folder, site);
  }

  /** Such as {@code line-count-20261221-k3f9}. */
  public String id() {
    return folder.id().text();
  }

  /** What names this run in a shell command: its id, or its folder if the manifest lacks it. */
  public String reference() {
    return listed ? id() : ShellWords.quote(folder.root().toString());
  }

  /** The graph that it was last submitted or retried with. */
  public Graph graph() {
    return RunReader.read(folder).plan().graph();
  }

  /**
   * The task of that name.
   *
   * @throws FlowException if there is none, with a suggestion
   */
  public Task task(String name) {
    return Plans.requireTask(graph(), name);
  }

  /** The {@link Program#origin()} of its present code. */
  public Map<String, String> origin() {
    return RunReader.read(folder).plan().code().origin();
  }

  /** Where it stands now. The time this takes does not grow with the number of calls. */
  public RunStatus status() {
    RunEntry entry = heard;
    return entry == null ? oversight.status() : RunStatus.of(entry, entry.state());
  }

  /** Waits until it has ended or stalled. */
  public RunStatus await() throws InterruptedException {
    return await(ChronoUnit.CENTURIES.getDuration());
  }

  /** Like {@link #await()}, but returns after this long even if it is still running. */
  public RunStatus await(Duration patience) throws InterruptedException {
    long start = System.nanoTime();
    RunStatus status = status();
    for (Duration waited = Duration.ZERO;
        status.state() == RunState.RUNNING && waited.compareTo(patience) < 0;
        waited = Duration.ofNanos(System.nanoTime() - start)) {
      Duration pause =
          Collections.min(
              List.of(GLANCE.plus(waited.dividedBy(20)), LONGEST_GLANCE, patience.minus(waited)));
      Thread.sleep(pause.toMillis() + 1);
      status = status();
    }
    return status;
  }

  /**
   * A task's value; for an array task, the list of its calls' values. The keys of workflow {@code
   * X} are in {@code XFlow.Results}.
   *
   * @throws FlowException if the task has not succeeded, with the first failure that kept it from
   *     that
   */
  @SuppressWarnings("NullAway") // It is null only if the task returned null.
  public <T> T result(ResultKey<T> key) {
    try (RunReader reader = RunReader.open(folder)) {
      return ValueReader.read(key.type(), new Findings(reader, folder, key.task()).value());
    } catch (UncheckedIOException | IllegalArgumentException | ClassCastException e) {
      throw new FlowException(
          "the result of %s in %s is not of the type that the task has now. Run the workflow again."
              .formatted(key.task(), id()),
          e);
    }
  }

  void hear(RunEntry entry) {
    heard = entry;
  }

  void listenNoMore() {
    heard = null;
  }

  /**
   * What the last {@link #status()} found in the queue to dispatch it, if it found no dispatcher.
   */
  public Optional<String> awaitedDispatcher() {
    return oversight.lastPromise();
  }

  /**
   * What a task asked for and used, with up to so many of its attempts; empty if none has started.
   */
  public Optional<TaskUsage> usage(String task, int mostAttempts) {
    try (RunReader reader = RunReader.open(folder)) {
      return new Findings(reader, folder, task).usage(mostAttempts);
    }
  }

  /** The last warnings and errors of its detached dispatchers; empty if there were none. */
  public String dispatcherMessages() {
    return Disk.tail(folder.dispatcherLog(), DISPATCHER_LOG_BYTES);
  }

  /** The first failures of a task, in index order. */
  public List<Failure> failures(String task, int most) {
    try (RunReader reader = RunReader.open(folder)) {
      return new Findings(reader, folder, task).failures(most);
    }
  }

  /**
   * Writes a task's value as JSON; for an array task, the list of its calls' values.
   *
   * @throws FlowException if the task has not succeeded
   */
  public void writeResult(String task, OutputStream out) {
    try (RunReader reader = RunReader.open(folder)) {
      new Findings(reader, folder, task).writeResult(out);
    }
  }

  /** The beginning of a task's value, as one line of about the given length at most. */
  public String preview(String task, int length) {
    try (RunReader reader = RunReader.open(folder)) {
      return new Findings(reader, folder, task).preview(length);
    }
  }

  /** Visits the logs of the attempts at one call of a task, or at all, in order. */
  public void forEachLog(String task, Optional<Integer> index, Consumer<AttemptLog> visitor) {
    try (RunReader reader = RunReader.open(folder)) {
      new Findings(reader, folder, task).forEachLog(index, visitor);
    }
  }

  /** Cancels the run, and returns when it has no process and no job left. */
  public void cancel() {
    RunState state = status().state();
    for (int glance = 0; state == RunState.RUNNING || state == RunState.STALLED; glance++) {
      if (!cancelUnattended()) {
        askToCancel(Optional.empty(), glance);
      }
      pause();
      state = status().state();
    }
  }

  /** Cancels one task, and returns once that is recorded. Tasks that need it are skipped. */
  public void cancel(String task) {
    String name = task(task).name();
    RunStatus now = status();
    for (int glance = 0; !now.task(name).state().hasEnded(); glance++) {
      if (now.state() == RunState.STALLED) {
        throw new FlowException(
            "nothing is dispatching %s. Cancel all of it, or retry it first.".formatted(id()));
      }
      askToCancel(Optional.of(name), glance);
      pause();
      now = status();
    }
  }

  // A retry that is just starting throws waiting requests away, so once is not enough.
  private void askToCancel(Optional<String> task, int glance) {
    if (glance % GLANCES_PER_REQUEST == 0) {
      new CancelRequest(task).publish(folder);
    }
  }

  Dispatch retry(Resubmission request, Layers layers) {
    if (layers
        .changes()
        .find(Keys.RUN_DIR)
        .filter(chosen -> !Path.of(chosen).equals(folder.runDir()))
        .isPresent()) {
      throw new FlowException("a retry cannot change the run directory. Submit again instead.");
    }
    Lease lease = takeOver();
    try (Rollback rollback = new Rollback(lease::close)) {
      Plan plan = Plans.forRetry(RunReader.read(folder).plan(), folder, request, layers, site);
      Executors.check(plan, site);
      if (!Files.isDirectory(plan.workingDir())) {
        throw new FlowException(
            "the folder that the run was submitted from is gone, and its tasks run there. Make %s again."
                .formatted(plan.workingDir()));
      }
      Plan withCode =
          request.program().map(program -> Plans.withSnapshot(plan, program, folder)).orElse(plan);
      return rollback.keep(Dispatch.begin(folder, withCode, lease, site));
    }
  }

  private Lease takeOver() {
    long start = System.nanoTime();
    Optional<Lease> lease = Lease.acquire(folder);
    while (lease.isEmpty()
        && RunReader.read(folder).state() != RunState.RUNNING
        && System.nanoTime() - start < PARTING.toNanos()) {
      pause();
      lease = Lease.acquire(folder);
    }
    return lease.orElseThrow(
        () ->
            new FlowException(
                "%s is still running. Wait for it with flow status %2$s --wait, or stop it with flow cancel %2$s."
                    .formatted(id(), reference())));
  }

  /** Returns false if a dispatcher has the run. */
  private boolean cancelUnattended() {
    Optional<Lease> taken = Lease.acquire(folder);
    if (taken.isPresent()) {
      try (Lease lease = taken.get()) {
        DispatchLoop.cancelStalled(folder, lease, site);
      }
    }
    return taken.isPresent();
  }

  private static void pause() {
    try {
      Thread.sleep(GLANCE.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new FlowException("interrupted while waiting for the run.", e);
    }
  }
}
