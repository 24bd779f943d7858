package dev.flow.internal.worker;

import dev.flow.Call;
import dev.flow.Cause;
import dev.flow.Pending;
import dev.flow.internal.store.Continuation;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.store.TryOrigin;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import dev.flow.spi.ValueType;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Makes an attempt's ending out of what its task has returned. */
record Conclusion(Attempt attempt, Task task, AttemptContext context, WorkerScope scope) {
  Ending of(@Nullable Object result, ValueType<?> type, BooleanSupplier inputsUnchanged) {
    Optional<Continuation> suspension = context.close();
    if (suspension.isPresent()) {
      return deferred(suspension.get());
    } else if (task.calling().every().isPresent()
        && attempt.lineage().isChild()
        && !context.stopsRecurring()) {
      return deferred(new Continuation.Rest(task.calling().every().get(), true));
    } else if (result instanceof Pending
        || (result instanceof ChildCall<?> call && !call.isCancelled())) {
      return deferred(context.children().delegateTo(result, reuse(inputsUnchanged)));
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
      Reuse own = reuse(inputsUnchanged);
      Optional<Children> children = context.childrenIfAny();
      Reuse reuse = children.isPresent() ? children.get().narrow(own) : own;
      return new Ending.Succeeded(
          attempt.lineage().keyFor(attempt.key(), reuse),
          value,
          reuse,
          true,
          AttemptRunner.now(),
          context.notes());
    } catch (WorkerScope.Excess e) {
      return Ending.Failed.of(Cause.REJECTED, String.valueOf(e.getMessage()));
    }
  }

  /** The key of a child that is not cached is its alone, so its index need not set it apart. */
  private Reuse reuse(BooleanSupplier inputsUnchanged) {
    if (!inputsUnchanged.getAsBoolean()) {
      return Reuse.NEVER;
    }
    return context.usedIndex() || (!task.caching().shared() && !attempt.lineage().isChild())
        ? Reuse.SAME_INDEX
        : Reuse.ANYWHERE;
  }

  private Ending deferred(Continuation next) {
    return new Ending.Deferred(
        attempt.key(),
        new TryOrigin(
            attempt.origin(), context.childrenIfAny().map(Children::pins).orElse(List.of())),
        next);
  }
}
