package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.Deaths;
import dev.flow.internal.executor.Pace;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Report;
import dev.flow.internal.worker.Reports;
import java.nio.file.Path;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/** One index of a batch: follows its worker through its result file and the queue to its end. */
final class Slot {
  private static final int LOG_BYTES = 4000;

  private final Workplace workplace;
  private final Route route;
  private final Parcels parcels;
  private final String allocation;
  private final Set<Parcel> held = new LinkedHashSet<>();
  private Optional<Parcel> current = Optional.empty();
  private Optional<Report.Started> running = Optional.empty();
  // Held until the job ends or goes on, since the scheduler may know what really killed a command.
  private Optional<Report.Ended> lastWords = Optional.empty();
  private Optional<Instant> missingSince = Optional.empty();
  private long bytesRead;
  private int starts;
  private int measuredCalls;
  private long measuredMillis;
  private boolean everClaimed;
  private boolean retired;
  private boolean surplus;
  private boolean excused;
  private boolean over;

  Slot(Workplace workplace, Route route, Parcels parcels, String allocation) {
    this.workplace = workplace;
    this.route = route;
    this.parcels = parcels;
    this.allocation = allocation;
  }

  /** An allocation whose job was gone before its claim showed. */
  static Slot forgotten(Workplace workplace, Route route, Parcels parcels, String allocation) {
    Slot slot = new Slot(workplace, route, parcels, allocation);
    slot.over = true;
    return slot;
  }

  String allocation() {
    return allocation;
  }

  boolean isOver() {
    return over;
  }

  /** Whether it is running calls, or may yet. */
  boolean isAtWork() {
    return !over && !retired;
  }

  /** Whether it can be counted on to claim a parcel. */
  boolean isFree() {
    return isAtWork() && isEmptyHanded() && !surplus && !excused;
  }

  /** Whether nothing needs its allocation. */
  boolean isUnwanted() {
    return isAtWork()
        && (excused || (surplus && isEmptyHanded()) || held.stream().anyMatch(Parcel::isUnwanted));
  }

  /** Whether it has to be cancelled. One that has started and finds no work ends by itself. */
  boolean mustBeCancelled(Allocation line) {
    return isUnwanted()
        && (line.phase() == Allocation.Phase.PENDING || route.isPool() || excused || everClaimed);
  }

  /** Gives it up as the run ends, unless it has done its work and so is ending too. */
  void shut() {
    excused |= route.isPool() || isEmptyHanded();
  }

  private boolean isEmptyHanded() {
    return route.isPool() ? held.isEmpty() : !everClaimed;
  }

  boolean hasClaimed() {
    return everClaimed;
  }

  boolean holdsParcels() {
    return !held.isEmpty();
  }

  /** There is no work left for it, unless it turns out to have claimed some. */
  void dismiss() {
    surplus = true;
  }

  /** However it ends, no attempt is to blame: it was cancelled, or died with nobody watching. */
  void excuse() {
    excused = true;
  }

  void hold(Parcel parcel) {
    everClaimed = true;
    held.add(parcel);
    if (over) {
      // A shared file system was late in showing the claim.
      readResults();
      closeParcels(any -> true);
    }
  }

  /**
   * Catches up with the result file and the queue, and returns whether anything was new.
   *
   * @param listed its line in a poll made before this call; empty if the scheduler has forgotten it
   */
  boolean update(Optional<Allocation> listed, Scheduler scheduler, Instant now) {
    if (over || listed.filter(line -> line.phase() == Allocation.Phase.PENDING).isPresent()) {
      return false;
    }
    boolean changed = readResults();
    if (listed.filter(Allocation::isAlive).isPresent()) {
      missingSince = Optional.empty();
    } else if (isUnwanted() || (retired && lastWords.isEmpty())) {
      tellLastWords();
      end();
    } else {
      explainDeath(listed, scheduler, now).ifPresent(this::die);
    }
    return changed || over;
  }

  /** Returns whether there was anything new. */
  boolean readResults() {
    long before = bytesRead;
    bytesRead = Reports.readFile(workplace.folder().result(allocation), bytesRead, this::accept);
    notePace();
    closeParcels(parcel -> parcel.tickets().isEmpty());
    return bytesRead > before;
  }

  private void accept(Report report) {
    if (report instanceof Report.Claimed claimed) {
      tellLastWords();
      everClaimed = true;
      Optional<Parcel> next = parcels.claim(claimed.parcel());
      if (!next.map(Parcel::task).equals(current.map(Parcel::task))) {
        notePace();
      }
      current = next;
      current.ifPresent(held::add);
    } else if (report instanceof Report.Started started) {
      tellLastWords();
      starts++;
      running = Optional.of(started);
      current
          .flatMap(parcel -> parcel.find(started.id()))
          .ifPresent(ticket -> ticket.started(started));
    } else if (report instanceof Report.Ended ended) {
      accept(ended);
    } else if (report instanceof Report.Returned returned) {
      current.flatMap(parcel -> parcels.paceOf(parcel.task())).ifPresent(Pace::reset);
      measuredCalls = 0;
      measuredMillis = 0;
      returned.ids().forEach(id -> remove(id).ifPresent(ticket -> parcels.release(ticket, false)));
    } else if (report instanceof Report.Retired) {
      retired = true;
    }
  }

