package dev.flow.internal.executor.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The attempts that have one route, and the allocations that run them. It wants one free allocation
 * for each parcel on offer, so long calls run side by side, while short ones are all taken by the
 * first workers to start and leave the rest to be cancelled.
 *
 * <p>Its folder is made before its first job and deleted after its last, and so tells a later
 * dispatcher what may still be in the queue.
 */
final class ResourceQueue {
  private static final String ROUTE = "route";
  private static final String JOBS = "jobs";
  private static final int LONGEST_JOB_ID = 1000;

  private final Ground ground;
  private final ExecutorContext workplace;
  private final AllocationSpec route;
  private final FileWorkQueue tray;
  private final AttemptBatches parcels;
  // Its workers may run other code than the present plan's, so it only runs out what it has.
  private final boolean outdated;
  private final List<ArrayJob> batches = new ArrayList<>();
  private final Map<String, JobAllocation> slots = new HashMap<>();
  private boolean onDisk;

  /** What the batches of a lane, and their slots, have in common. */
  record Ground(
      ExecutorContext workplace,
      Scheduler scheduler,
      AllocationSpec route,
      FileWorkQueue tray,
      AttemptBatches parcels,
      InstantSource clock) {}

  private ResourceQueue(
      ExecutorContext workplace,
      Scheduler scheduler,
      InstantSource clock,
      AllocationSpec route,
      Path folder,
      AttemptBatches.Rerouting rerouting) {
    this.workplace = workplace;
    this.route = route;
    this.tray = new FileWorkQueue(folder);
    this.parcels = new AttemptBatches(workplace, route, tray, rerouting);
    this.ground = new Ground(workplace, scheduler, route, tray, parcels, clock);
    this.outdated = JobNames.epochOf(FileOperations.name(folder)) < workplace.start().planEpoch();
  }

  /** A new lane, which writes nothing yet. */
  static ResourceQueue of(
      ExecutorContext workplace,
      Scheduler scheduler,
      InstantSource clock,
      AllocationSpec route,
      String token,
      AttemptBatches.Rerouting rerouting) {
    return new ResourceQueue(
        workplace, scheduler, clock, route, workplace.folder().batches().resolve(token), rerouting);
  }

  /** A lane that an earlier dispatcher left; empty if it has no jobs. */
  static Optional<ResourceQueue> read(
      ExecutorContext workplace,
      Scheduler scheduler,
      InstantSource clock,
      Path folder,
      AttemptBatches.Rerouting rerouting) {
    List<Path> jobs = FileOperations.list(folder.resolve(JOBS));
    Optional<AllocationSpec> route =
        jobs.isEmpty() ? Optional.empty() : AllocationSpec.FILE.read(folder.resolve(ROUTE));
    if (route.isEmpty()) {
      return Optional.empty();
    }
    ResourceQueue lane =
        new ResourceQueue(workplace, scheduler, clock, route.get(), folder, rerouting);
    lane.onDisk = true;
    lane.parcels.inherit();
    for (Path job : jobs) {
      String[] tokenAndSize = FileOperations.name(job).split("\\+", -1);
      ArrayJob batch = lane.describe(tokenAndSize[0], Integer.parseInt(tokenAndSize[1]));
      Optional.of(FileOperations.tail(job, LONGEST_JOB_ID))
          .filter(id -> !id.isEmpty())
          .ifPresent(batch::identify);
      lane.track(batch);
    }
    return Optional.of(lane);
  }

  AllocationSpec route() {
    return route;
  }

  boolean isOutdated() {
    return outdated;
  }

  AttemptBatches parcels() {
    return parcels;
  }

  List<ArrayJob> batches() {
    return batches;
  }

