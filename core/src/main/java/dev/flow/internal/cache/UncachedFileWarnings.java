package dev.flow.internal.cache;

import dev.flow.internal.model.CallId;
import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.store.db.RunStateStore;
import dev.flow.spi.Graph;
import java.util.HashSet;
import java.util.Set;

/**
 * Warns about the file problems that keep one task's results from being cached. The number of
 * warnings is limited, so that a large array does not print one for each call.
 */
public final class UncachedFileWarnings {
  private static final int MAX_WARNINGS = 3;

  private final Graph graph;
  private final String task;
  private final RunStateStore store;
  private final Set<String> warnedSubjects = new HashSet<>();

  public UncachedFileWarnings(Graph graph, String task, RunStateStore store) {
    this.graph = graph;
    this.task = task;
    this.store = store;
  }

  public void warnAbout(int index, FileProblemsAndWrites.Problem problem) {
    warn(
        problem.kind() + problem.file(),
        FileProblemMessages.warning(nameOf(new CallId(task, index)), problem));
  }

  public void warnAbout(ReturnedFileConflicts.Conflict conflict) {
    warn(
        conflict.file(),
        ("%s and %s both returned %s, and one has overwritten the other's. Nothing that is made from it is"
                + " cached, and it may be wrong. Give each call a file of its own, as in ctx.workDir().")
            .formatted(nameOf(conflict.first()), nameOf(conflict.second()), conflict.file()));
  }

  private void warn(String subject, String message) {
    if (warnedSubjects.size() <= MAX_WARNINGS && warnedSubjects.add(subject)) {
      store.warn(
          warnedSubjects.size() <= MAX_WARNINGS
              ? message
              : "further calls of %s have such trouble with their files.".formatted(task));
    }
  }

  private String nameOf(CallId call) {
    return graph.task(call.task()).hasManyCalls()
        ? store.labelsOf(call.task(), call.index()).nameOf(call.task(), call.index())
        : call.task();
  }
}
