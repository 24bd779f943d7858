package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.Pace;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Tray;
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
final class Parcels {
  /** Bounds the files in a tray, and the indices that wait in the scheduler's queue for them. */
  static final int MOST_ON_OFFER = 1000;

  private final Workplace workplace;
  private final Route route;
  private final Tray tray;
  private final Rerouting rerouting;
  private final Map<String, Packer> packers = new LinkedHashMap<>();
  private final Map<String, Parcel> offered = new LinkedHashMap<>();
  private final Map<String, Parcel> claimed = new HashMap<>();
  private long sequence;

  /** Takes an attempt that has to find another allocation, at no cost to its retries. */
  interface Rerouting {
    void accept(Attempt attempt, boolean firstOnly);
  }

  Parcels(Workplace workplace, Route route, Tray tray, Rerouting rerouting) {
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
          new Parcel(name, attempts, attempt -> new Ticket(attempt, true, workplace::report)));
    }
  }

  Stream<Ticket> tickets() {
    return all().flatMap(parcel -> parcel.tickets().stream());
  }

  void add(Attempt attempt, boolean firstOnly) {
    packerOf(attempt.id().task()).add(attempt, firstOnly);
  }

  /** Empty for a task that only an earlier dispatcher knew. */
  Optional<Pace> paceOf(String task) {
    return Optional.ofNullable(packers.get(task)).map(Packer::pace);
  }

  int onOffer() {
    return offered.size();
  }

  /** About how many parcels are still to be offered. */
  int toCome() {
    return packers.values().stream().mapToInt(Packer::parcels).sum();
  }

  Set<String> waitingTasks() {
    return offered.values().stream().map(Parcel::task).collect(Collectors.toSet());
  }

  boolean isEmpty() {
    return offered.isEmpty() && claimed.isEmpty() && toCome() == 0;
  }

  /** Fills the tray, but only once it is half empty, so that the arrays that follow are large. */
  void offer() {
    boolean offering = offered.size() <= MOST_ON_OFFER / 2;
    while (offering) {
      offering = false;
      for (Map.Entry<String, Packer> packer : packers.entrySet()) {
        offering |= offered.size() < MOST_ON_OFFER && offerOne(packer.getKey(), packer.getValue());
      }
    }
  }

  private boolean offerOne(String task, Packer packer) {
    if (packer.parcels() == 0
        || (packer.mostParcels() <= offered.size() + claimed.size()
            && packer.mostParcels()
                <= all().filter(parcel -> parcel.task().equals(task)).count())) {
      return false;
    }
    Packer.Contents contents = packer.next();
    String name = Tray.parcelName(workplace.epoch(), ++sequence, contents.firstOnly());
    tray.offer(name, contents.attempts());
    offered.put(
        name,
        new Parcel(
            name, contents.attempts(), attempt -> new Ticket(attempt, false, workplace::report)));
    return true;
  }

  /** The parcel that a worker has taken; empty if it is done with. */
  Optional<Parcel> claim(String name) {
    Optional.ofNullable(offered.remove(name)).ifPresent(parcel -> claimed.put(name, parcel));
    return Optional.ofNullable(claimed.get(name));
  }

  /** Closes a claimed parcel. Whatever is left in it goes elsewhere. */
  void close(Parcel parcel, String allocation) {
    claimed.remove(parcel.name());
    // If its calls end their workers, each of the rest would need an allocation, one after another.
    paceOf(parcel.task()).filter(pace -> !parcel.tickets().isEmpty()).ifPresent(Pace::reset);
    tray.discard(new Tray.Claim(parcel.name(), allocation));
    release(parcel);
  }

  void release(Ticket ticket, boolean firstOnly) {
    ticket.release().ifPresent(attempt -> rerouting.accept(attempt, firstOnly));
  }

  private void release(Parcel parcel) {
    parcel.tickets().forEach(ticket -> release(ticket, false));
  }

  /** Takes the oldest attempt out of the tray, if there is one. */
  Optional<Ticket> withdrawOne() {
    for (Parcel parcel : List.copyOf(offered.values())) {
      if (withdraw(parcel)) {
        Optional<Ticket> first = parcel.removeFirst();
        release(parcel);
        return first;
      }
    }
    return Optional.empty();
  }

  /** Takes back the parcels past the first so many, and those with attempts that were given up. */
  void withdrawAllBut(int kept) {
    int count = 0;
    for (Parcel parcel : List.copyOf(offered.values())) {
      if ((parcel.isUnwanted() || ++count > kept) && withdraw(parcel)) {
        release(parcel);
      }
    }
  }

  void cancel(Predicate<AttemptId> unwanted) {
    packers.values().forEach(packer -> packer.removeIf(unwanted));
    tickets().filter(ticket -> unwanted.test(ticket.id())).forEach(Ticket::drop);
    withdrawAllBut(Integer.MAX_VALUE);
  }

  /** Fails every attempt that no worker has claimed. */
  void failUnclaimed(Ending.Failed failure) {
    withdrawAllBut(0);
    packers.values().stream()
        .flatMap(packer -> packer.takeAll().stream())
        .forEach(attempt -> workplace.fail(attempt.id(), failure));
  }

  private boolean withdraw(Parcel parcel) {
    return tray.withdraw(parcel.name()) && offered.remove(parcel.name(), parcel);
  }

  private Packer packerOf(String task) {
    return packers.computeIfAbsent(task, first -> new Packer(workplace.optionsOf(task), route));
  }

  private Stream<Parcel> all() {
    return Stream.concat(offered.values().stream(), claimed.values().stream());
  }
}
