package dev.flow.internal.files;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Task;
import java.util.List;

/** Finds the files that {@code @Temporary} covers, without looking at the disk. */
public final class TemporaryFileFinder {
  private TemporaryFileFinder() {}

  /** Whether the task, or a component of its result, has {@code @Temporary}. */
  public static boolean areDeclaredBy(Task task) {
    return AnnotatedFileFinder.hasRule(task, Attribute.FileRule::isTemporary);
  }

  /** The covered files of a result, whether or not they lie in a work folder. */
  public static List<FileRef> in(Task task, Value result) {
    return task.attribute(Attribute.ResultFiles.class).stream()
        .flatMap(declared -> AnnotatedFileFinder.in(declared, result).stream())
        .filter(entry -> entry.rule().isTemporary())
        .map(AnnotatedFileFinder.Entry::file)
        .distinct()
        .toList();
  }
}
