package dev.flow.internal.worker;

import dev.flow.Call;
import dev.flow.Cause;
import dev.flow.Pending;
import dev.flow.internal.cache.CallFiles;
import dev.flow.internal.store.Continuation;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.FileFindings;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.store.TryOrigin;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import dev.flow.spi.ValueType;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Makes an attempt's ending out of what its task has returned. */
record Conclusion(Attempt attempt, Task task, AttemptContext context, WorkerScope scope) {
  Ending of(@Nullable Object result, ValueType<?> type, CallFiles files) {
    Optional<Continuation> suspension = context.close();
    if (suspension.isPresent()) {
      return deferred(suspension.get());
    } else if (task.calling().every().isPresent()
        && attempt.lineage().isChild()
        && !context.stopsRecurring()) {
      return deferred(new Continuation.Rest(task.calling().every().get(), true));
    } else if (result instanceof Pending
        || (result instanceof ChildCall<?> call && !call.isCancelled())) {
      return deferred(context.children().delegateTo(result, reuse(files.findings(Value.NULL))));
    }
    try {
      Value value =
          scope.seat().rank() == 0
              ? scope
                  .stamps()
                  .stampResult(
                      scope.write(
                          type,
                          result instanceof Call<?> known ? known.get() : result,
                          () -> "the result"))
              : Value.NULL;
      FileFindings findings = files.findings(value);
      Reuse own = reuse(findings);
      Optional<Children> children = context.childrenIfAny();
      Reuse reuse = children.isPresent() ? children.get().narrow(own) : own;
      return new Ending.Succeeded(
          attempt.lineage().keyFor(attempt.key(), reuse),
          value,
          reuse,
          true,
          MillisClock.now(),
          context.notes(),
          attempt.conditions(),
          // A file that a child wrote is that child's to report.
          children.isPresent() ? new FileFindings(findings.problem(), List.of()) : findings);
    } catch (WorkerScope.Excess e) {
      return Ending.Failed.of(Cause.REJECTED, String.valueOf(e.getMessage()));
    }
  }

  private Reuse reuse(FileFindings findings) {
    return Reuse.ofCall(
        findings.problem().isPresent(),
        context.usedIndex(),
        task.caching().shared(),
        attempt.lineage().isChild());
  }

  private Ending deferred(Continuation next) {
    return new Ending.Deferred(
        attempt.key(),
        new TryOrigin(
            attempt.origin(), context.childrenIfAny().map(Children::pins).orElse(List.of())),
        next);
  }
}
