package dev.flow.internal.dispatch;

import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Reply;
import java.util.List;
import java.util.Set;

/** What the dispatcher wants an executor to do. */
public sealed interface Action {
  ExecutorKind executor();

  record Submit(ExecutorKind executor, List<Attempt> attempts) implements Action {}

  record Cancel(ExecutorKind executor, String task) implements Action {}

  /** Stops single attempts of one task. */
  record Withdraw(ExecutorKind executor, Set<AttemptId> attempts) implements Action {}

  record Tell(ExecutorKind executor, Reply reply) implements Action {}
}
