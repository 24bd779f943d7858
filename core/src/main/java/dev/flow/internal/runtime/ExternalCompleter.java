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
  private final String description;

  /**
   * Creates a completer for the pending call or question with this id.
   *
   * @param description how error messages name it, such as {@code question 3fa9c01b}
   */
  public ExternalCompleter(RunFolder folder, HostEnvironment host, Digest id, String description) {
    this.folder = folder;
    this.host = host;
    this.inbox = new ExternalInbox(folder);
    this.id = id;
    this.description = description;
  }

  /**
   * Completes the call or question with a value.
   *
   * @param parser parses the value, and throws {@link IllegalArgumentException} if it is invalid
   */
  public void succeed(ValueType<?> type, Supplier<Value> parser) {
    ValueLimits limits = ValueLimits.of(requireOpen().settings());
    Value value;
    try {
      value = parser.get();
      // A record's own constructor may reject the value too.
      Object unused = ValueReader.read(type, value);
    } catch (RuntimeException e) {
      throw new FlowException(
          "the value does not fit %s: %s. Nothing has changed, so try again."
              .formatted(
                  description,
                  Objects.requireNonNullElse(e.getMessage(), e.toString())
                      .replaceFirst("\\.$", "")),
          e);
    }
    if (value.size() > limits.valueSize().bytes()) {
      throw new FlowException(limits.tooLargeMessage("the value"));
    }
    complete(new AttemptOutcome.Succeeded(id, value, ReuseScope.ANYWHERE, true, Instant.now()));
  }

  public void complete(CallOutcome outcome) {
    requireOpen();
    if (!inbox.complete(id, outcome)) {
      requireOpen();
      throw new FlowException(description + " has just been settled by somebody else.");
    }
    notifyDispatcher();
  }

  public void heartbeat() {
    requireOpen();
    inbox.sendNotification(new ExternalInbox.Notification(id, true));
  }

  /**
   * Throws if the call or question already has an outcome, or if its run has ended. Otherwise
   * returns the run's plan.
   */
  public Plan requireOpen() {
    RunRecord run = RunReader.read(folder);
    Optional<CallOutcome> existingOutcome = inbox.outcomeOf(id);
    if (existingOutcome.isPresent()) {
      // The process that stored the outcome may have died before it notified the dispatcher.
      if (run.state() == RunState.RUNNING) {
        notifyDispatcher();
      }
      throw new FlowException(
          "%s is no longer open: %s. See flow status %s."
              .formatted(description, describe(existingOutcome.get()), folder.id()));
    } else if (run.state() != RunState.RUNNING) {
      throw new FlowException(
          "%s is no longer open: its run has ended as %s. See flow status %s."
              .formatted(description, run.state(), folder.id()));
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
  private void notifyDispatcher() {
    ExternalInbox.Notification notice = new ExternalInbox.Notification(id, false);
    long start = System.nanoTime();
    try {
      boolean launched =
          DispatcherLauncher.launchIfAbsent(folder, host, () -> inbox.sendNotification(notice));
      while (!launched
          && inbox.hasNotification(notice)
          && System.nanoTime() - start < TIMEOUT.toNanos()) {
        RunCanceller.pause();
        launched =
            inbox.hasNotification(notice)
                && DispatcherLauncher.launchIfAbsent(folder, host, () -> {});
      }
    } catch (FlowException e) {
      host.warnings()
          .accept(
              "that is recorded, but the run cannot be set going from here: %s It goes on when its owner runs flow retry %s."
                  .formatted(e.getMessage(), ShellQuoting.quote(folder.root().toString())));
    }
  }
}
