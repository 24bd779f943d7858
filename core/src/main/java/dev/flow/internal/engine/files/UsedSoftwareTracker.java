package dev.flow.internal.engine.files;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.software.SoftwareCheck;
import dev.flow.internal.value.Digest;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Follows the software that the calls of a run have used, for their callers and for later runs. */
public final class UsedSoftwareTracker {
  private static final Duration CLOCK_TOLERANCE = Duration.ofSeconds(2);

  private final FileJobQueue jobs;
  private final Map<String, Set<Digest>> ofChildrenByTask = new HashMap<>();
  private final Set<Digest> seenOnNodes = new HashSet<>();

  UsedSoftwareTracker(FileJobs jobs) {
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
  public ResultSoftwareAndCost ofChildren(List<String> tasks) {
    return ResultSoftwareAndCost.of(
        tasks.stream()
            .flatMap(task -> ofChildrenByTask.getOrDefault(task, Set.of()).stream())
            .toList());
  }

  /** See {@link SoftwareCheck#noteExecutedOnNode}. */
  public void addFromNode(
      AttemptOutcome.Succeeded result, TaskSoftware planned, SoftwareCheck check) {
    ResultSoftwareAndCost use = result.conditions().software();
    Instant started = result.finished().minus(use.wallTime());
    // An attempt from before a retry may have had the user's former PATH, which is no trait of its
    // node.
    if (started.plus(CLOCK_TOLERANCE).toEpochMilli() > planned.plannedAtMillis()
        && seenOnNodes.addAll(use.records())) {
      jobs.add(
          progress -> {
            check.noteExecutedOnNode(use, started);
            return use;
          },
          done -> {});
    }
  }
}
