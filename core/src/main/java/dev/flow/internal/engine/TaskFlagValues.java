package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.engine.files.FileJobQueue;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/** The values of one task's flags, with their files stamped and their tables read. */
final class TaskFlagValues {
  private final Task task;
  private final DispatcherContext context;
  private final ListAndTableSplitter splitter;
  private final FileJobQueue jobs;
  // By parameter. A table that cannot be read throws when its value is asked for.
  private final Map<String, Supplier<Value>> prepared = new HashMap<>();
  private boolean hasStartedJobs;

  TaskFlagValues(Task task, DispatcherContext context) {
    this.task = task;
    this.context = context;
    this.splitter = context.splitter();
    this.jobs = context.files().jobs().newQueue(task.name(), FileJobQueue.Purpose.READING_INPUTS);
  }

  /** A flag's value as the user gave it. */
  Value given(Input.FromFlag flag) {
    return requireNonNull(context.plan().flags().get(flag.flag())).value();
  }

  /** Has the files of all flags read by file jobs, and returns whether those have ended. */
  boolean prepare() {
    if (!hasStartedJobs) {
      hasStartedJobs = true;
      for (Input input : task.inputs()) {
        if (input instanceof Input.FromFlag flag) {
          prepare(flag, given(flag));
        }
      }
    }
    return jobs.size() == 0;
  }

  private void prepare(Input.FromFlag flag, Value given) {
    if (ValueTransforms.hasFiles(given)
        && (isStamped(flag, given) || flag.row().isPresent())
        && stored(flag, given).isEmpty()) {
      jobs.add(
          progress -> read(flag, given, progress), value -> prepared.put(flag.parameter(), value));
    }
  }

  void cancel() {
    jobs.cancelAll();
  }

  /** The argument for a flag. Unless {@link #prepare} has ended, this may read files itself. */
  Value argumentFor(Input.FromFlag flag) {
    Value given = given(flag);
    Optional<Value> stored = stored(flag, given);
    if (stored.isPresent()) {
      return stored.get();
    }
    Supplier<Value> known = prepared.remove(flag.parameter());
    Value value = (known == null ? read(flag, given, bytes -> {}) : known).get();
    if (isStamped(flag, given)) {
      context.store().saveStampedFlag(task.name(), flag.parameter(), value);
    }
    return value;
  }

  /**
   * Stamps are stored, or a task that writes into its input folder would have other keys after a
   * takeover.
   */
  private Optional<Value> stored(Input.FromFlag flag, Value given) {
    return isStamped(flag, given)
        ? context.store().findStampedFlag(task.name(), flag.parameter())
        : Optional.empty();
  }

  private boolean isStamped(Input.FromFlag flag, Value given) {
    return flag.content()
        && !task.caching().ignored().contains(flag.parameter())
        && ValueTransforms.hasFiles(given);
  }

  private Supplier<Value> read(Input.FromFlag flag, Value given, LongConsumer progress) {
    try {
      Value value =
          splitter.expandTable(
              isStamped(flag, given)
                  ? context.cacheSources().stamper().stamp(given, progress)
                  : given,
              flag.row(),
              progress);
      return () -> value;
    } catch (WiringException e) {
      return () -> {
        throw e;
      };
    }
  }
}
