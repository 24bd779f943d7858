package dev.flow.internal.worker;

import dev.flow.Call;
import dev.flow.Cause;
import dev.flow.Pending;
import dev.flow.internal.files.CallFileChangeCheck;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.MillisClock;
import dev.flow.internal.value.Value;
import dev.flow.internal.worker.children.AttemptChildren;
import dev.flow.internal.worker.children.ChildCall;
import dev.flow.spi.Task;
import dev.flow.spi.ValueType;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Converts the value that a task returned into the attempt's outcome. */
record ReturnValueHandler(
    Attempt attempt, Task task, AttemptContext context, WorkerContext workerContext) {
  AttemptOutcome toOutcome(@Nullable Object result, ValueType<?> type, CallFileChangeCheck files) {
    Optional<Continuation> suspension = context.close();
    if (suspension.isPresent()) {
      return deferred(suspension.get());
    }
    context.outputs().requireWritten();
    if (task.calling().every().isPresent()
        && attempt.ancestry().isChild()
        && !context.stopsRecurring()) {
      return deferred(new Continuation.Sleep(task.calling().every().get(), true));
    } else if (result instanceof Pending
        || (result instanceof ChildCall<?> call && !call.isCancelled())) {
      return deferred(
          context.children().delegateTo(result, ownReuseScope(files.observeAfterCall(Value.NULL))));
    }
    try {
      Value value =
          workerContext.rankPosition().rank() == 0 ? stampedValueOf(result, type) : Value.NULL;
      FileProblemsAndWrites fileProblemsAndWrites = files.observeAfterCall(value);
      ReuseScope ownScope = ownReuseScope(fileProblemsAndWrites);
      Optional<AttemptChildren> children = context.childrenIfAny();
      ReuseScope reuse =
          children.isPresent() ? children.get().narrowReuseScope(ownScope) : ownScope;
      return new AttemptOutcome.Succeeded(
          attempt.ancestry().storageKey(attempt.key(), reuse),
          value,
          reuse,
          true,
          MillisClock.now(),
          context.resultTelemetry(),
          attempt.conditions().withSoftware(context.saveSoftware()),
          // With children, report no written files: each child reports the files that it wrote.
          children.isPresent()
              ? new FileProblemsAndWrites(fileProblemsAndWrites.problem(), List.of())
              : fileProblemsAndWrites);
    } catch (WorkerContext.ValueLimitException e) {
      return AttemptOutcome.Failed.of(Cause.REJECTED, String.valueOf(e.getMessage()));
    }
  }

  private Value stampedValueOf(@Nullable Object result, ValueType<?> type) {
    Value value =
        workerContext.serialize(
            type, result instanceof Call<?> known ? known.get() : result, () -> "the result");
    context.scratch().requireNoFileInside(value);
    return workerContext.stamper().stampResult(value);
  }

  private ReuseScope ownReuseScope(FileProblemsAndWrites fileProblemsAndWrites) {
    return ReuseScope.ofCall(
        fileProblemsAndWrites.problem().isPresent(),
        context.usedIndex(),
        task.caching().shared(),
        attempt.ancestry().isChild());
  }

  private AttemptOutcome deferred(Continuation next) {
    return new AttemptOutcome.Deferred(
        attempt.key(),
        new ResumeState(
            attempt.originalAttemptNumber(),
            context.childrenIfAny().map(AttemptChildren::pins).orElse(List.of()),
            context.saveSoftware().records()),
        next);
  }
}
