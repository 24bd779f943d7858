package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.ValueType;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;

/** Gives a run what it waits for, and sees to it that a dispatcher takes note. */
public final class ExternalCompleter {
  // A shared file system may take a minute to show a dispatcher a new file.
  private static final Duration TIMEOUT = Duration.ofSeconds(90);

  private final RunFolder folder;
  private final HostEnvironment host;
  private final ExternalInbox inbox;
  private final Digest id;
  private final String what;

  /** Takes the words for the errand in a message. */
  public ExternalCompleter(RunFolder folder, HostEnvironment host, Digest id, String what) {
    this.folder = folder;
    this.host = host;
    this.inbox = new ExternalInbox(folder);
    this.id = id;
    this.what = what;
  }

  /**
   * Takes a way to read the value, which refuses a wrong one with an {@link
   * IllegalArgumentException}.
   */
  public void succeed(ValueType<?> type, Supplier<Value> reading) {
    ValueLimits limits = ValueLimits.of(requireOpen().settings());
    Value value;
    try {
      value = reading.get();
      // A record's own constructor may refuse it too.
      Object unused = ValueReader.read(type, value);
    } catch (RuntimeException e) {
      throw new FlowException(
          "the value does not fit %s: %s. Nothing has changed, so try again."
              .formatted(
                  what,
                  Objects.requireNonNullElse(e.getMessage(), e.toString())
                      .replaceFirst("\\.$", "")),
          e);
    }
    if (value.size() > limits.valueSize().bytes()) {
      throw new FlowException(limits.tooLarge("the value"));
    }
    settle(new AttemptOutcome.Succeeded(id, value, ReuseScope.ANYWHERE, true, Instant.now()));
  }

  public void settle(CallOutcome outcome) {
    requireOpen();
    if (!inbox.settle(id, outcome)) {
      requireOpen();
      throw new FlowException(what + " has just been settled by somebody else.");
    }
    announce();
  }

  public void beat() {
    requireOpen();
    inbox.post(new ExternalInbox.Notice(id, true));
  }

  /** Returns the run's plan. */
  public Plan requireOpen() {
    RunRecord run = RunReader.read(folder);
    Optional<CallOutcome> settled = inbox.settlementOf(id);
    if (settled.isPresent()) {
      // Whoever settled it may have been stopped before it could say so.
      if (run.state() == RunState.RUNNING) {
        announce();
      }
      throw new FlowException(
          "%s is no longer open: %s. See flow status %s."
              .formatted(what, describe(settled.get()), folder.id()));
    } else if (run.state() != RunState.RUNNING) {
      throw new FlowException(
          "%s is no longer open: its run has ended as %s. See flow status %s."
              .formatted(what, run.state(), folder.id()));
    }
    return run.plan();
  }

  private static String describe(CallOutcome outcome) {
    if (outcome instanceof AttemptOutcome.Failed failure) {
      return "it has failed (%s)".formatted(failure.cause());
    }
    return outcome instanceof AttemptOutcome.Succeeded
        ? "it has a value already"
        : "it was dismissed or cancelled";
  }

  /**
   * A dispatcher may be about to leave, so this goes on until one has seen the notice or a new one
   * is sure to.
   */
  private void announce() {
    ExternalInbox.Notice notice = new ExternalInbox.Notice(id, false);
    long start = System.nanoTime();
    try {
      boolean woken = DispatcherLauncher.ifAsleep(folder, host, () -> inbox.post(notice));
      while (!woken && inbox.isPosted(notice) && System.nanoTime() - start < TIMEOUT.toNanos()) {
        RunCanceller.pause();
        woken = inbox.isPosted(notice) && DispatcherLauncher.ifAsleep(folder, host, () -> {});
      }
    } catch (FlowException e) {
      host.warnings()
          .accept(
              "that is recorded, but the run cannot be set going from here: %s It goes on when its owner runs flow retry %s."
                  .formatted(e.getMessage(), ShellQuoting.quote(folder.root().toString())));
    }
  }
}
