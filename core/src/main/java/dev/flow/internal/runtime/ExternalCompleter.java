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

/**
 * Completes a pending call or answers a question from outside the run, and makes sure that a
 * dispatcher sees the outcome.
 */
public final class ExternalCompleter {
  // A shared file system may take a minute to show a dispatcher a new file.
  private static final Duration TIMEOUT = Duration.ofSeconds(90);

  private final RunFolder folder;
  private final HostEnvironment host;
  private final ExternalInbox inbox;
  private final Digest id;
  private final String what;

  /**
   * Creates a completer for the pending call or question with this id.
   *
   * @param what how error messages name it, such as {@code question 3fa9c01b}
   */
  public ExternalCompleter(RunFolder folder, HostEnvironment host, Digest id, String what) {
    this.folder = folder;
    this.host = host;
    this.inbox = new ExternalInbox(folder);
    this.id = id;
    this.what = what;
  }

  /**
   * Completes the call or question with a value.
   *
   * @param reading parses the value, and throws {@link IllegalArgumentException} if it is invalid
   */
  public void succeed(ValueType<?> type, Supplier<Value> reading) {
    ValueLimits limits = ValueLimits.of(requireOpen().settings());
    Value value;
    try {
      value = reading.get();
      // A record's own constructor may reject the value too.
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

  /**
   * Throws if the call or question already has an outcome, or if its run has ended. Otherwise
   * returns the run's plan.
   */
  public Plan requireOpen() {
    RunRecord run = RunReader.read(folder);
    Optional<CallOutcome> settled = inbox.settlementOf(id);
    if (settled.isPresent()) {
      // The process that stored the outcome may have died before it notified the dispatcher.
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
   * Posts a notice of the outcome. The current dispatcher may be about to exit, so this waits, up
   * to a timeout, until a dispatcher has consumed the notice or a new one has been started.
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
