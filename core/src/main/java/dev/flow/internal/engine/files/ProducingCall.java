package dev.flow.internal.engine.files;

import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** A call that has succeeded, and whose result has tracked files that it could make again. */
final class ProducingCall {
  final TaskTemporaryFileTracker task;
  final int index;
  final List<TrackedFile> files = new ArrayList<>(1);
  Value result;
  State state = new Settled();

  sealed interface State {}

  /** Nothing is expected to need this call again, so it does not need its inputs. */
  record Settled() implements State {}

  /** It has freed files that a later call may turn out to need. */
  record Freed(List<Value> arguments) implements State {}

  /** It is being executed again. Each waiter is then told of the failure, if there is one. */
  record Remaking(List<Value> arguments, List<Consumer<Optional<CallOutcome>>> waiters)
      implements State {}

  /** Executing it again did not work, so each call that needs its files ends with this outcome. */
  record Unavailable(CallOutcome outcome) implements State {}

  ProducingCall(TaskTemporaryFileTracker task, int index, Value result) {
    this.task = task;
    this.index = index;
    this.result = result;
  }
}