  private void accept(Report.Ended ended) {
    if (ended.ending() instanceof Ending.Succeeded success) {
      running.ifPresent(
          started -> {
            measuredCalls++;
            measuredMillis +=
                success.finished().toEpochMilli() - started.placement().started().toEpochMilli();
          });
      running = Optional.empty();
      remove(ended.id());
      workplace.report(ended);
      return;
    }
    lastWords = Optional.of(ended);
    Cause cause = ((Ending.Failed) ended.ending()).cause();
    // A pool's job may be a long way from its end.
    if (cause != Cause.EXIT && (cause != Cause.EXCEPTION || route.isPool())) {
      tellLastWords();
    }
  }

  private void notePace() {
    if (measuredCalls > 0) {
      current
          .flatMap(parcel -> parcels.paceOf(parcel.task()))
          .ifPresent(
              pace -> pace.observe(measuredCalls, TimeUnit.MILLISECONDS.toNanos(measuredMillis)));
    }
    measuredCalls = 0;
    measuredMillis = 0;
  }

  private void tellLastWords() {
    if (lastWords.isPresent()) {
      Report.Ended failure = lastWords.get();
      remove(failure.id()).ifPresent(ticket -> ticket.failed(failure));
      lastWords = Optional.empty();
      running = Optional.empty();
    }
  }

  private Optional<Ticket> remove(AttemptId id) {
    return current.flatMap(parcel -> parcel.remove(id));
  }

  private Optional<Ending.Failed> explainDeath(
      Optional<Allocation> listed, Scheduler scheduler, Instant now) {
    missingSince = missingSince.or(() -> Optional.of(now));
    boolean overdue =
        !now.isBefore(missingSince.get().plus(workplace.plan().settings().get(Keys.GRACE)));
    if (everClaimed && bytesRead == 0 && !overdue) {
      // Without its result file, which a shared file system may show late, the wrong call would
      // pay.
      return Optional.empty();
    }
    Optional<Ending.Failed> verdict =
        listed.flatMap(
            line -> scheduler.explain(line, route.resources(), Disk.tail(log(), LOG_BYTES)));
    Optional<Ending.Failed> words = lastWords.map(ended -> (Ending.Failed) ended.ending());
    Optional<Ending.Failed> exit = words.filter(failure -> failure.cause() == Cause.EXIT);
    if (verdict.isPresent() || (words.isPresent() && exit.isEmpty())) {
      return verdict.or(() -> words);
    }
    Optional<Integer> status =
        listed.map(Allocation::exitStatus).filter(code -> code != 0 || exit.isPresent());
    if (status.isPresent()) {
      return Optional.of(Deaths.byStatus(status.get(), exit));
    }
    // Nothing says that it failed, and a shared file system may be late in showing its result.
    return exit.or(
        () ->
            Optional.of(Ending.Failed.of(Cause.LOST, "its job ended and left no result"))
                .filter(lost -> overdue));
  }

  private void die(Ending.Failed failure) {
    if (starts == 0) {
      // Some attempt has to pay, or a worker that cannot even start would be tried for ever.
      held.stream()
          .findFirst()
          .map(Parcel::removeFirst)
          .orElseGet(parcels::withdrawOne)
          .ifPresent(ticket -> charge(ticket, Deaths.beforeStart(failure, log())));
    } else if (starts > 1 && failure.cause() == Cause.TIMEOUT) {
      // The calls before it used up part of its time.
      takeRunning().ifPresent(ticket -> parcels.release(ticket, !route.isPool()));
    } else {
      takeRunning().ifPresent(ticket -> charge(ticket, failure));
    }
    end();
  }

  private Optional<Ticket> takeRunning() {
    return running.flatMap(started -> remove(started.id()));
  }

  private void charge(Ticket ticket, Ending.Failed failure) {
    ticket.failed(new Report.Ended(ticket.id(), failure, lastWords.flatMap(Report.Ended::logEnd)));
  }

  private void end() {
    over = true;
    closeParcels(any -> true);
  }

  private void closeParcels(Predicate<Parcel> done) {
    List<Parcel> closing = held.stream().filter(done).toList();
    closing.forEach(held::remove);
    closing.forEach(parcel -> parcels.close(parcel, allocation));
  }

  private Path log() {
    return workplace.folder().log(allocation);
  }
}
