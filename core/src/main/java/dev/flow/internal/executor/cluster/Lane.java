package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.Workplace;
import dev.flow.internal.store.Disk;
import dev.flow.internal.worker.Tray;
import java.nio.file.Path;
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
final class Lane {
  private static final String ROUTE = "route";
  private static final String JOBS = "jobs";

  private final Workplace workplace;
  private final Route route;
  private final Tray tray;
  private final Parcels parcels;
  private final boolean inherited;
  private final List<Batch> batches = new ArrayList<>();
  private final Map<String, Slot> slots = new HashMap<>();
  private boolean onDisk;

  private Lane(
      Workplace workplace,
      Route route,
      Path folder,
      Parcels.Rerouting rerouting,
      boolean inherited) {
    this.workplace = workplace;
    this.route = route;
    this.tray = new Tray(folder);
    this.parcels = new Parcels(workplace, route, tray, rerouting);
    this.inherited = inherited;
    this.onDisk = inherited;
  }

  /** A new lane, which writes nothing yet. */
  static Lane of(Workplace workplace, Route route, String token, Parcels.Rerouting rerouting) {
    return new Lane(
        workplace, route, workplace.folder().batches().resolve(token), rerouting, false);
  }

  /**
   * A lane that an earlier dispatcher left; empty if it has no jobs. Its workers may run other
   * code, so it only runs out what it has.
   */
  static Optional<Lane> read(Workplace workplace, Path folder, Parcels.Rerouting rerouting) {
    List<Path> jobs = Disk.list(folder.resolve(JOBS));
    Optional<Route> route =
        jobs.isEmpty() ? Optional.empty() : Disk.readDocument(folder.resolve(ROUTE), Route.class);
    if (route.isEmpty()) {
      return Optional.empty();
    }
    Lane lane = new Lane(workplace, route.get(), folder, rerouting, true);
    lane.parcels.inherit();
    for (Path job : jobs) {
      String[] tokenAndSize = Disk.name(job).split("\\+", -1);
      lane.track(lane.describe(tokenAndSize[0], Integer.parseInt(tokenAndSize[1])));
    }
    return Optional.of(lane);
  }

  Route route() {
    return route;
  }

  Parcels parcels() {
    return parcels;
  }

  List<Batch> batches() {
    return batches;
  }

  /** Offers what is waiting, and returns how many more allocations that calls for. */
  int offer() {
    if (inherited) {
      return 0;
    }
    if (!onDisk && parcels.toCome() > 0) {
      onDisk = true;
      tray.create(workplace.assignment(), route.terms());
      Disk.createFolders(tray.folder().resolve(JOBS));
      Disk.publishDocument(tray.folder().resolve(ROUTE), Route.class, route);
    }
    parcels.offer();
    return parcels.onOffer() - free().size();
  }

  Batch describe(String token, int size) {
    return new Batch(workplace, route, parcels, token, size);
  }

  JobRequest request(Batch batch, Scheduler scheduler) {
    return batch.request(scheduler, tray);
  }

  /** Records a batch that is about to be submitted. */
  void add(Batch batch) {
    Disk.publish(fileOf(batch), out -> {});
    track(batch);
  }

  void remove(Batch batch) {
    Disk.delete(fileOf(batch));
    batches.remove(batch);
    batch.slots().forEach(slot -> slots.remove(slot.allocation()));
  }

  /** Catches up with the tray and the result files, and returns whether anything was new. */
  boolean readFiles() {
    for (Tray.Claim claim : tray.claims()) {
      parcels.claim(claim.parcel()).ifPresent(parcel -> slotOf(claim.allocation()).hold(parcel));
    }
    boolean changed = false;
    for (Slot slot : slots.values()) {
      changed |= slot.holdsParcels() && slot.readResults();
    }
    return changed;
  }

  /** Gives up the allocations that are left without work, and returns whether there were any. */
  boolean trim() {
    List<Slot> free = free();
    if (inherited) {
      parcels.withdrawAllBut(route.isPool() && load() > 0 ? Integer.MAX_VALUE : free.size());
    }
    // While anything is on offer, one of them might be claiming it just as it is cancelled.
    if (parcels.onOffer() > 0 || (route.isPool() && !inherited)) {
      return false;
    }
    List<Slot> surplus = free.subList(Math.min(free.size(), parcels.toCome()), free.size());
    surplus.forEach(Slot::dismiss);
    return !surplus.isEmpty();
  }

  /** Gives up every allocation, except those that are ending anyway. */
  void shut() {
    parcels.cancel(task -> true);
    slots.values().forEach(Slot::shut);
  }

  /** How many of its allocations are running calls, or may yet. */
  int load() {
    return (int) certainSlots().filter(Slot::isAtWork).count();
  }

  boolean isOver() {
    return batches.stream().allMatch(Batch::isUnlikely) && parcels.isEmpty();
  }

  void delete() {
    Disk.deleteTree(tray.folder());
  }

  private void track(Batch batch) {
    batches.add(batch);
    batch.slots().forEach(slot -> slots.put(slot.allocation(), slot));
  }

  private Slot slotOf(String allocation) {
    return Optional.ofNullable(slots.get(allocation))
        .orElseGet(() -> Slot.forgotten(workplace, route, parcels, allocation));
  }

  private List<Slot> free() {
    return certainSlots().filter(Slot::isFree).toList();
  }

  /** In the order in which the scheduler is likely to start them. */
  private Stream<Slot> certainSlots() {
    return batches.stream()
        .filter(batch -> !batch.isDoubted())
        .flatMap(batch -> batch.slots().stream());
  }

  private Path fileOf(Batch batch) {
    return tray.folder().resolve(JOBS).resolve(batch.token() + "+" + batch.slots().size());
  }
}
