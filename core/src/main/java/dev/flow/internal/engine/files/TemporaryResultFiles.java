package dev.flow.internal.engine.files;

import dev.flow.internal.files.TemporaryFileFinder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Decides which files in the results of one task are temporary. */
final class TemporaryResultFiles {
  private final Task task;
  private final Supplier<List<Value>> sharedArguments;
  private @Nullable Set<String> sharedFileNames;

  TemporaryResultFiles(Task task, Supplier<List<Value>> sharedArguments) {
    this.task = task;
    this.sharedArguments = sharedArguments;
  }

  /** A file that another component returns too, or that the call was given, is not temporary. */
  Set<FileRef> in(Value result, List<Value> arguments) {
    Map<FileRef, Integer> otherOccurrences = new HashMap<>();
    ValueTransforms.files(result).forEach(file -> otherOccurrences.merge(file, 1, Integer::sum));
    TemporaryFileFinder.in(task, result)
        .forEach(file -> otherOccurrences.merge(file, -1, Integer::sum));
    otherOccurrences.values().removeIf(count -> count > 0);
    Set<String> fanned = fileNamesIn(arguments);
    Set<String> shared = sharedFileNames();
    otherOccurrences
        .keySet()
        .removeIf(file -> fanned.contains(file.name()) || shared.contains(file.name()));
    return otherOccurrences.keySet();
  }

  /** Reads the shared arguments only once, as soon as the task has any. */
  private Set<String> sharedFileNames() {
    if (sharedFileNames == null && !sharedArguments.get().isEmpty()) {
      sharedFileNames = fileNamesIn(sharedArguments.get());
    }
    return sharedFileNames == null ? Set.of() : sharedFileNames;
  }

  private static Set<String> fileNamesIn(List<Value> values) {
    return values.stream()
        .flatMap(value -> ValueTransforms.files(value).stream())
        .map(FileRef::name)
        .collect(Collectors.toSet());
  }
}
