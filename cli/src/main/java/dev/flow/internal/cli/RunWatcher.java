package dev.flow.internal.cli;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cli.view.ProgressDisplay;
import dev.flow.internal.cli.view.RunQuestion;
import dev.flow.internal.cli.view.Terminal;
import dev.flow.run.Dispatch;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Waits for a run to stop, and shows its progress meanwhile. */
public final class RunWatcher {
  private static final Duration SHORTEST_INTERVAL = Duration.ofMillis(100);
  private static final Duration LONGEST_INTERVAL = Duration.ofSeconds(1);
  // Reading the status of a run with many tasks is slow. Pausing this many times as long as the
  // last poll took keeps polling from slowing the run down.
  private static final int PAUSE_PER_LOOK = 15;

  private final Run run;
  private final Terminal terminal;
  // Completes when this process stops dispatching. Never completes if another process dispatches.
  private final CompletableFuture<Void> dispatching;
  private final boolean isOwn;
  private final Set<String> announced = new HashSet<>();
  private long lastAsked = System.nanoTime();
  private Duration lastLook = Duration.ZERO;

  private RunWatcher(
      Run run, Terminal terminal, CompletableFuture<Void> dispatching, boolean isOwn) {
    this.run = run;
    this.terminal = terminal;
    this.dispatching = dispatching;
    this.isOwn = isOwn;
  }

  public static RunWatcher of(Run run, Terminal terminal) {
    return new RunWatcher(run, terminal, new CompletableFuture<>(), false);
  }

  /**
   * Starts dispatching a run, and returns its watcher. A local run is dispatched in this process. A
   * cluster run is detached, because it has to outlive this terminal.
   */
  public static RunWatcher starting(Dispatch dispatch, Terminal terminal) {
    if (dispatch.usesCluster()) {
      dispatch.detach();
      return of(dispatch.run(), terminal);
    }
    return new RunWatcher(
        dispatch.run(),
        terminal,
        CompletableFuture.runAsync(
            dispatch::runHere, work -> new Thread(null, work, "flow-dispatcher", 8 << 20).start()),
        true);
  }

  /** Whether this process dispatches the run, and so has already printed the run's warnings. */
  public boolean isOwn() {
    return isOwn;
  }

  /**
   * Polls until the run stops, and returns its final status. Cancels the run as soon as {@code
   * shouldCancel} returns true.
   */
  public RunStatus await(ProgressDisplay progress, BooleanSupplier shouldCancel) {
    RunStatus status = look();
    try (progress) {
      for (; status.state() == RunState.RUNNING; status = look()) {
        progress.show(status);
        announceQuestions();
        if (shouldCancel.getAsBoolean()) {
          run.cancel();
        } else {
          pause();
        }
      }
      progress.show(status);
    }
    if (isOwn) {
      reportOwnFailure();
    }
    return status;
  }

  private void announceQuestions() {
    if (System.nanoTime() - lastAsked >= LONGEST_INTERVAL.toNanos()) {
      List<RunQuestion> fresh = new ArrayList<>(RunQuestion.in(run));
      fresh.removeIf(asked -> !announced.add(asked.run().id() + asked.question().id()));
      if (!fresh.isEmpty()) {
        terminal.say("Waiting for an answer:\n" + RunQuestion.text(fresh));
      }
      lastAsked = System.nanoTime();
    }
  }

  private RunStatus look() {
    long start = System.nanoTime();
    RunStatus status = run.status();
    lastLook = Duration.ofNanos(System.nanoTime() - start);
    return status;
  }

  private void pause() {
    long millis =
        Math.min(
            LONGEST_INTERVAL.toMillis(),
            Math.max(SHORTEST_INTERVAL.toMillis(), PAUSE_PER_LOOK * lastLook.toMillis()));
    dispatching
        .copy()
        .exceptionally(failure -> null)
        .completeOnTimeout(null, millis, TimeUnit.MILLISECONDS)
        .join();
  }

  private void reportOwnFailure() {
    try {
      dispatching.join();
    } catch (CompletionException e) {
      if (!(e.getCause() instanceof FlowException stop)) {
        throw e;
      }
      terminal.error(String.valueOf(stop.getMessage()));
    }
  }
}
