package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Backoff;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Report;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A run's jobs on one scheduler. For one thread, which may block on the scheduler's commands. */
final class Cluster {
  private static final Backoff RESUBMIT = Backoff.parse("2s..2m");

  private final Workplace workplace;
  private final Scheduler scheduler;
  private final Map<String, Deque<Attempt>> unbatched = new LinkedHashMap<>();
  private final List<Batch> submitted = new ArrayList<>();
  private final List<Batch> inherited = new ArrayList<>();
  private final Map<AttemptId, Slot> adoptable = new HashMap<>();
  private final Map<String, String> delays = new HashMap<>();
  private @Nullable Doubt doubt;
  private int largestArray;
  private int sequence;

  /** A batch whose submission failed in a way that leaves open whether it was accepted. */
  private record Doubt(Batch batch, int tries, String message, Instant retryAt) {}

  Cluster(Workplace workplace, Scheduler scheduler) {
    this.workplace = workplace;
    this.scheduler = scheduler;
    for (Path file : ClusterExecutor.batchFiles(workplace.folder(), scheduler)) {
      Batch.read(workplace, file).ifPresentOrElse(inherited::add, () -> Disk.delete(file));
    }
  }

  void add(Attempt attempt) {
    if (!adopt(attempt)) {
      unbatched.computeIfAbsent(attempt.id().task(), task -> new ArrayDeque<>()).add(attempt);
    }
  }

  void cancel(Predicate<String> tasks) {
    unbatched.keySet().removeIf(tasks);
    batches()
        .filter(batch -> tasks.test(batch.task()))
        .forEach(batch -> batch.slots().forEach(Slot::drop));
  }

  boolean isEmpty() {
    return unbatched.isEmpty() && batches().findAny().isEmpty();
  }

  /** The names of jobs that were given up, but are not known to be gone. */
  List<String> leftovers() {
    return batches()
        .filter(batch -> batch.slots().stream().anyMatch(Slot::isUnwanted))
        .map(Batch::jobName)
        .toList();
  }

  /** Looks at the queue and the result files, and returns whether anything was new. */
  boolean watch(Instant now) {
    if (batches().findAny().isEmpty()) {
      return false;
    }
    Optional<List<Allocation>> answer = scheduler.poll();
    if (answer.isEmpty()) {
      // Unknown is not dead, but results need no scheduler.
      submitted.forEach(
          batch -> batch.slots().stream().filter(Slot::isOpen).forEach(Slot::readResults));
      return false;
    }
    Map<String, List<Allocation>> queue =
        answer.get().stream()
            .collect(
                Collectors.groupingBy(
                    line -> line.jobName().substring(line.jobName().lastIndexOf('.') + 1)));
    Function<Batch, List<Allocation>> linesOf =
        batch ->
            queue.getOrDefault(batch.mark(), List.of()).stream()
                .filter(line -> line.jobName().endsWith(batch.task() + "." + batch.mark()))
                .toList();
    inherit(linesOf);
    boolean changed = false;
    for (Batch batch : submitted) {
      changed |= batch.update(linesOf.apply(batch), scheduler, now);
    }
    List<Allocation> unwanted =
        submitted.stream().flatMap(batch -> batch.unwanted().stream()).toList();
    if (!unwanted.isEmpty()) {
      scheduler.cancel(unwanted);
    }
    submitted.stream().filter(Batch::isOver).forEach(Batch::delete);
    submitted.removeIf(Batch::isOver);
    resolveDoubt(linesOf, now);
    reportDelays();
    return changed;
  }

  /** Submits one more batch if it can, and returns whether it did. */
  boolean submitNext(Instant now) {
    if (doubt != null || !inherited.isEmpty()) {
      return false;
    }
    for (Map.Entry<String, Deque<Attempt>> waiting : unbatched.entrySet()) {
      List<Attempt> attempts = take(waiting.getValue(), room(waiting.getKey()));
      if (!attempts.isEmpty()) {
        unbatched.values().removeIf(Deque::isEmpty);
        sequence++;
        submit(
            Batch.write(
                workplace, ClusterExecutor.token(scheduler, workplace.epoch(), sequence), attempts),
            1,
            now);
        return true;
      }
    }
    return false;
  }

