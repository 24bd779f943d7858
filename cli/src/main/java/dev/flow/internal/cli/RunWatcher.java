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
  private static final Duration MIN_POLL_INTERVAL = Duration.ofMillis(100);
  private static final Duration MAX_POLL_INTERVAL = Duration.ofSeconds(1);
  // Reading the status of a run with many tasks is slow. Pausing this many times as long as the
  // last poll took keeps polling from slowing the run down.
  private static final int PAUSE_TO_POLL_TIME_RATIO = 15;

  private final Run run;
  private final Terminal terminal;
  // Completes when this process stops dispatching. Never completes if another process dispatches.
  private final CompletableFuture<Void> dispatcherDone;
  private final boolean dispatchesInProcess;
  private final Set<String> announcedQuestions = new HashSet<>();
  private long lastQuestionPollNanos = System.nanoTime();
  private Duration lastPollDuration = Duration.ZERO;

  private RunWatcher(
      Run run,
      Terminal terminal,
      CompletableFuture<Void> dispatcherDone,
      boolean dispatchesInProcess) {
    this.run = run;
    this.terminal = terminal;
    this.dispatcherDone = dispatcherDone;
    this.dispatchesInProcess = dispatchesInProcess;
  }

  public static RunWatcher of(Run run, Terminal terminal) {
    return new RunWatcher(run, terminal, new CompletableFuture<>(), false);
  }

  /**
   * Starts dispatching a run, and returns its watcher. A local run is dispatched in this process. A
   * cluster run is detached, because it has to outlive this terminal.
   */
  public static RunWatcher startDispatch(Dispatch dispatch, Terminal terminal) {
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
  public boolean dispatchesInProcess() {
    return dispatchesInProcess;
  }

  /**
   * Polls until the run stops, and returns its final status. Cancels the run as soon as {@code
   * shouldCancel} returns true.
   */
  public RunStatus await(ProgressDisplay progress, BooleanSupplier shouldCancel) {
    RunStatus status = pollStatus();
    try (progress) {
      for (; status.state() == RunState.RUNNING; status = pollStatus()) {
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
    if (dispatchesInProcess) {
      reportDispatcherFailure();
    }
    return status;
  }

  private void announceQuestions() {
    if (System.nanoTime() - lastQuestionPollNanos >= MAX_POLL_INTERVAL.toNanos()) {
      List<RunQuestion> newQuestions = new ArrayList<>(RunQuestion.listOpen(run));
      newQuestions.removeIf(
          runQuestion ->
              !announcedQuestions.add(runQuestion.run().id() + runQuestion.question().id()));
      if (!newQuestions.isEmpty()) {
        terminal.printMessage("Waiting for an answer:\n" + RunQuestion.text(newQuestions));
      }
      lastQuestionPollNanos = System.nanoTime();
    }
  }

  private RunStatus pollStatus() {
    long start = System.nanoTime();
    RunStatus status = run.status();
    lastPollDuration = Duration.ofNanos(System.nanoTime() - start);
    return status;
  }

  private void pause() {
    long millis =
        Math.min(
            MAX_POLL_INTERVAL.toMillis(),
            Math.max(
                MIN_POLL_INTERVAL.toMillis(),
                PAUSE_TO_POLL_TIME_RATIO * lastPollDuration.toMillis()));
    dispatcherDone
        .copy()
        .exceptionally(failure -> null)
        .completeOnTimeout(null, millis, TimeUnit.MILLISECONDS)
        .join();
  }

  private void reportDispatcherFailure() {
    try {
      dispatcherDone.join();
    } catch (CompletionException e) {
      if (!(e.getCause() instanceof FlowException dispatcherError)) {
        throw e;
      }
      terminal.error(String.valueOf(dispatcherError.getMessage()));
    }
  }
}
