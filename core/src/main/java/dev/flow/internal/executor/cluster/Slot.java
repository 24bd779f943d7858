package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.AttemptDeadline;
import dev.flow.internal.executor.Deaths;
import dev.flow.internal.executor.Pace;
import dev.flow.internal.executor.scheduler.Allocation;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Assignment;
import dev.flow.internal.worker.Report;
import dev.flow.internal.worker.Reports;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** One index of a batch: follows its worker through its result file and the queue to its end. */
final class Slot {

  // For a worker to notice a file, and for its job to end.
  private static final Duration MARGIN = Duration.ofSeconds(3);

  private final Lane.Ground ground;
  private final Route route;
  private final Parcels parcels;
  private final String allocation;
  private final Stopwatch stopwatch = new Stopwatch();
  private final Set<Parcel> held = new LinkedHashSet<>();
  private Optional<Parcel> current = Optional.empty();
  private Optional<Report.Started> running = Optional.empty();
  // Held until the job ends or goes on, since the scheduler may know what really killed a command.
  private Optional<Report.Ended> lastWords = Optional.empty();
  private Optional<Inquest> inquest = Optional.empty();
  private Optional<AttemptDeadline> deadline = Optional.empty();
  // By System.nanoTime, for a pool's worker that has been asked to end.
  private OptionalLong leavesBy = OptionalLong.empty();
  private long bytesRead;
  private int starts;

  private boolean everClaimed;
  private boolean retired;
  private boolean surplus;
  private boolean excused;
  private boolean over;

  Slot(Lane.Ground ground, String allocation) {
    this.ground = ground;
    this.route = ground.route();
    this.parcels = ground.parcels();
    this.allocation = allocation;
  }

  /** An allocation whose job was gone before its claim showed. */
  static Slot forgotten(Lane.Ground ground, String allocation) {
    Slot slot = new Slot(ground, allocation);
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
    return isUnwanted() && (line.isPending() || route.isPool() || excused || everClaimed);
  }

  /**
   * Gives it up as the run ends, unless it has done its work and so is ending too. A pool's idle
   * worker is asked to end, so that it closes what it has kept.
   */
  void shut() {
    if (route.isPool() && isFree() && everClaimed) {
      ground.tray().dismiss(allocation);
      retired = true;
      Duration patience = ground.workplace().assignment().killWait().plus(MARGIN);
      leavesBy = OptionalLong.of(System.nanoTime() + patience.toNanos());
    } else if (leavesBy.isEmpty()) {
      excused |= route.isPool() || isEmptyHanded();
    }
  }

  /** Has the job cancelled if its worker should have ended its attempt, or itself, long ago. */
  private void checkDeadlines() {
    long now = System.nanoTime();
    if (leavesBy.isPresent() && now - leavesBy.getAsLong() > 0) {
      retired = false;
      excused = true;
    }
    Assignment terms = ground.workplace().assignment();
    long slack = terms.killWait().plus(terms.grace()).plus(MARGIN).toNanos();
    Optional<Ending.Failed> missed = deadline.flatMap(limit -> limit.missedAt(now - slack));
    if (missed.isPresent() && running.isPresent() && !excused) {
      lastWords = Optional.of(new Report.Ended(running.get().id(), missed.get()));
      excused = true;
    }
  }

  private boolean isEmptyHanded() {
    return route.isPool() ? held.isEmpty() : !everClaimed;
  }

  boolean hasClaimed() {
    return everClaimed;
  }

  /** Whether its script has run, as far as the files tell. */
  boolean hasRun() {
    return everClaimed || JobScript.exitOf(ground.tray(), allocation).isPresent();
  }

