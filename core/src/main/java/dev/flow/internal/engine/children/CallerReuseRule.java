package dev.flow.internal.engine.children;

import dev.flow.internal.files.PathContainment;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Caching;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Decides where a caller's result can be reused, given that the caller has used a child's result.
 */
final class CallerReuseRule {
  private CallerReuseRule() {}

  /**
   * The reuse scope that this child allows its caller. Other runs can reuse the caller's result
   * only if the caller's key covers everything that the child's result depends on.
   */
  static ReuseScope scopeFor(Task task, ChildSpec.OfTask call, CallOutcome outcome) {
    if (outcome instanceof AttemptOutcome.Succeeded success
        && holdsUntrackedFile(success.value(), call)) {
      return ReuseScope.NEVER;
    }
    Caching caching = task.caching();
    boolean isAlwaysReusable =
        call.cached() && caching.shared() && caching.maxAge().isEmpty() && !caching.verified();
    boolean mayComeFromOtherArguments = !task.calling().by().isEmpty();
    boolean takesRunDir = TaskVariantFactory.takesRunDir(task);
    return isAlwaysReusable && !mayComeFromOtherArguments && !takesRunDir
        ? ReuseScope.ANYWHERE
        : ReuseScope.THIS_RUN;
  }

  /**
   * Whether the result holds a file that is neither among the call's arguments nor in a work
   * folder. Such a file can change without changing the caller's key.
   */
  private static boolean holdsUntrackedFile(Value result, ChildSpec.OfTask call) {
    List<Path> found = stampedFilesIn(result).filter(file -> !RunFolder.isWorkFile(file)).toList();
    if (found.isEmpty()) {
      return false;
    }
    Set<Path> given =
        call.arguments().stream()
            .flatMap(
                argument ->
                    argument instanceof ChildSpec.Given known
                        ? stampedFilesIn(known.value())
                        : Stream.empty())
            .collect(Collectors.toSet());
    return found.stream().anyMatch(file -> !PathContainment.isWithin(file, given));
  }

  private static Stream<Path> stampedFilesIn(Value value) {
    return ValueTransforms.files(value).stream()
        .filter(file -> file.stamp().isPresent())
        .map(file -> Path.of(file.name()).normalize());
  }
}
