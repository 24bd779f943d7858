package dev.flow.internal.worker.children;

import dev.flow.Call;
import dev.flow.CallException;
import dev.flow.State;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.ValueType;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The handle through which task code waits for or cancels a child. */
public final class ChildCall<T> implements Call<T> {
  private final AttemptChildren owner;
  private final Digest id;
  private final ChildSpec spec;
  private final ValueType<T> type;
  private final int waitCountAtStart;
  private volatile boolean cancelled;
  private volatile boolean failureHandled;
  private volatile boolean pollTimedOut;
  private volatile @Nullable ChildCall<?> consumer;

  /**
   * Creates the handle, with the wait count that {@link DispatcherClient#send} returned for the
   * request.
   */
  ChildCall(
      AttemptChildren owner, ChildRequest.Start request, ValueType<T> type, int waitCountAtStart) {
    this.owner = owner;
    this.id = request.child();
    this.spec =
        request.spec() instanceof ChildSpec.OfTask call ? call.withoutArguments() : request.spec();
    this.type = type;
    this.waitCountAtStart = waitCountAtStart;
  }

  Digest id() {
    return id;
  }

  int waitCountAtStart() {
    return waitCountAtStart;
  }

  public boolean isCancelled() {
    return cancelled;
  }

  void requireOwner(AttemptChildren children) {
    if (!owner.equals(children)) {
      throw new IllegalStateException(
          "a Call is of use only in the attempt that made it. Submit it again.");
    }
  }

  /**
   * Records that this child's result is an argument of {@code other}, so the caller need not wait
   * for this child itself.
   */
  void setConsumer(ChildCall<?> other) {
    consumer = other;
  }

  /** The widest reuse scope that this child allows for a result that its caller returns now. */
  ReuseScope callerReuseScope(Optional<Reply.ChildCompletion> completion) {
    ChildCall<?> other = consumer;
    if (cancelled && pollTimedOut) {
      // The child was cancelled after a poll timed out. In another run it may end in time.
      return ReuseScope.THIS_RUN;
    } else if (completion.isPresent()
        && (failureHandled || completion.get().state() != State.FAILED)) {
      return completion.get().reuse();
    } else if (spec.isExternal(ChildSpec.Kind.QUESTION)) {
      return ReuseScope.THIS_RUN;
    }
    return cancelled || (other != null && !other.cancelled)
        ? ReuseScope.ANYWHERE
        : ReuseScope.UNWAITED;
  }

  @Override
  @SuppressWarnings("NullAway") // It is null only if the task returned null.
  public T get() {
    CallOutcome outcome = cancelled ? CallOutcome.Stopped.CANCELLED : owner.outcomeOf(this);
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      return ValueReader.read(type, success.value());
    } else if (outcome instanceof AttemptOutcome.Failed failure) {
      failureHandled = true;
      owner.release(this);
      throw AttemptFailures.toException(failure);
    }
    throw new CallException(
        this
            + (spec.isExternal(ChildSpec.Kind.QUESTION) && !cancelled
                ? " was dismissed"
                : " was cancelled"),
        Optional.empty(),
        List.of());
  }

  @Override
  public boolean poll(Duration timeout) {
    pollTimedOut = !cancelled && !owner.poll(this, timeout);
    return !pollTimedOut;
  }

  @Override
  public void cancel() {
    if (!cancelled) {
      cancelled = true;
      failureHandled = true;
      owner.release(this);
    }
  }

  @Override
  public String toString() {
    if (spec instanceof ChildSpec.OfTask call) {
      return "the call of " + call.task();
    }
    return spec.isExternal(ChildSpec.Kind.QUESTION) ? "the question" : "the child run";
  }
}
