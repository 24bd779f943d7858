package dev.flow.internal.engine;

import dev.flow.internal.engine.files.FileJobQueue;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.value.TableValues;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads the tables that one task returns, by file jobs, before the tasks downstream are shown those
 * results. They then find the rows in the {@link ListAndTableSplitter}'s memory.
 */
final class ResultTableReader {
  private final ListAndTableSplitter splitter;
  private final FileJobQueue jobs;
  private final Set<String> rowTypes;
  private final Set<Integer> beingRead = new HashSet<>();

  ResultTableReader(Task task, DispatcherContext context) {
    this.splitter = context.splitter();
    this.jobs = context.files().jobs().newQueue(task.name(), FileJobQueue.Purpose.READING_TABLES);
    this.rowTypes =
        context.plan().graph().tasks().stream()
            .flatMap(other -> other.inputs().stream())
            .flatMap(
                input ->
                    input instanceof Input.FromTasks wired
                        ? wired.sources().stream()
                        : Stream.empty())
            .filter(source -> source.task().equals(task.name()))
            .flatMap(source -> source.row().stream())
            .collect(Collectors.toSet());
  }

  /**
   * Starts reading a call's result, if it is a table whose rows a task takes.
   *
   * @param then runs once the rows are in memory
   */
  void read(CallRecord call, Runnable then) {
    if (!rowTypes.isEmpty()
        && call.outcome() instanceof AttemptOutcome.Succeeded success
        && TableValues.isTable(success.value())) {
      beingRead.add(call.index());
      jobs.add(
          progress -> {
            rowTypes.forEach(rowType -> splitter.preload(success.value(), rowType, progress));
            return call.index();
          },
          index -> {
            beingRead.remove(index);
            then.run();
          });
    }
  }

  boolean isReading(int index) {
    return !beingRead.isEmpty() && beingRead.contains(index);
  }

  boolean isIdle() {
    return beingRead.isEmpty();
  }

  void cancel() {
    jobs.cancelAll();
    beingRead.clear();
  }
}