  /** Offers what is waiting, and returns how many more allocations that calls for. */
  int offer() {
    if (outdated) {
      return 0;
    }
    if (!onDisk && parcels.toCome() > 0) {
      onDisk = true;
      tray.create(workplace.assignment(), route.terms());
      FileOperations.createFolders(tray.folder().resolve(JOBS));
      AllocationSpec.FILE.publish(tray.folder().resolve(ROUTE), route);
    }
    parcels.offer();
    return parcels.onOffer() - free().size();
  }

  ArrayJob describe(String token, int size) {
    return new ArrayJob(ground, token, size);
  }

  /** Records a batch that is about to be submitted. */
  void add(ArrayJob batch) {
    // A job whose log cannot be opened dies without a word.
    FileOperations.createFolders(workplace.folder().logs());
    FileOperations.publish(fileOf(batch), out -> {});
    track(batch);
  }

  void accepted(ArrayJob batch, String jobId) {
    batch.identify(jobId);
    FileOperations.publish(fileOf(batch), out -> out.write(jobId.getBytes(UTF_8)));
  }

  void remove(ArrayJob batch) {
    FileOperations.delete(fileOf(batch));
    batches.remove(batch);
    for (JobAllocation slot : batch.slots()) {
      slots.remove(slot.allocation());
      JobScript.forget(tray, slot.allocation());
    }
  }

  /** Catches up with the tray and the result files, and returns whether anything was new. */
  boolean readFiles() {
    for (FileWorkQueue.Claim claim : tray.claims()) {
      parcels.claim(claim.parcel()).ifPresent(parcel -> slotOf(claim.allocation()).hold(parcel));
    }
    boolean changed = false;
    for (JobAllocation slot : slots.values()) {
      changed |= slot.holdsParcels() && slot.readResults();
    }
    return changed;
  }

  /** Gives up the allocations that are left without work, and returns whether there were any. */
  boolean trim() {
    List<JobAllocation> free = free();
    if (outdated) {
      parcels.withdrawAllBut(route.isPool() && load() > 0 ? Integer.MAX_VALUE : free.size());
    }
    // While anything is on offer, one of them might be claiming it just as it is cancelled.
    if (parcels.onOffer() > 0 || (route.isPool() && !outdated)) {
      return false;
    }
    List<JobAllocation> surplus =
        free.subList(Math.min(free.size(), parcels.toCome()), free.size());
    surplus.forEach(JobAllocation::dismiss);
    return !surplus.isEmpty();
  }

  /** Gives up every allocation, except those that are ending anyway. */
  void shut() {
    parcels.cancel(attempt -> true);
    slots.values().forEach(JobAllocation::shut);
  }

  void tell(Reply reply) {
    slots.values().stream()
        .filter(slot -> slot.isRunning(reply.attempt()))
        .forEach(slot -> tray.reply(slot.allocation(), reply));
  }

  /** How many of its allocations are running calls, or may yet. */
  int load() {
    return (int) certainSlots().filter(JobAllocation::isAtWork).count();
  }

  boolean isOver() {
    return batches.stream().allMatch(ArrayJob::isUnlikely) && parcels.isEmpty();
  }

  void delete() {
    FileOperations.discardTree(tray.folder());
  }

  private void track(ArrayJob batch) {
    batches.add(batch);
    batch.slots().forEach(slot -> slots.put(slot.allocation(), slot));
  }

  private JobAllocation slotOf(String allocation) {
    return Optional.ofNullable(slots.get(allocation))
        .orElseGet(() -> JobAllocation.forgotten(ground, allocation));
  }

  private List<JobAllocation> free() {
    return certainSlots().filter(JobAllocation::isFree).toList();
  }

  /** In the order in which the scheduler is likely to start them. */
  private Stream<JobAllocation> certainSlots() {
    return batches.stream()
        .filter(batch -> !batch.isDoubted())
        .flatMap(batch -> batch.slots().stream());
  }

  private Path fileOf(ArrayJob batch) {
    return tray.folder().resolve(JOBS).resolve(batch.token() + "+" + batch.slots().size());
  }
}
