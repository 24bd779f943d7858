package dev.flow.internal.dispatch;

import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.worker.Attempt;
import java.util.List;

/** What the dispatcher wants an executor to do. */
public sealed interface Action {
  ExecutorKind executor();

  record Submit(ExecutorKind executor, List<Attempt> attempts) implements Action {}

  record Cancel(ExecutorKind executor, String task) implements Action {}
}
