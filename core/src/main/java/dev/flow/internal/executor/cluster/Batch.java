package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.Workplace;
import dev.flow.internal.worker.ShellWords;
import dev.flow.internal.worker.Tray;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Allocations of one lane that are submitted as one job. Any of them may run any of its parcels.
 */
final class Batch {
  private final Workplace workplace;
  private final Route route;
  private final String token;
  private final List<Slot> slots;
  private List<Allocation> alive = List.of();
  private Optional<Instant> doubtedUntil = Optional.empty();
  private boolean soughtInVain;

  /** Describes a batch, without writing anything. */
  Batch(Workplace workplace, Route route, Parcels parcels, String token, int size) {
    this.workplace = workplace;
    this.route = route;
    this.token = token;
    this.slots =
        IntStream.range(0, size)
            .mapToObj(position -> new Slot(workplace, route, parcels, token + "-" + position))
            .toList();
  }

  String token() {
    return token;
  }

  List<Slot> slots() {
    return slots;
  }

  /**
   * Its submission failed in a way that leaves open whether it was accepted. It is not counted on
   * unless it turns up, which it may until the given time.
   */
  void doubt(Instant until) {
    doubtedUntil = Optional.of(until);
  }

  boolean isDoubted() {
    return doubtedUntil.isPresent();
  }

  /** Whether it is doubted, and a look at the queue has not found it. */
  boolean isUnlikely() {
    return isDoubted() && soughtInVain;
  }

  /** Ends in what identifies it, and starts with what people look for. */
  String jobName() {
    return workplace.plan().graph().name() + "." + mark();
  }

  /** The part of the job's name that stays the same if a retry renames the workflow. */
  private String mark() {
    return route.label()
        + "."
        + workplace.folder().id().suffix()
        + token.substring(token.indexOf('-'));
  }

  /** Picks its lines from those of the queue. */
  List<Allocation> linesIn(Map<String, List<Allocation>> byJobName) {
    String ending = "." + mark();
    return byJobName.entrySet().stream()
        .filter(job -> job.getKey().endsWith(ending))
        .flatMap(job -> job.getValue().stream())
        .toList();
  }

  JobRequest request(Scheduler scheduler, Tray tray) {
    String logPrefix = workplace.folder().logs().resolve(token + "-").toString();
    String script =
        """
        #!/bin/bash
        position=%s
        exec >>%s"$position.log" 2>&1
        cd %s || exit
        """
                .formatted(
                    scheduler.positionInScript(),
                    ShellWords.quote(logPrefix),
                    ShellWords.quote(workplace.plan().workingDir().toString()))
            + workplace
                .worker()
                .script(
                    route.resources(),
                    "\"%s-$position\" %s"
                        .formatted(token, ShellWords.quote(tray.folder().toString())));
    return new JobRequest(
        jobName(),
        route.settings(),
        route.kind() == Route.Kind.ARRAY || slots.size() > 1
            ? Optional.of(slots.size())
            : Optional.empty(),
        route.width().filter(most -> most < slots.size()),
        route.resources(),
        logPrefix,
        script);
  }

  /** Catches up with its lines in the queue, and returns whether anything was new. */
  boolean update(List<Allocation> lines, Scheduler scheduler, Instant now) {
    if (doubtedUntil.isPresent() && lines.isEmpty() && slots.stream().noneMatch(Slot::hasClaimed)) {
      soughtInVain = true;
      if (now.isBefore(doubtedUntil.get())) {
        return false;
      }
      slots.forEach(Slot::excuse);
    } else {
      doubtedUntil = Optional.empty();
    }
    alive = lines.stream().filter(Allocation::isAlive).toList();
    IntFunction<Optional<Allocation>> lineAt = byPosition(lines);
    boolean changed = false;
    for (int position = 0; position < slots.size(); position++) {
      changed |= slots.get(position).update(lineAt.apply(position), scheduler, now);
    }
    return changed;
  }

  /** Blames nobody for the allocations of an inherited batch that are no longer in the queue. */
  void excuseAllBut(List<Allocation> lines) {
    IntFunction<Optional<Allocation>> lineAt = byPosition(lines);
    IntStream.range(0, slots.size())
        .filter(position -> lineAt.apply(position).filter(Allocation::isAlive).isEmpty())
        .forEach(position -> slots.get(position).excuse());
  }

  private static IntFunction<Optional<Allocation>> byPosition(List<Allocation> lines) {
    Map<Optional<Integer>, Allocation> found = new HashMap<>();
    lines.forEach(
        line -> found.merge(line.position(), line, (one, other) -> one.isAlive() ? one : other));
    return position ->
        Optional.ofNullable(
            found.getOrDefault(Optional.of(position), found.get(Optional.<Integer>empty())));
  }

  /** The live allocations that nothing needs, for the caller to cancel. */
  List<Allocation> condemn() {
    List<Allocation> condemned = new ArrayList<>();
    for (Allocation line : alive) {
      List<Slot> meant =
          line.position()
              .map(position -> List.of(slots.get(position)))
              .orElseGet(() -> slots.stream().filter(Slot::isAtWork).toList());
      if (!meant.isEmpty() && meant.stream().allMatch(slot -> slot.mustBeCancelled(line))) {
        meant.forEach(Slot::excuse);
        condemned.add(line);
      }
    }
    return condemned;
  }

  Optional<String> delay() {
    return alive.stream().flatMap(line -> line.delay().stream()).findFirst();
  }

  boolean isOver() {
    return alive.isEmpty() && slots.stream().allMatch(Slot::isOver);
  }
}