  private Stream<Batch> batches() {
    return Stream.of(
            submitted.stream(), inherited.stream(), Stream.ofNullable(doubt).map(Doubt::batch))
        .flatMap(Function.identity());
  }

  /** Takes on an earlier dispatcher's jobs, now that the queue has told which are alive. */
  private void inherit(Function<Batch, List<Allocation>> linesOf) {
    if (inherited.isEmpty()) {
      return;
    }
    for (Batch batch : inherited) {
      batch.dropAllBut(linesOf.apply(batch));
      batch
          .slots()
          .forEach(
              slot -> adoptable.merge(slot.id(), slot, (one, other) -> one.isOpen() ? one : other));
    }
    submitted.addAll(inherited);
    inherited.clear();
    unbatched.values().forEach(attempts -> attempts.removeIf(this::adopt));
    unbatched.values().removeIf(Deque::isEmpty);
  }

  /** Lets an inherited allocation stand for an attempt, or else gives that allocation up. */
  private boolean adopt(Attempt attempt) {
    Slot slot = adoptable.remove(attempt.id());
    return slot != null && slot.claim(attempt);
  }

  /**
   * How many attempts the task's next array may have. A scheduler throttles each array by itself,
   * so beside others a new one gets only what is left of {@code parallel}.
   */
  private int room(String task) {
    if (largestArray == 0) {
      largestArray = scheduler.largestArray();
    }
    int load =
        submitted.stream().filter(batch -> batch.task().equals(task)).mapToInt(Batch::load).sum();
    Optional<Integer> parallel = workplace.optionsOf(task).parallel();
    return load == 0 || parallel.isEmpty()
        ? largestArray
        : Math.min(largestArray, parallel.get() - load);
  }

  /** Takes attempts that ask for the same resources as the first. */
  private static List<Attempt> take(Deque<Attempt> waiting, int most) {
    List<Attempt> taken = new ArrayList<>();
    Resources resources = waiting.element().resources();
    for (Iterator<Attempt> next = waiting.iterator(); next.hasNext() && taken.size() < most; ) {
      Attempt attempt = next.next();
      if (attempt.resources().equals(resources)) {
        taken.add(attempt);
        next.remove();
      }
    }
    return taken;
  }

  private void submit(Batch batch, int tries, Instant now) {
    Scheduler.Verdict verdict = scheduler.submit(batch.request(scheduler));
    if (verdict instanceof Scheduler.Verdict.Rejected rejected) {
      batch
          .slots()
          .forEach(slot -> slot.fail(Ending.Failed.of(Cause.REJECTED, rejected.message())));
      batch.delete();
    } else if (verdict instanceof Scheduler.Verdict.Unsure unsure) {
      doubt =
          new Doubt(
              batch,
              tries,
              unsure.message(),
              now.plus(RESUBMIT.before(tries, ThreadLocalRandom.current())));
    } else {
      submitted.add(batch);
    }
    reportDelays();
  }

  private void resolveDoubt(Function<Batch, List<Allocation>> linesOf, Instant now) {
    Doubt open = doubt;
    if (open == null) {
      return;
    }
    Batch batch = open.batch();
    if (!linesOf.apply(batch).isEmpty()
        || batch.slots().get(0).readResults()
        || batch.slots().stream().noneMatch(Slot::isOpen)) {
      doubt = null;
      submitted.add(batch);
    } else if (!now.isBefore(open.retryAt())) {
      doubt = null;
      submit(batch, open.tries() + 1, now);
    }
  }

  private void reportDelays() {
    Map<String, String> now = new HashMap<>();
    submitted.forEach(
        batch -> batch.delay().ifPresent(reason -> now.putIfAbsent(batch.task(), reason)));
    if (doubt != null) {
      now.put(doubt.batch().task(), "submitting again after: " + doubt.message());
    }
    Stream.concat(now.keySet().stream(), delays.keySet().stream())
        .distinct()
        .filter(task -> !Objects.equals(now.get(task), delays.get(task)))
        .forEach(
            task ->
                workplace
                    .reports()
                    .accept(new Report.Delayed(task, Optional.ofNullable(now.get(task)))));
    delays.clear();
    delays.putAll(now);
  }
}
