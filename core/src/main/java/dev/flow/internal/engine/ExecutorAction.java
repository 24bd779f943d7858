package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.settings.ExecutorKind;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** What the dispatcher wants an executor to do. */
public sealed interface ExecutorAction {
  ExecutorKind executor();

  /** Describes the action in one line for the debug log, without arguments or results. */
  String describe();

  /** The task whose attempts this action stops, if it stops any. */
  default Optional<String> stoppedTask() {
    return Optional.empty();
  }

  /** Starts attempts, which all belong to one task. */
  record Submit(ExecutorKind executor, List<Attempt> attempts) implements ExecutorAction {
    @Override
    public String describe() {
      return "submit %d attempt(s), from %s".formatted(attempts.size(), attempts.get(0).id());
    }
  }

  /** Stops all the attempts of a task. */
  record Cancel(ExecutorKind executor, String task) implements ExecutorAction {
    @Override
    public String describe() {
      return "cancel task " + task;
    }

    @Override
    public Optional<String> stoppedTask() {
      return Optional.of(task);
    }
  }

  /** Stops individual attempts of one task. */
  record Withdraw(ExecutorKind executor, Set<AttemptId> attempts) implements ExecutorAction {
    @Override
    public String describe() {
      return "withdraw " + attempts;
    }

    @Override
    public Optional<String> stoppedTask() {
      return attempts.stream().findAny().map(AttemptId::task);
    }
  }

  /** Sends a reply to a running attempt. */
  record SendReply(ExecutorKind executor, Reply reply) implements ExecutorAction {
    @Override
    public String describe() {
      return "reply %s to %s".formatted(reply.getClass().getSimpleName(), reply.attempt());
    }
  }
}