  boolean isRunning(AttemptId attempt) {
    return !over && running.filter(started -> started.id().equals(attempt)).isPresent();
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
   * @param history asks the scheduler's accounting for it
   */
  boolean update(Optional<Allocation> listed, Supplier<Optional<Allocation>> history, Instant now) {
    if (over || (!everClaimed && listed.filter(Allocation::isPending).isPresent())) {
      return false;
    }
    boolean changed = readResults();
    if (listed.filter(Allocation::isAlive).isPresent()) {
      inquest = Optional.empty();
      checkDeadlines();
    } else if (isUnwanted() || (retired && lastWords.isEmpty())) {
      tellLastWords();
      end();
    } else {
      inquest = inquest.or(() -> Optional.of(new Inquest(ground, allocation, now)));
      Inquest.Testimony testimony =
          new Inquest.Testimony(
              everClaimed && bytesRead == 0,
              starts > 0,
              lastWords.map(ended -> (Ending.Failed) ended.ending()));
      inquest.orElseThrow().conclude(testimony, listed, history, now).ifPresent(this::die);
    }
    return changed || over;
  }

  /** Returns whether there was anything new. */
  boolean readResults() {
    long before = bytesRead;
    bytesRead =
        Reports.readFile(ground.workplace().folder().result(allocation), bytesRead, this::accept);
    stopwatch.tell(pace());
    closeParcels(parcel -> parcel.tickets().isEmpty());
    return bytesRead > before;
  }

  private void accept(Report report) {
    if (report instanceof Report.Claimed claimed) {
      tellLastWords();
      everClaimed = true;
      Optional<Parcel> next = parcels.claim(claimed.parcel());
      if (!next.map(Parcel::task).equals(current.map(Parcel::task))) {
        stopwatch.tell(pace());
      }
      current = next;
      current.ifPresent(held::add);
    } else if (report instanceof Report.Started started) {
      tellLastWords();
      starts++;
      running = Optional.of(started);
      Optional<Ticket> ticket = current.flatMap(parcel -> parcel.find(started.id()));
      ticket.ifPresent(open -> open.started(started));
      deadline = ticket.map(open -> new AttemptDeadline(open.attempt(), System.nanoTime()));
    } else if (report instanceof Report.Alive) {
      deadline.ifPresent(limit -> limit.signOfLife(System.nanoTime()));
    } else if (report instanceof Report.Warned) {
      ground.workplace().report(report);
    } else if (report instanceof Report.Used used) {
      current.flatMap(parcel -> parcel.find(used.id())).ifPresent(ticket -> ticket.relay(used));
    } else if (report instanceof Report.Noted noted) {
      current.flatMap(parcel -> parcel.find(noted.id())).ifPresent(ticket -> ticket.relay(noted));
    } else if (report instanceof Report.Asked asked) {
      current.flatMap(parcel -> parcel.find(asked.id())).ifPresent(ticket -> ticket.pass(asked));
    } else if (report instanceof Report.Ended ended) {
      accept(ended);
    } else if (report instanceof Report.Returned returned) {
      pace().ifPresent(Pace::reset);
      stopwatch.tell(Optional.empty());
      returned.ids().forEach(id -> remove(id).ifPresent(ticket -> parcels.release(ticket, false)));
    } else if (report instanceof Report.Retired) {
      retired = true;
    }
  }

  private void accept(Report.Ended ended) {
    deadline = Optional.empty();
    if (!(ended.ending() instanceof Ending.Failed failure)) {
      ended.usage().ifPresent(usage -> stopwatch.add(usage.wall()));
      running = Optional.empty();
      Optional<Ticket> ticket = remove(ended.id());
      // A success is worth hearing of in any case, but not before the calls that it has made.
      if (ended.ending() instanceof Ending.Succeeded
          && ticket.filter(Ticket::holdsNews).isEmpty()) {
        ground.workplace().report(ended);
      } else {
        ticket.ifPresent(open -> open.pass(ended));
      }
      return;
    }
    lastWords = Optional.of(ended);
    Cause cause = failure.cause();
    // A pool's job may be a long way from its end. A gang's ranks must be gone before it starts
    // again.
    if (cause != Cause.EXIT
        && route.resources().gang().isEmpty()
        && (cause != Cause.EXCEPTION || route.isPool())) {
      tellLastWords();
    }
  }

  private Optional<Pace> pace() {
    return current.flatMap(parcel -> parcels.paceOf(parcel.task()));
  }

  private void tellLastWords() {
    if (lastWords.isPresent()) {
      Report.Ended failure = lastWords.get();
      remove(failure.id()).ifPresent(ticket -> ticket.pass(failure));
      lastWords = Optional.empty();
      running = Optional.empty();
    }
  }

  private Optional<Ticket> remove(AttemptId id) {
    return current.flatMap(parcel -> parcel.remove(id));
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
    ticket.pass(
        new Report.Ended(
            ticket.id(),
            failure,
            lastWords.flatMap(Report.Ended::logEnd),
            lastWords.flatMap(Report.Ended::usage)));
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
    return ground.workplace().folder().log(allocation);
  }
}
