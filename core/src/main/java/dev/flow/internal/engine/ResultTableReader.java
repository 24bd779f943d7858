package dev.flow.internal.engine;

import dev.flow.internal.engine.files.FileJobQueue;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.value.TableValues;
import dev.flow.internal.value.Value;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads the tables that one task returns, by file jobs, before their calls end. The check of their
 * labels, and the tasks downstream, then find the rows in the {@link ListAndTableSplitter}'s
 * memory.
 */
final class ResultTableReader {
  private final DispatcherContext context;
  private final FileJobQueue jobs;
  private final Set<String> rowTypes;
  // How to end each call that is being read as cancelled, by index.
  private final Map<Integer, Runnable> cancellations = new HashMap<>();

  ResultTableReader(Task task, Optional<String> checkedRowType, DispatcherContext context) {
    this.context = context;
    this.jobs = context.files().jobs().newQueue(task.name(), FileJobQueue.Purpose.READING_TABLES);
    this.rowTypes =
        Stream.concat(checkedRowType.stream(), rowTypesTakenFrom(task, context.plan().graph()))
            .collect(Collectors.toSet());
  }

  private static Stream<String> rowTypesTakenFrom(Task task, Graph graph) {
    return graph.tasks().stream()
        .flatMap(other -> other.inputs().stream())
        .flatMap(
            input ->
                input instanceof Input.FromTasks wired ? wired.sources().stream() : Stream.empty())
        .filter(source -> source.task().equals(task.name()))
        .flatMap(source -> source.row().stream());
  }

  /** Passes a call on: at once, or else when the rows of its table are in memory. */
  void read(CallRecord call, Consumer<CallRecord> then) {
    if (!(call.outcome() instanceof AttemptOutcome.Succeeded success && isNeededTable(success))) {
      then.accept(call);
      return;
    }
    // A retry or a takeover finds it there, if the call does not get to end.
    context.store().retainResult(call.index(), success);
    cancellations.put(
        call.index(), () -> then.accept(call.withOutcome(CallOutcome.Stopped.CANCELLED)));
    jobs.add(
        progress -> preload(success, progress),
        table -> {
          cancellations.remove(call.index());
          then.accept(call);
        });
  }

  void readAfterTakeover(CallRecord call) {
    if (call.outcome() instanceof AttemptOutcome.Succeeded success && isNeededTable(success)) {
      context.files().takeoverJobs().add(progress -> preload(success, progress), table -> {});
    }
  }

  boolean isIdle() {
    return cancellations.isEmpty();
  }

  void cancel() {
    jobs.cancelAll();
    cancellations.values().forEach(Runnable::run);
    cancellations.clear();
  }

  private boolean isNeededTable(AttemptOutcome.Succeeded success) {
    return !rowTypes.isEmpty() && TableValues.isTable(success.value());
  }

  private Value preload(AttemptOutcome.Succeeded success, LongConsumer progress) {
    rowTypes.forEach(rowType -> context.splitter().preload(success.value(), rowType, progress));
    return success.value();
  }
}
