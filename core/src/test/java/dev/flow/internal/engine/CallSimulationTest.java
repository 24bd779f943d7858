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
class CallSimulationTest {
  private static final int SCHEDULES = 1500;
  private static final int MOST_STEPS = 100_000;

  private final Map<String, Integer> happenings = new TreeMap<>();

  @Test
  void everyScheduleEndsRightAndExecutesNoFinishedChildAgain() {
    try (Manifest manifest = SimulatedRun.emptyManifest()) {
      for (int seed = 0; seed < SCHEDULES; seed++) {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        try (SimulatedRun run = new SimulatedRun(new Model(), manifest, "run")) {
          new Schedule(run, random).play();
        } catch (RuntimeException | AssertionError e) {
          throw new AssertionError("with seed " + seed, e);
        }
      }
    }
    assertThat(happenings)
        .containsOnlyKeys("answered", "suspended", "delegated", "lost", "retry", "takeover")
        .allSatisfy((what, times) -> assertThat(times).isGreaterThan(200));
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
    private final int top;
    private final boolean memo;
    // Bit n is set if fib(n) waits for its children, and clear if it returns a call of sum.
    private final int waits;
    private final List<Report> resultFiles = new ArrayList<>();
    private final List<Worker> workers = new ArrayList<>();
    private final Set<Digest> finished = new HashSet<>();
    private int crashesLeft;

    Schedule(SimulatedRun run, Random random) {
      this.run = run;
      this.random = random;
      this.top = 2 + random.nextInt(5);
      this.memo = random.nextBoolean();
      this.waits = random.nextInt();
      this.crashesLeft = random.nextInt(4);
    }

    void play() {
      run.model.add("main").callees = List.of("fib", "sum");
      Model.Node fib = run.model.add("fib").takeFromCaller();
      fib.callees = List.of("fib", "sum");
      fib.shared = random.nextBoolean();
      run.model.add("sum").takeFromCaller().takeFromCaller();
      run.settings.put("executor.lost_retries", "1000");
      run.begin(List.of());
      for (int step = 0; run.dispatcher.state() == RunState.RUNNING; step++) {
        assertThat(step).as("steps").isLessThan(MOST_STEPS);
        move();
      }
      assertThat(run.dispatcher.state()).isEqualTo(RunState.SUCCEEDED);
      assertThat(run.results().get("main")).containsExactly(Optional.of(Model.number(fib(top))));
    }

    private void move() {
      int die = random.nextInt(60);
      List<Worker> busy = workers.stream().filter(Worker::canMove).toList();
      if (die == 0 && crashesLeft-- > 0) {
        crash();
      } else if (die < 4) {
        run.dispatcher.saveProgress();
        run.database.commit(run.now);
      } else if (die < 16 && !run.out.isEmpty()) {
        workers.add(new Worker(run.out.remove(random.nextInt(run.out.size()))));
      } else if (die < 44 && !busy.isEmpty()) {
        busy.get(random.nextInt(busy.size())).move();
      } else {
        advance();
      }
    }

    private void advance() {
      for (Attempt attempt : run.step()) {
        attempt
            .ancestry()
            .childId()
            .ifPresent(id -> assertThat(finished).as("finished children").doesNotContain(id));
      }
      for (Reply reply : run.replies) {
        workers.stream()
            .filter(worker -> worker.attempt.id().equals(reply.attempt()))
            .forEach(worker -> worker.inbox.add(reply));
      }
      run.replies.clear();
      if (run.out.isEmpty()
          && workers.stream().noneMatch(Worker::canMove)
          && run.dispatcher.state() == RunState.RUNNING) {
        run.now =
            run.dispatcher.nextAdvance().orElseThrow(() -> new AssertionError("the run hangs"));
      }
    }

    private void crash() {
      boolean takeover = random.nextBoolean();
      note(takeover ? "takeover" : "retry");
      run.database.rollBack();
      run.out.clear();
      run.replies.clear();
      workers.stream()
          .filter(worker -> !worker.hasEnded)
          .forEach(worker -> resultFiles.add(SimulatedRun.failure(worker.attempt, Cause.LOST)));
      workers.forEach(Worker::noteSuccess);
      workers.clear();
      if (takeover) {
        run.takeOver(resultFiles);
      } else {
        run.begin(resultFiles);
      }
    }

    private void note(String what) {
      happenings.merge(what, 1, Integer::sum);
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
      private Reply.Cursor heard = new Reply.Cursor(0, 0);
      private int waitNumber;
      private boolean hasSucceeded;
      boolean hasEnded;

      Worker(Attempt attempt) {
        this.attempt = attempt;
        report(
            new Report.Started(
                attempt.id(), new AttemptStart("allocation", "host", run.now, Duration.ZERO, 0)));
        List<Integer> arguments =
            attempt.fannedArguments().stream().map(CallSimulationTest::numberIn).toList();
        int n = arguments.isEmpty() ? top : arguments.get(0);
        if (attempt.id().task().equals("sum") || n < 2) {
          succeed(arguments.stream().mapToInt(Integer::intValue).sum());
          return;
        }
        children = List.of(startFib(n - 1), startFib(n - 2));
        if ((waits >> n & 1) == 1) {
          goOn();
        } else {
          note("delegated");
          Digest sum =
              start(
                  idOf("sum"),
                  "sum",
                  children.stream().<ChildSpec.Argument>map(ChildSpec.ResultOf::new).toList());
          defer(new Continuation.Delegate(sum, ReuseScope.THIS_RUN));
        }
      }

      boolean canMove() {
        return !outbox.isEmpty() || !inbox.isEmpty();
      }

      void move() {
        if (!outbox.isEmpty()) {
          run.dispatcher.accept(outbox.remove());
        } else if (random.nextInt(30) == 0) {
          note("lost");
          end(AttemptOutcome.Failed.of(Cause.LOST, "as the test wished"));
        } else {
          hear(inbox.remove());
        }
        if (hasEnded && outbox.isEmpty()) {
          noteSuccess();
          workers.remove(this);
        }
      }

      void noteSuccess() {
        attempt.ancestry().childId().filter(any -> hasSucceeded).ifPresent(finished::add);
      }

      private void hear(Reply reply) {
        if (reply instanceof Reply.Answer answer) {
          note("answered");
          heard = answer.cursor();
          answer
              .completions()
              .forEach(
                  news ->
                      values.put(
                          news.child(),
                          numberIn(
                              ((AttemptOutcome.Succeeded) news.outcome().orElseThrow()).value())));
          goOn();
        } else if (reply instanceof Reply.Suspend || random.nextBoolean()) {
          note("suspended");
          defer(new Continuation.Resume(List.of(awaited().orElseThrow())));
        }
      }

      private void goOn() {
        awaited()
            .ifPresentOrElse(
                child ->
                    report(
                        new Report.ChildRequested(
                            attempt.id(),
                            new ChildRequest.Wait(++waitNumber, Optional.of(child), heard))),
                () -> succeed(children.stream().mapToInt(values::get).sum()));
      }

      private Optional<Digest> awaited() {
        return children.stream().filter(child -> !values.containsKey(child)).findFirst();
      }

      private Digest startFib(int n) {
        return start(
            memo ? Digest.builder().add(n).build() : idOf("fib " + n),
            "fib",
            List.of(new ChildSpec.Given(Model.number(n))));
      }

      private Digest idOf(String what) {
        return Digest.builder()
            .add(attempt.ancestry().childId().orElse(Digest.ZERO))
            .add(what)
            .build();
      }

      private Digest start(Digest id, String task, List<ChildSpec.Argument> arguments) {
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
