package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.Disk;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.OrderReader;
import dev.flow.internal.worker.OrderWriter;
import dev.flow.internal.worker.ShellWords;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * Attempts of one task that are submitted as one job. Its file is written first and deleted last,
 * so it also records, for a later dispatcher, that the job may exist.
 */
final class Batch {
  private final Workplace workplace;
  private final String token;
  private final List<Slot> slots = new ArrayList<>();
  private List<Allocation> alive = List.of();

  private Batch(Workplace workplace, String token) {
    this.workplace = workplace;
    this.token = token;
  }

  /** Describes a batch, without writing anything. */
  static Batch of(Workplace workplace, String token, List<Attempt> attempts) {
    Batch batch = new Batch(workplace, token);
    attempts.forEach(batch::add);
    return batch;
  }

  static Batch write(Workplace workplace, String token, List<Attempt> attempts) {
    Batch batch = of(workplace, token, attempts);
    Disk.publish(
        batch.file(),
        out -> {
          OrderWriter orders = new OrderWriter(out, workplace.assignment());
          for (Attempt attempt : attempts) {
            orders.write(attempt);
          }
        });
    return batch;
  }

  /** Reads a batch that an earlier dispatcher left; empty if a crash tore its file. */
  static Optional<Batch> read(Workplace workplace, Path file) {
    Batch batch = new Batch(workplace, Disk.name(file));
    try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
      OrderReader orders = new OrderReader(in);
      for (Optional<Attempt> next = orders.next(); next.isPresent(); next = orders.next()) {
        batch.add(next.get());
      }
    } catch (EOFException torn) {
      return Optional.empty();
    } catch (IOException e) {
      throw Disk.cannot("read", file, e);
    }
    batch.slots.forEach(Slot::orphan);
    return Optional.of(batch).filter(read -> !read.slots.isEmpty());
  }

  private void add(Attempt attempt) {
    slots.add(new Slot(workplace, token + "-" + slots.size(), attempt));
  }

  String task() {
    return slots.get(0).id().task();
  }

  List<Slot> slots() {
    return slots;
  }

  /** Ends in what identifies it, and starts with what people look for. */
  String jobName() {
    return workplace.plan().graph().name() + "." + task() + "." + mark();
  }

  /** The part of the job's name that stays the same if a retry renames the workflow. */
  String mark() {
    return workplace.folder().id().suffix() + token.substring(token.indexOf('-'));
  }

  JobRequest request(Scheduler scheduler) {
    Resources resources = slots.get(0).resources();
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
                    resources,
                    "\"%s-$position\" %s \"$position\""
                        .formatted(token, ShellWords.quote(file().toString())));
    return new JobRequest(
        jobName(),
        task(),
        workplace.plan().graph().task(task()).isArray()
            ? Optional.of(slots.size())
            : Optional.empty(),
        workplace.optionsOf(task()).parallel().filter(most -> most < slots.size()),
        resources,
        logPrefix,
        script);
  }

  /** Catches up with its lines in the queue, and returns whether anything was new. */
  boolean update(List<Allocation> lines, Scheduler scheduler, Instant now) {
    alive = lines.stream().filter(Allocation::isAlive).toList();
    Function<Integer, Optional<Allocation>> lineAt = byPosition(lines);
    boolean changed = false;
    for (int position = 0; position < slots.size(); position++) {
      changed |= slots.get(position).update(lineAt.apply(position), scheduler, now);
    }
    return changed;
  }

  /** Gives up the attempts of an inherited batch that are no longer in the queue. */
  void dropAllBut(List<Allocation> lines) {
    Function<Integer, Optional<Allocation>> lineAt = byPosition(lines);
    for (int position = 0; position < slots.size(); position++) {
      Slot slot = slots.get(position);
      slot.readResults();
      if (slot.isOpen() && lineAt.apply(position).filter(Allocation::isAlive).isEmpty()) {
        slot.drop();
      }
    }
  }

  private static Function<Integer, Optional<Allocation>> byPosition(List<Allocation> lines) {
    Map<Optional<Integer>, Allocation> found = new HashMap<>();
    lines.forEach(
        line -> found.merge(line.position(), line, (one, other) -> one.isAlive() ? one : other));
    return position ->
        Optional.ofNullable(
            found.getOrDefault(Optional.of(position), found.get(Optional.<Integer>empty())));
  }

  /** The live allocations whose attempts were given up. */
  List<Allocation> unwanted() {
    boolean wholly =
        slots.stream().noneMatch(Slot::isOpen) && slots.stream().anyMatch(Slot::isUnwanted);
    return alive.stream()
        .filter(
            line ->
                line.position().map(position -> slots.get(position).isUnwanted()).orElse(wholly))
        .toList();
  }

  Optional<String> delay() {
    return alive.stream().flatMap(line -> line.delay().stream()).findFirst();
  }

  /** How many of its attempts may be running. */
  int load() {
    return (int) slots.stream().filter(Slot::isOpen).count() + unwanted().size();
  }

  boolean isOver() {
    return alive.isEmpty() && slots.stream().noneMatch(Slot::isOpen);
  }

  void delete() {
    Disk.delete(file());
  }

  private Path file() {
    return workplace.folder().batches().resolve(token);
  }
}
