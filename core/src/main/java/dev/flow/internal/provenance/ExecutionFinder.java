package dev.flow.internal.provenance;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.FirstExecutionId;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import java.lang.ref.SoftReference;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Finds the attempt that made a result, in whichever run. A result does not name that run, which
 * would cost every call something. Its key and its time identify the attempt, and the time says
 * which runs to look in. Any thread may use it.
 */
public final class ExecutionFinder {
  // The clocks of the nodes and of the dispatcher may differ.
  private static final Duration CLOCK_TOLERANCE = Duration.ofMinutes(10);

  private final Supplier<List<RunListEntry>> listing;
  private final Map<TaskOfRun, SoftReference<TaskAttemptIndex>> read = new HashMap<>();
  private @Nullable Scope scope;

  /** Where to look: some runs, and the runs in their archives. */
  private record Scope(List<RunListEntry> runs, List<RunFolder> archived) {
    static Scope of(List<RunListEntry> runs) {
      return new Scope(
          runs,
          runs.stream().flatMap(run -> ExecutionArchive.runsIn(run.folder()).stream()).toList());
    }

    Scope without(RunFolder run) {
      return new Scope(
          runs.stream().filter(each -> !each.folder().equals(run)).toList(),
          archived.stream().filter(each -> !each.root().startsWith(run.archive())).toList());
    }
  }

  private record TaskOfRun(RunFolder run, String task) {}

  /**
   * Creates a finder that looks in these runs, and in their archives.
   *
   * @param listing called once, when the runs are first needed
   */
  public ExecutionFinder(Supplier<List<RunListEntry>> listing) {
    this.listing = listing;
  }

  /** Creates a finder for the results that one run has. */
  public static ExecutionFinder around(RunFolder run, HostEnvironment host) {
    return new ExecutionFinder(
        () ->
            CandidateRunLister.of(
                run.runDir(), host.manifestPath(RunReader.read(run).plan().settings())));
  }

  /**
   * The attempt whose files the result has now. It is a later one than the first, if freed files
   * were made again.
   */
  public Optional<RecordedAttempt> latestOf(String task, AttemptOutcome.Succeeded result) {
    return find(task, new FirstExecutionId(result.key(), result.finished()))
        .or(
            () ->
                result
                    .origin()
                    .flatMap(
                        origin ->
                            find(task, new FirstExecutionId(origin.key(), result.finished()))
                                .or(() -> find(task, origin))));
  }

  /** The last attempt at a call in this run, or else the one that made its cached result. */
  public Optional<RecordedAttempt> ofCall(RunReader reader, RunFolder run, CallId call) {
    Optional<RecordedAttempt> ofResult =
        successOf(reader, call).flatMap(result -> latestOf(call.task(), result));
    return ofResult.or(
        () -> {
          TaskAttemptIndex own = currentExecutionsOf(run, call.task());
          return reader.attemptIndexMap().storedIdsOf(call).stream()
              .flatMap(attempt -> own.of(attempt).stream())
              .reduce((earlier, later) -> later);
        });
  }

  /** Looks no longer in a run, nor in its archive. */
  public synchronized void exclude(RunFolder run) {
    scope = scope().without(run);
  }

  static Optional<AttemptOutcome.Succeeded> successOf(RunReader reader, CallId call) {
    return reader
        .taskHistory()
        .call(call.task(), call.index())
        .map(CallRecord::outcome)
        .filter(AttemptOutcome.Succeeded.class::isInstance)
        .map(AttemptOutcome.Succeeded.class::cast);
  }

  synchronized Optional<RecordedAttempt> find(String task, FirstExecutionId result) {
    for (RunListEntry run : scope().runs()) {
      Optional<RecordedAttempt> found =
          wasActive(run, result.finished()) && hasTask(run, task)
              ? executionsOf(run.folder(), task).thatMade(result)
              : Optional.empty();
      if (found.isPresent()) {
        return found;
      }
    }
    return scope().archived().isEmpty()
        ? Optional.empty()
        : scope().archived().stream()
            .flatMap(run -> executionsOf(run, task).thatMade(result).stream())
            .findFirst();
  }

  private Scope scope() {
    if (scope == null) {
      scope = Scope.of(listing.get());
    }
    return scope;
  }

  /** The run may have gone on, or been retried, since this finder first read it. */
  private synchronized TaskAttemptIndex currentExecutionsOf(RunFolder run, String task) {
    if (executionsOf(run, task).isStale()) {
      read.remove(new TaskOfRun(run, task));
    }
    return executionsOf(run, task);
  }

  private TaskAttemptIndex executionsOf(RunFolder run, String task) {
    TaskAttemptIndex executions =
        Optional.ofNullable(read.get(new TaskOfRun(run, task)))
            .map(SoftReference::get)
            .orElse(null);
    if (executions == null) {
      executions = new TaskAttemptIndex(run, task);
      read.put(new TaskOfRun(run, task), new SoftReference<>(executions));
    }
    return executions;
  }

  private static boolean wasActive(RunListEntry run, Instant time) {
    return run.created().isBefore(time.plus(CLOCK_TOLERANCE))
        && (run.state().isUnfinished() || run.updated().isAfter(time.minus(CLOCK_TOLERANCE)));
  }

  private static boolean hasTask(RunListEntry run, String task) {
    return run.state().isUnfinished()
        || run.tasks().stream().anyMatch(record -> record.name().equals(task));
  }
}
