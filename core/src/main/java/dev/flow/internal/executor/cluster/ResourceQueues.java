package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Assigns each attempt to the {@link ResourceQueue} for its {@link AllocationSpec}, unless an
 * earlier dispatcher's batch already holds a matching attempt.
 */
final class ResourceQueues {
  private final ExecutorContext context;
  private final Scheduler scheduler;
  private final InstantSource clock;
  private final List<ResourceQueue> all = new ArrayList<>();
  private final Map<TaskResources, AllocationSpec> specs = new HashMap<>();
  private final Map<AllocationSpec, ResourceQueue> currentBySpec = new HashMap<>();
  private final Map<AttemptId, List<TrackedAttempt>> orphans = new HashMap<>();
  private int sequence;

  private record TaskResources(String task, Resources resources) {}

  ResourceQueues(ExecutorContext context, Scheduler scheduler, InstantSource clock) {
    this.context = context;
    this.scheduler = scheduler;
    this.clock = clock;
  }

  void loadInherited(Path folder) {
    ResourceQueue.loadInherited(context, scheduler, clock, folder, this::enqueue)
        .ifPresentOrElse(this::register, () -> FileOperations.deleteTreeQuietly(folder));
  }

  private void register(ResourceQueue resourceQueue) {
    all.add(resourceQueue);
    if (!resourceQueue.isOutdated()) {
      currentBySpec.put(resourceQueue.spec(), resourceQueue);
    }
  }

  /**
   * Indexes the inherited attempts that are still in a batch, so that new attempts can adopt them.
   */
  void indexOrphans() {
    all.stream()
        .flatMap(resourceQueue -> resourceQueue.batches().trackedAttempts())
        .forEach(
            trackedAttempt ->
                orphans
                    .computeIfAbsent(trackedAttempt.id(), first -> new ArrayList<>())
                    .add(trackedAttempt));
  }

  /** Returns a copy of the list, since working on one resource queue may create another. */
  List<ResourceQueue> list() {
    return List.copyOf(all);
  }

  void add(Attempt attempt) {
    List<TrackedAttempt> earlier = orphans.remove(attempt.id());
    if (earlier == null
        || earlier.stream().noneMatch(trackedAttempt -> trackedAttempt.adopt(attempt))) {
      enqueue(attempt, false);
    }
  }

  private void enqueue(Attempt attempt, boolean firstOnly) {
    AllocationSpec spec =
        specs.computeIfAbsent(
            new TaskResources(attempt.id().task(), attempt.resources()),
            key -> AllocationSpec.of(context, key.task(), key.resources()));
    currentBySpec.computeIfAbsent(spec, this::newResourceQueue).batches().add(attempt, firstOnly);
  }

  private ResourceQueue newResourceQueue(AllocationSpec spec) {
    ResourceQueue resourceQueue =
        ResourceQueue.of(
            context,
            scheduler,
            clock,
            spec,
            ClusterJobs.token(scheduler, context.epoch(), ++sequence),
            this::enqueue);
    all.add(resourceQueue);
    return resourceQueue;
  }

  /** Counts the allocations that may be running calls for the same task or pool as this spec. */
  int activeAllocationsWithLabelOf(AllocationSpec spec) {
    return all.stream()
        .filter(resourceQueue -> resourceQueue.spec().label().equals(spec.label()))
        .mapToInt(ResourceQueue::activeAllocationCount)
        .sum();
  }

  long outstandingBatchesOf(String task) {
    return all.stream().mapToLong(queue -> queue.batches().outstandingCount(task)).sum();
  }

  void removeFinished() {
    for (ResourceQueue resourceQueue : list()) {
      if (resourceQueue.isFinished()) {
        resourceQueue.delete();
        all.remove(resourceQueue);
        currentBySpec.remove(resourceQueue.spec(), resourceQueue);
      }
    }
  }
}
