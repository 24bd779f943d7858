package dev.flow.internal.worker;

import dev.flow.internal.worker.gang.GangOutputCheck;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The paths that an attempt has got from {@code ctx.output}, and so has to write. */
final class DeclaredOutputs {
  private final WorkerContext workerContext;
  private final Set<Path> paths = new LinkedHashSet<>();

  DeclaredOutputs(WorkerContext workerContext) {
    this.workerContext = workerContext;
  }

  synchronized void add(Path output) {
    paths.add(output);
  }

  /** Throws if an output is missing. A rank of a gang leaves that decision to its leader. */
  synchronized void requireWritten() {
    List<Path> missing = paths.isEmpty() ? List.of() : DeclaredOutputCheck.among(paths);
    if (missing.isEmpty()) {
      return;
    }
    if (workerContext.rankPosition().gang().isEmpty()) {
      throw DeclaredOutputCheck.failure(missing);
    }
    GangOutputCheck.leaveToLeader(workerContext.folder(), workerContext.rankPosition(), missing);
  }
}
