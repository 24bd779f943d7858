package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.BatchSizer;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.FileWorkQueue;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The attempts of one lane, on their way from the dispatcher through the tray to a worker. */
final class AttemptBatches {
  /** Bounds the files in a tray, and the indices that wait in the scheduler's queue for them. */
  static final int MOST_ON_OFFER = 1000;

  private final ExecutorContext workplace;
  private final AllocationSpec route;
  private final FileWorkQueue tray;
  private final Rerouting rerouting;
  private final Map<String, AttemptBatcher> packers = new LinkedHashMap<>();
  private final Map<String, AttemptBatch> offered = new LinkedHashMap<>();
  private final Map<String, AttemptBatch> claimed = new HashMap<>();
  private long sequence;

  /** Takes an attempt that has to find another allocation, at no cost to its retries. */
  interface Rerouting {
    void accept(Attempt attempt, boolean firstOnly);
  }

  AttemptBatches(
      ExecutorContext workplace, AllocationSpec route, FileWorkQueue tray, Rerouting rerouting) {
    this.workplace = workplace;
    this.route = route;
    this.tray = tray;
    this.rerouting = rerouting;
  }

  /** Takes on what an earlier dispatcher left in the tray. */
  void inherit() {
    // In the direction that parcels move, so that none slips past.
    tray.offers().forEach(name -> inherit(name, tray.read(name)));
    tray.claims().forEach(claim -> inherit(claim.parcel(), tray.read(claim)));
  }

  private void inherit(String name, List<Attempt> attempts) {
    if (!attempts.isEmpty()) {
      offered.put(
          name,
          new AttemptBatch(
              name, attempts, attempt -> new TrackedAttempt(attempt, true, workplace::report)));
    }
  }

  Stream<TrackedAttempt> tickets() {
    return all().flatMap(parcel -> parcel.tickets().stream());
  }

  void add(Attempt attempt, boolean firstOnly) {
    packerOf(attempt.id().task()).add(attempt, firstOnly);
  }

  /** Empty for a task that only an earlier dispatcher knew. */
  Optional<BatchSizer> paceOf(String task) {
    return Optional.ofNullable(packers.get(task)).map(AttemptBatcher::pace);
  }

  int onOffer() {
    return offered.size();
  }

  /** About how many parcels are still to be offered. */
  int toCome() {
    return packers.values().stream().mapToInt(AttemptBatcher::parcels).sum();
  }

  Set<String> waitingTasks() {
    return offered.values().stream().map(AttemptBatch::task).collect(Collectors.toSet());
  }

  boolean isEmpty() {
    return offered.isEmpty() && claimed.isEmpty() && toCome() == 0;
  }

  /** Fills the tray, but only once it is half empty, so that the arrays that follow are large. */
  void offer() {
    boolean offering = offered.size() <= MOST_ON_OFFER / 2;
    while (offering) {
      offering = false;
      for (Map.Entry<String, AttemptBatcher> packer : packers.entrySet()) {
        offering |= offered.size() < MOST_ON_OFFER && offerOne(packer.getKey(), packer.getValue());
      }
    }
  }

  private boolean offerOne(String task, AttemptBatcher packer) {
    if (packer.parcels() == 0
        || (packer.mostParcels() <= offered.size() + claimed.size()
            && packer.mostParcels()
                <= all().filter(parcel -> parcel.task().equals(task)).count())) {
      return false;
    }
    AttemptBatcher.Contents contents = packer.next();
    String name = FileWorkQueue.parcelName(workplace.epoch(), ++sequence, contents.firstOnly());
    tray.offer(name, contents.attempts());
    offered.put(
        name,
        new AttemptBatch(
            name,
            contents.attempts(),
            attempt -> new TrackedAttempt(attempt, false, workplace::report)));
    return true;
  }

  /** The parcel that a worker has taken; empty if it is done with. */
  Optional<AttemptBatch> claim(String name) {
    Optional.ofNullable(offered.remove(name)).ifPresent(parcel -> claimed.put(name, parcel));
    return Optional.ofNullable(claimed.get(name));
  }

  /** Closes a claimed parcel. Whatever is left in it goes elsewhere. */
  void close(AttemptBatch parcel, String allocation) {
    claimed.remove(parcel.name());
    // If its calls end their workers, each of the rest would need an allocation, one after another.
    paceOf(parcel.task()).filter(pace -> !parcel.tickets().isEmpty()).ifPresent(BatchSizer::reset);
    tray.discard(new FileWorkQueue.Claim(parcel.name(), allocation));
    release(parcel);
  }

  void release(TrackedAttempt ticket, boolean firstOnly) {
    ticket.release().ifPresent(attempt -> rerouting.accept(attempt, firstOnly));
  }

  private void release(AttemptBatch parcel) {
    parcel.tickets().forEach(ticket -> release(ticket, false));
  }

  /** Takes the oldest attempt out of the tray, if there is one. */
  Optional<TrackedAttempt> withdrawOne() {
    for (AttemptBatch parcel : List.copyOf(offered.values())) {
      if (withdraw(parcel)) {
        Optional<TrackedAttempt> first = parcel.removeFirst();
        release(parcel);
        return first;
      }
    }
    return Optional.empty();
  }

  /** Takes back the parcels past the first so many, and those with attempts that were given up. */
  void withdrawAllBut(int kept) {
    int count = 0;
    for (AttemptBatch parcel : List.copyOf(offered.values())) {
      if ((parcel.isUnwanted() || ++count > kept) && withdraw(parcel)) {
        release(parcel);
      }
    }
  }

  void cancel(Predicate<AttemptId> unwanted) {
    packers.values().forEach(packer -> packer.removeIf(unwanted));
    tickets().filter(ticket -> unwanted.test(ticket.id())).forEach(TrackedAttempt::drop);
    withdrawAllBut(Integer.MAX_VALUE);
  }

  /** Fails every attempt that no worker has claimed. */
  void failUnclaimed(AttemptOutcome.Failed failure) {
    withdrawAllBut(0);
    packers.values().stream()
        .flatMap(packer -> packer.takeAll().stream())
        .forEach(attempt -> workplace.fail(attempt.id(), failure));
  }

  private boolean withdraw(AttemptBatch parcel) {
    return tray.withdraw(parcel.name()) && offered.remove(parcel.name(), parcel);
  }

  private AttemptBatcher packerOf(String task) {
    return packers.computeIfAbsent(
        task, first -> new AttemptBatcher(workplace.optionsOf(task), route));
  }

  private Stream<AttemptBatch> all() {
    return Stream.concat(offered.values().stream(), claimed.values().stream());
  }
}
