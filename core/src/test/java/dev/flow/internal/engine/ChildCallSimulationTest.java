package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.RunState;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

/**
 * Runs recursive child calls on a real dispatcher. The workers are simulated, so a seed decides the
 * order of everything.
 */
class ChildCallSimulationTest {
  private static final int SCHEDULES = 1500;
  private static final int MAX_STEPS = 100_000;

  private final Map<String, Integer> occurrences = new TreeMap<>();

  @Test
  void everyScheduleEndsRightAndExecutesNoFinishedChildAgain() {
    try (Manifest manifest = SimulatedRun.emptyManifest()) {
      for (int seed = 0; seed < SCHEDULES; seed++) {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        try (SimulatedRun run = new SimulatedRun(new Model(), manifest, "run")) {
          new Schedule(run, random).runAndCheck();
        } catch (RuntimeException | AssertionError e) {
          throw new AssertionError("with seed " + seed, e);
        }
      }
    }
    assertThat(occurrences)
        .containsOnlyKeys("answered", "suspended", "delegated", "lost", "retry", "takeover")
        .allSatisfy((label, times) -> assertThat(times).isGreaterThan(200));
  }

  private static int fib(int n) {
    return n < 2 ? n : fib(n - 1) + fib(n - 2);
  }

  private static int numberIn(Value value) {
    return Integer.parseInt(value.toString());
  }

  private final class Schedule {
    private final SimulatedRun run;
    private final Random random;
    private final int rootArgument;
    private final boolean memo;
    // Bit n is set if fib(n) waits for its children, and clear if it returns a call of sum.
    private final int waitBits;
    private final List<Report> resultFiles = new ArrayList<>();
    private final List<Worker> workers = new ArrayList<>();
    private final Set<Digest> finishedChildren = new HashSet<>();
    private int crashesLeft;

    Schedule(SimulatedRun run, Random random) {
      this.run = run;
      this.random = random;
      this.rootArgument = 2 + random.nextInt(5);
      this.memo = random.nextBoolean();
      this.waitBits = random.nextInt();
      this.crashesLeft = random.nextInt(4);
    }

    void runAndCheck() {
      run.model.addTask("main").callees = List.of("fib", "sum");
      Model.Node fib = run.model.addTask("fib").addCallerInput();
      fib.callees = List.of("fib", "sum");
      fib.shared = random.nextBoolean();
      run.model.addTask("sum").addCallerInput().addCallerInput();
      run.settings.put("executor.lost_retries", "1000");
      run.submitOrRetry(List.of());
      for (int step = 0; run.dispatcher.state() == RunState.RUNNING; step++) {
        assertThat(step).as("steps").isLessThan(MAX_STEPS);
        takeStep();
      }
      assertThat(run.dispatcher.state()).isEqualTo(RunState.SUCCEEDED);
      assertThat(run.results().get("main"))
          .containsExactly(Optional.of(Model.number(fib(rootArgument))));
    }

    private void takeStep() {
      int roll = random.nextInt(60);
      List<Worker> busy = workers.stream().filter(Worker::canTakeStep).toList();
      if (roll == 0 && crashesLeft-- > 0) {
        crash();
      } else if (roll < 4) {
        run.dispatcher.saveProgress();
        run.database.commit(run.now);
      } else if (roll < 16 && !run.outstandingAttempts.isEmpty()) {
        workers.add(
            new Worker(
                run.outstandingAttempts.remove(random.nextInt(run.outstandingAttempts.size()))));
      } else if (roll < 44 && !busy.isEmpty()) {
        busy.get(random.nextInt(busy.size())).takeStep();
      } else {
        advance();
      }
    }

    private void advance() {
      for (Attempt attempt : run.advanceOnce()) {
        attempt
            .ancestry()
            .childId()
            .ifPresent(
                id -> assertThat(finishedChildren).as("finished children").doesNotContain(id));
      }
      for (Reply reply : run.replies) {
        workers.stream()
            .filter(worker -> worker.attempt.id().equals(reply.attempt()))
            .forEach(worker -> worker.inbox.add(reply));
      }
      run.replies.clear();
      if (run.outstandingAttempts.isEmpty()
          && workers.stream().noneMatch(Worker::canTakeStep)
          && run.dispatcher.state() == RunState.RUNNING) {
        run.now =
            run.dispatcher.nextAdvance().orElseThrow(() -> new AssertionError("the run hangs"));
      }
    }

    private void crash() {
      boolean takeover = random.nextBoolean();
      countOccurrence(takeover ? "takeover" : "retry");
      run.database.rollBack();
      run.outstandingAttempts.clear();
      run.replies.clear();
      workers.stream()
          .filter(worker -> !worker.hasEnded)
          .forEach(worker -> resultFiles.add(SimulatedRun.failure(worker.attempt, Cause.LOST)));
      workers.forEach(Worker::recordSuccess);
      workers.clear();
      if (takeover) {
        run.takeOver(resultFiles);
      } else {
        run.submitOrRetry(resultFiles);
      }
    }

    private void countOccurrence(String label) {
      occurrences.merge(label, 1, Integer::sum);
    }

