package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.RunState;
import dev.flow.internal.engine.files.FileJob;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Report;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Drives one run with every kind of fault in a random order. It fails if the run hangs, or if a
 * call that has succeeded is submitted again.
 */
final class FaultySchedule {
  private static final int MAX_STEPS = 100_000;

  Consumer<Attempt> onSubmit = attempt -> {};
  Runnable beforeStep = () -> {};

  /** Crashes at random steps seldom find some tasks ended and committed, and others under way. */
  boolean takesOverAfterTasks;

  private final SimulatedRun run;
  private final Random random;
  private final Consumer<String> onFault;
  private final List<Report> resultFiles = new ArrayList<>();
  private final List<Report> inTransit = new ArrayList<>();
  private final List<FileJob> finishedJobs = new ArrayList<>();
  private final Set<List<Object>> knownSuccesses = new HashSet<>();
  private int crashesLeft;
  private long endedTasks;

  FaultySchedule(SimulatedRun run, Random random, Consumer<String> onFault) {
    this.run = run;
    this.random = random;
    this.onFault = onFault;
    this.crashesLeft = random.nextInt(4);
  }

  /** Submits the run, with a small window of active calls. */
  void submit() {
    run.maxActiveCalls = 1 + random.nextInt(6);
    run.settings.put("executor.lost_retries", "1000");
    run.submitOrRetry(List.of());
  }

  void runToEnd() {
    for (int step = 0; run.dispatcher.state() == RunState.RUNNING; step++) {
      assertThat(step).as("steps").isLessThan(MAX_STEPS);
      beforeStep.run();
      takeStep();
      if (takesOverAfterTasks && hasTaskJustEnded() && random.nextBoolean()) {
        commit();
        crash(true);
      }
    }
  }

  private boolean hasTaskJustEnded() {
    long before = endedTasks;
    endedTasks = run.dispatcher.tasks().stream().filter(task -> task.state().hasEnded()).count();
    return endedTasks > before;
  }

  private void commit() {
    run.dispatcher.saveProgress();
    run.database.commit(run.now);
  }

  private void takeStep() {
    int roll = random.nextInt(20);
    if (roll == 0 && crashesLeft-- > 0) {
      crash(random.nextBoolean());
    } else if (roll == 1) {
      commit();
    } else if (roll < 8 && !run.outstandingAttempts.isEmpty()) {
      runAttempt(run.outstandingAttempts.remove(random.nextInt(run.outstandingAttempts.size())));
    } else if (roll < 16 && !inTransit.isEmpty()) {
      deliver(inTransit.remove(random.nextInt(inTransit.size())));
    } else if (roll % 2 == 0 && !run.fileJobs.isEmpty()) {
      FileJob job = run.fileJobs.remove(random.nextInt(run.fileJobs.size()));
      job.run();
      finishedJobs.add(job);
    } else if (roll % 3 == 0 && !finishedJobs.isEmpty()) {
      run.dispatcher.complete(finishedJobs.remove(random.nextInt(finishedJobs.size())));
    } else {
      advance();
    }
  }

  private void advance() {
    for (Attempt attempt : run.advanceOnce()) {
      onSubmit.accept(attempt);
      // AssertJ would walk the whole set, which is slow.
      assertThat(
              attempt.replaced().isEmpty()
                  && knownSuccesses.contains(List.of(attempt.id().index(), attempt.key())))
          .as("%s has succeeded before", attempt.id())
          .isFalse();
    }
    if (run.outstandingAttempts.isEmpty()
        && inTransit.isEmpty()
        && run.fileJobs.isEmpty()
        && finishedJobs.isEmpty()
        && run.dispatcher.state() == RunState.RUNNING) {
      run.now = run.dispatcher.nextAdvance().orElseThrow(() -> new AssertionError("the run hangs"));
    }
  }

  private void runAttempt(Attempt attempt) {
    Report started =
        new Report.Started(
            attempt.id(), new AttemptStart("allocation", "host", run.now, Duration.ZERO, 0));
    resultFiles.add(started);
    // The report of a start may never arrive.
    if (random.nextBoolean()) {
      inTransit.add(started);
    }
    int roll = random.nextInt(10);
    if (roll < 2) {
      onFault.accept(roll == 0 ? "lost" : "late");
      inTransit.add(
          SimulatedRun.failure(attempt, random.nextBoolean() ? Cause.LOST : Cause.PREEMPTED));
    }
    if (roll > 0) {
      Report ended = run.execute(attempt);
      resultFiles.add(ended);
      inTransit.add(ended);
    }
  }

  private void deliver(Report report) {
    run.dispatcher.accept(report);
    recordSuccess(report);
    if (random.nextInt(8) == 0) {
      onFault.accept("duplicate");
      inTransit.add(report);
    }
  }

  /**
   * Kills the dispatcher and starts another. Local attempts die with the old dispatcher. Attempts
   * on a cluster keep running, and report to the new one.
   */
  void crash(boolean takeover) {
    onFault.accept(takeover ? "takeover" : "retry");
    run.database.rollBack();
    finishedJobs.clear();
    run.outstandingAttempts.removeIf(attempt -> random.nextBoolean());
    inTransit.removeIf(report -> random.nextBoolean());
    if (takeover) {
      run.takeOver(resultFiles);
    } else {
      run.submitOrRetry(resultFiles);
    }
    resultFiles.forEach(this::recordSuccess);
  }

  private void recordSuccess(Report report) {
    if (report instanceof Report.Ended ended
        && ended.outcome() instanceof AttemptOutcome.Succeeded success) {
      knownSuccesses.add(List.of(ended.id().index(), success.key()));
    }
  }
}
