package dev.flow.internal.engine.files;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.SoftwareUse;
import dev.flow.internal.software.SoftwareCheck;
import dev.flow.internal.value.Digest;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Follows the software that the calls of a run have used, for their callers and for later runs. */
public final class ExecutedSoftware {
  private final FileJobQueue jobs;
  private final Map<String, Set<Digest>> ofChildrenByTask = new HashMap<>();
  private final Set<Digest> seenOnNodes = new HashSet<>();

  ExecutedSoftware(FileJobs jobs) {
    this.jobs = jobs.newQueue("", FileJobQueue.Purpose.CHECKING_RESULTS);
  }

  public void addChild(String task, AttemptOutcome.Succeeded result) {
    if (!result.conditions().software().isEmpty()) {
      ofChildrenByTask
          .computeIfAbsent(task, first -> new TreeSet<>())
          .addAll(result.conditions().software().records());
    }
  }

  /**
   * All that calls of these tasks have used so far. A cached caller does not call them, so it has
   * to answer for that.
   */
  public SoftwareUse ofChildren(List<String> tasks) {
    return new SoftwareUse(
        tasks.stream()
            .flatMap(task -> ofChildrenByTask.getOrDefault(task, Set.of()).stream())
            .toList(),
        Duration.ZERO);
  }

  /** See {@link SoftwareCheck#noteExecutedOnNode}. */
  public void addFromNode(AttemptOutcome.Succeeded result, SoftwareCheck check) {
    SoftwareUse use = result.conditions().software();
    if (seenOnNodes.addAll(use.records())) {
      jobs.add(
          progress -> {
            check.noteExecutedOnNode(use, result.finished());
            return use;
          },
          done -> {});
    }
  }
}
