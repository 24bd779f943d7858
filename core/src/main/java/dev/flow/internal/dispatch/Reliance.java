package dev.flow.internal.dispatch;

import dev.flow.internal.graph.Tasks;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Errand;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.value.Forms;
import dev.flow.internal.value.Value;
import dev.flow.spi.Caching;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Says whether a caller that has used a child's result can be reused. */
final class Reliance {
  private Reliance() {}

  /** It can only if the caller's key describes all that the result depends on. */
  static Reuse on(Task task, Errand.OfTask call, Outcome outcome) {
    if (outcome instanceof Ending.Succeeded success && holdsForeignFile(success.value(), call)) {
      return Reuse.NEVER;
    }
    Caching caching = task.caching();
    boolean lasts =
        call.cached() && caching.shared() && caching.maxAge().isEmpty() && !caching.verified();
    boolean mayBeOfOtherArguments = !task.calling().by().isEmpty();
    boolean takesRunDir = Tasks.takesRunDir(task);
    return lasts && !mayBeOfOtherArguments && !takesRunDir ? Reuse.ANYWHERE : Reuse.THIS_RUN;
  }

  /**
   * One that the call was neither given nor has made in a work folder, and so may change unseen.
   */
  private static boolean holdsForeignFile(Value result, Errand.OfTask call) {
    List<Path> found = stampedIn(result).filter(file -> !RunFolder.isWorkFile(file)).toList();
    if (found.isEmpty()) {
      return false;
    }
    Set<Path> given =
        call.arguments().stream()
            .flatMap(
                argument ->
                    argument instanceof Errand.Given known
                        ? stampedIn(known.value())
                        : Stream.empty())
            .collect(Collectors.toSet());
    return found.stream().anyMatch(file -> !Disk.isWithin(file, given));
  }

  private static Stream<Path> stampedIn(Value value) {
    return Forms.files(value).stream()
        .filter(file -> file.stamp().isPresent())
        .map(file -> Path.of(file.name()).normalize());
  }
}
