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

/** Sorts a run's attempts into lanes, unless an earlier dispatcher's job can stand for them. */
final class ResourceQueues {
  private final ExecutorContext workplace;
  private final Scheduler scheduler;
  private final InstantSource clock;
  private final List<ResourceQueue> all = new ArrayList<>();
  private final Map<Need, AllocationSpec> routes = new HashMap<>();
  private final Map<AllocationSpec, ResourceQueue> open = new HashMap<>();
  private final Map<AttemptId, List<TrackedAttempt>> orphans = new HashMap<>();
  private int sequence;

  private record Need(String task, Resources resources) {}

  ResourceQueues(ExecutorContext workplace, Scheduler scheduler, InstantSource clock) {
    this.workplace = workplace;
    this.scheduler = scheduler;
    this.clock = clock;
  }

  void inherit(Path folder) {
    ResourceQueue.read(workplace, scheduler, clock, folder, this::route)
        .ifPresentOrElse(this::keep, () -> FileOperations.discardTree(folder));
  }

  private void keep(ResourceQueue lane) {
    all.add(lane);
    if (!lane.isOutdated()) {
      open.put(lane.route(), lane);
    }
  }

  /** Lets new attempts adopt the inherited ones that are still in a parcel. */
  void listOrphans() {
    all.stream()
        .flatMap(lane -> lane.parcels().tickets())
        .forEach(
            ticket -> orphans.computeIfAbsent(ticket.id(), first -> new ArrayList<>()).add(ticket));
  }

  /** A copy, since working on a lane may open another. */
  List<ResourceQueue> list() {
    return List.copyOf(all);
  }

  void add(Attempt attempt) {
    List<TrackedAttempt> earlier = orphans.remove(attempt.id());
    if (earlier == null || earlier.stream().noneMatch(ticket -> ticket.adopt(attempt))) {
      route(attempt, false);
    }
  }

  private void route(Attempt attempt, boolean firstOnly) {
    AllocationSpec route =
        routes.computeIfAbsent(
            new Need(attempt.id().task(), attempt.resources()),
            need -> AllocationSpec.of(workplace, need.task(), need.resources()));
    open.computeIfAbsent(route, this::newLane).parcels().add(attempt, firstOnly);
  }

  private ResourceQueue newLane(AllocationSpec route) {
    ResourceQueue lane =
        ResourceQueue.of(
            workplace,
            scheduler,
            clock,
            route,
            ClusterJobs.token(scheduler, workplace.epoch(), ++sequence),
            this::route);
    all.add(lane);
    return lane;
  }

  /** How many allocations may be running calls for the same task or pool as this route. */
  int loadBeside(AllocationSpec route) {
    return all.stream()
        .filter(lane -> lane.route().label().equals(route.label()))
        .mapToInt(ResourceQueue::load)
        .sum();
  }

  void removeFinished() {
    for (ResourceQueue lane : list()) {
      if (lane.isOver()) {
        lane.delete();
        all.remove(lane);
        open.remove(lane.route(), lane);
      }
    }
  }
}
