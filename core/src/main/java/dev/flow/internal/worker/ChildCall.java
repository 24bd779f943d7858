package dev.flow.internal.worker;

import dev.flow.Call;
import dev.flow.CallException;
import dev.flow.State;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Errand;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.ValueType;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A child as its caller's code holds it. */
final class ChildCall<T> implements Call<T> {
  private final Children owner;
  private final Digest id;
  private final Errand errand;
  private final ValueType<T> type;
  private final int mark;
  private volatile boolean cancelled;
  private volatile boolean heeded;
  private volatile boolean overdue;
  private volatile @Nullable ChildCall<?> consumer;

  /** Takes the mark that sending it off gave. */
  ChildCall(Children owner, Request.Start request, ValueType<T> type, int mark) {
    this.owner = owner;
    this.id = request.child();
    this.errand =
        request.errand() instanceof Errand.OfTask call ? call.withoutArguments() : request.errand();
    this.type = type;
    this.mark = mark;
  }

  Digest id() {
    return id;
  }

  int mark() {
    return mark;
  }

  boolean isCancelled() {
    return cancelled;
  }

  void requireOwner(Children children) {
    if (!owner.equals(children)) {
      throw new IllegalStateException(
          "a Call is of use only in the attempt that made it. Submit it again.");
    }
  }

  /** Its result is an argument of that call, which answers for it from now on. */
  void passTo(ChildCall<?> other) {
    consumer = other;
  }

  /** How far a result can be reused that its caller gives now. */
  Reuse reuse(Optional<Reply.News> news) {
    ChildCall<?> other = consumer;
    if (cancelled && overdue) {
      // It may well be in time in another run.
      return Reuse.THIS_RUN;
    } else if (news.isPresent() && (heeded || news.get().state() != State.FAILED)) {
      return news.get().reuse();
    } else if (errand.is(Errand.Kind.QUESTION)) {
      return Reuse.THIS_RUN;
    }
    return cancelled || (other != null && !other.cancelled) ? Reuse.ANYWHERE : Reuse.UNWAITED;
  }

  @Override
  @SuppressWarnings("NullAway") // It is null only if the task returned null.
  public T get() {
    Outcome outcome = cancelled ? Outcome.Stopped.CANCELLED : owner.outcomeOf(this);
    if (outcome instanceof Ending.Succeeded success) {
      return ValueReader.read(type, success.value());
    } else if (outcome instanceof Ending.Failed failure) {
      heeded = true;
      owner.release(this);
      throw Failures.toException(failure);
    }
    throw new CallException(
        this
            + (errand.is(Errand.Kind.QUESTION) && !cancelled ? " was dismissed" : " was cancelled"),
        Optional.empty(),
        List.of());
  }

  @Override
  public boolean poll(Duration patience) {
    overdue = !cancelled && !owner.poll(this, patience);
    return !overdue;
  }

  @Override
  public void cancel() {
    if (!cancelled) {
      cancelled = true;
      heeded = true;
      owner.release(this);
    }
  }

  @Override
  public String toString() {
    if (errand instanceof Errand.OfTask call) {
      return "the call of " + call.task();
    }
    return errand.is(Errand.Kind.QUESTION) ? "the question" : "the child run";
  }
}
