package dev.flow.internal.worker;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueReader;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.internal.value.copy.ValueCopier;
import dev.flow.spi.Task;
import dev.flow.spi.ValueType;
import dev.flow.spi.Values;
import java.lang.ref.SoftReference;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Assembles the arguments for the calls of one task. Arguments that the calls share are
 * deserialized once.
 */
public final class CallArguments {
  private final Task task;
  private final boolean isArray;
  private final List<Value> shared;
  private final List<FileRef> sharedFiles;
  private final List<FileRef> declaredInputs;
  // For each parameter, the index of its value in the fanned or the shared arguments.
  private final int[] valueIndices;
  // By parameter position. Soft references, so that another task's calls can reclaim the memory.
  private final Map<Integer, SoftReference<ValueCopier>> copiers = new HashMap<>();

  CallArguments(Task task, SharedAttemptData setup) {
    this.task = task;
    this.shared = setup.sharedArguments();
    // An array task that is run on its own gets every argument as a shared one, like a job.
    this.isArray = shared.size() < task.inputs().size();
    this.valueIndices = new int[task.inputs().size()];

    int fannedSoFar = 0;
    for (int position = 0; position < valueIndices.length; position++) {
      valueIndices[position] = isFanned(position) ? fannedSoFar++ : position - fannedSoFar;
    }
    this.sharedFiles = filesInKey(false, shared);
    this.declaredInputs = setup.commands().software().inputFiles();
  }

  Task task() {
    return task;
  }

  /** The files whose contents are part of the call's cache key. */
  public List<FileRef> files(Attempt attempt) {
    List<FileRef> files = filesInKey(true, attempt.fannedArguments());
    files.addAll(sharedFiles);
    return files;
  }

  /** Like {@link #files}, with the files that {@code @Job(inputs)} names. */
  List<FileRef> filesToWatch(Attempt attempt) {
    List<FileRef> files = files(attempt);
    files.addAll(declaredInputs);
    return files;
  }

  /** The arguments that are part of the call's cache key. */
  public List<Value> valuesInKey(Attempt attempt) {
    return IntStream.range(0, valueIndices.length)
        .filter(
            position -> !task.caching().ignored().contains(task.inputs().get(position).parameter()))
        .mapToObj(
            position ->
                (isFanned(position) ? attempt.fannedArguments() : shared)
                    .get(valueIndices[position]))
        .toList();
  }

  /** Every path in the call's arguments. */
  public Stream<Path> paths(Attempt attempt) {
    return Stream.concat(shared.stream(), attempt.fannedArguments().stream())
        .flatMap(value -> ValueTransforms.files(value).stream())
        .map(file -> Path.of(file.name()));
  }

  Values valuesFor(Attempt attempt) {
    return new Values() {
      @Override
      public <T> @Nullable T get(int position, ValueType<T> type) {
        return isFanned(position)
            ? ValueReader.read(type, attempt.fannedArguments().get(valueIndices[position]))
            : readShared(position, type, ValueCopier::of);
      }

      @Override
      public <T> @Nullable T getToRead(int position, ValueType<T> type) {
        return isFanned(position)
            ? get(position, type)
            : readShared(position, type, ValueCopier::uncopied);
      }
    };
  }

  @SuppressWarnings("unchecked") // A parameter is always asked for by the same type.
  private <T> @Nullable T readShared(
      int position, ValueType<T> type, BiFunction<ValueType<?>, Value, ValueCopier> copierFactory) {
    Value value = shared.get(valueIndices[position]);
    if (!isArray) {
      return ValueReader.read(type, value);
    }
    SoftReference<ValueCopier> cached = copiers.get(position);
    ValueCopier copier = cached == null ? null : cached.get();
    if (copier == null) {
      copier = copierFactory.apply(type, value);
      copiers.put(position, new SoftReference<>(copier));
    }
    return (T) copier.copy();
  }

  private boolean isFanned(int position) {
    return isArray && task.inputs().get(position).isFanned();
  }

  private List<FileRef> filesInKey(boolean fanned, List<Value> values) {
    List<FileRef> files = new ArrayList<>();
    for (int position = 0; position < valueIndices.length; position++) {
      if (isFanned(position) == fanned
          && ValueTransforms.hasFiles(values.get(valueIndices[position]))
          && !task.caching().ignored().contains(task.inputs().get(position).parameter())) {
        files.addAll(ValueTransforms.files(values.get(valueIndices[position])));
      }
    }
    return files;
  }
}