    /**
     * Runs one attempt. Its reports are in the result files at once, and reach the dispatcher
     * later.
     */
    private final class Worker {
      final Attempt attempt;
      final Deque<Reply> inbox = new ArrayDeque<>();
      private final Deque<Report> outbox = new ArrayDeque<>();
      private final Map<Digest, Integer> values = new HashMap<>();
      private List<Digest> children = List.of();
      private Reply.Cursor cursor = new Reply.Cursor(0, 0);
      private int waitNumber;
      private boolean hasSucceeded;
      boolean hasEnded;

      Worker(Attempt attempt) {
        this.attempt = attempt;
        report(
            new Report.Started(
                attempt.id(), new AttemptStart("allocation", "host", run.now, Duration.ZERO, 0)));
        List<Integer> arguments =
            attempt.fannedArguments().stream().map(ChildCallSimulationTest::numberIn).toList();
        int n = arguments.isEmpty() ? rootArgument : arguments.get(0);
        if (attempt.id().task().equals("sum") || n < 2) {
          succeed(arguments.stream().mapToInt(Integer::intValue).sum());
          return;
        }
        children = List.of(startFib(n - 1), startFib(n - 2));
        if ((waitBits >> n & 1) == 1) {
          waitOrSucceed();
        } else {
          countOccurrence("delegated");
          Digest sum =
              startChild(
                  idOf("sum"),
                  "sum",
                  children.stream().<ChildSpec.Argument>map(ChildSpec.ResultOf::new).toList());
          defer(new Continuation.Delegate(sum, ReuseScope.THIS_RUN));
        }
      }

      boolean canTakeStep() {
        return !outbox.isEmpty() || !inbox.isEmpty();
      }

      void takeStep() {
        if (!outbox.isEmpty()) {
          run.dispatcher.accept(outbox.remove());
        } else if (random.nextInt(30) == 0) {
          countOccurrence("lost");
          end(AttemptOutcome.Failed.of(Cause.LOST, "as the test wished"));
        } else {
          handleReply(inbox.remove());
        }
        if (hasEnded && outbox.isEmpty()) {
          recordSuccess();
          workers.remove(this);
        }
      }

      void recordSuccess() {
        attempt.ancestry().childId().filter(any -> hasSucceeded).ifPresent(finishedChildren::add);
      }

      private void handleReply(Reply reply) {
        if (reply instanceof Reply.Answer answer) {
          countOccurrence("answered");
          cursor = answer.cursor();
          answer
              .completions()
              .forEach(
                  completion ->
                      values.put(
                          completion.child(),
                          numberIn(
                              ((AttemptOutcome.Succeeded) completion.outcome().orElseThrow())
                                  .value())));
          waitOrSucceed();
        } else if (reply instanceof Reply.Suspend || random.nextBoolean()) {
          countOccurrence("suspended");
          defer(new Continuation.Resume(List.of(firstUnfinishedChild().orElseThrow())));
        }
      }

      private void waitOrSucceed() {
        firstUnfinishedChild()
            .ifPresentOrElse(
                child ->
                    report(
                        new Report.ChildRequested(
                            attempt.id(),
                            new ChildRequest.Wait(++waitNumber, Optional.of(child), cursor))),
                () -> succeed(children.stream().mapToInt(values::get).sum()));
      }

      private Optional<Digest> firstUnfinishedChild() {
        return children.stream().filter(child -> !values.containsKey(child)).findFirst();
      }

      private Digest startFib(int n) {
        return startChild(
            memo ? Digest.builder().add(n).build() : idOf("fib " + n),
            "fib",
            List.of(new ChildSpec.Given(Model.number(n))));
      }

      private Digest idOf(String label) {
        return Digest.builder()
            .add(attempt.ancestry().childId().orElse(Digest.ZERO))
            .add(label)
            .build();
      }

      private Digest startChild(Digest id, String task, List<ChildSpec.Argument> arguments) {
        report(
            new Report.ChildRequested(
                attempt.id(),
                new ChildRequest.Start(
                    id,
                    new ChildSpec.OfTask(
                        task,
                        arguments,
                        Map.of(),
                        true,
                        Duration.ZERO,
                        Optional.empty(),
                        Optional.empty()))));
        return id;
      }

      private void succeed(int value) {
        hasSucceeded = true;
        end(
            new AttemptOutcome.Succeeded(
                attempt.ancestry().storageKey(attempt.key(), ReuseScope.THIS_RUN),
                Model.number(value),
                ReuseScope.THIS_RUN,
                true,
                run.now));
      }

      private void defer(Continuation next) {
        end(
            new AttemptOutcome.Deferred(
                attempt.key(),
                attempt
                    .ancestry()
                    .resumeState()
                    .orElse(new ResumeState(attempt.id().number(), List.of())),
                next));
      }

      private void end(AttemptOutcome outcome) {
        hasEnded = true;
        inbox.clear();
        report(new Report.Ended(attempt.id(), outcome));
      }

      private void report(Report report) {
        resultFiles.add(report);
        outbox.add(report);
      }
    }
  }
}
