package dev.flow.run;

import dev.flow.Cause;
import dev.flow.FlowException;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.runtime.ExternalCompleter;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.CompletionToken;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.submit.TaskLookup;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.ExternalValueParser;
import dev.flow.spi.Definition;
import dev.flow.spi.ValueType;
import java.util.Optional;
import java.util.function.Function;

/**
 * A call that waits for a person or another program to supply its result; see {@link
 * dev.flow.Context#pending()}.
 */
public final class PendingCall {
  private static final int MAX_ERROR_LENGTH = 8000;

  private final RunFolder folder;
  private final CallId call;

  private final HostEnvironment host;
  private final ExternalCompleter completer;

  private PendingCall(RunFolder folder, Digest id, CallId call, HostEnvironment host) {
    this.folder = folder;
    this.call = call;

    this.host = host;
    this.completer = new ExternalCompleter(folder, host, id, toString());
  }

  /**
   * Finds the call that issued a token.
   *
   * @param findRunById finds a run by its id, in case the run is not at the path in the token
   */
  static PendingCall of(
      String text, Function<String, Optional<RunFolder>> findRunById, HostEnvironment host) {
    CompletionToken token =
        CompletionToken.parse(text)
            .orElseThrow(
                () ->
                    new FlowException("that is no token. Give the whole text of Pending.token()."));
    RunFolder folder =
        RunFolder.at(token.root())
            .or(() -> findRunById.apply(FileOperations.name(token.root())))
            .orElseThrow(
                () ->
                    new FlowException(
                        "this host does not see the token's run, %s. If that is mounted elsewhere here, run flow runs --reindex on its run directory."
                            .formatted(token.root())));
    if (new ExternalInbox(folder).requestOf(token.id()).orElse(null)
        instanceof ExternalRequest.Completion request) {
      return new PendingCall(folder, token.id(), request.call(), host);
    }
    throw new FlowException(
        "%s has given out no such token. Check that it was copied whole.".formatted(folder.id()));
  }

  /**
   * Supplies the result, and starts a dispatcher if the run has none.
   *
   * @throws FlowException if the JSON does not fit the task's type, which leaves the call waiting,
   *     or if the call is no longer waiting
   */
  public void complete(String json) {
    Definition workflow =
        Program.loadFromSnapshot(completer.requireOpen().code(), folder).workflow();
    ValueType<?> type =
        workflow
            .code(
                TaskLookup.require(workflow.graph(), TaskVariantFactory.declaredName(call.task()))
                    .name())
            .returns();
    completer.succeed(type, () -> ExternalValueParser.ofJson(type, json, host.workingDir()));
  }

  /** Fails the attempt, as if it had thrown an exception with this message. */
  public void fail(String message) {
    completer.complete(
        AttemptOutcome.Failed.of(
            Cause.EXCEPTION, message.substring(0, Math.min(message.length(), MAX_ERROR_LENGTH))));
  }

  /** Reports that the external work is still in progress, for a task with a {@code heartbeat}. */
  public void heartbeat() {
    completer.heartbeat();
  }

  /** Names the call and its run, such as {@code review[0] of release-20261221-k3f9}. */
  @Override
  public String toString() {
    return call + " of " + folder.id();
  }
}
