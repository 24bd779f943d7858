package dev.flow.internal.worker.children;

import static java.util.Objects.requireNonNull;

import dev.flow.Call;
import dev.flow.ChildRun;
import dev.flow.FlowException;
import dev.flow.Invocation;
import dev.flow.Pending;
import dev.flow.Question;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.store.folder.CompletionToken;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.ExternalValueParser;
import dev.flow.internal.value.Value;
import dev.flow.internal.worker.AttemptWatchdog;
import dev.flow.internal.worker.CallArguments;
import dev.flow.internal.worker.WorkerContext;
import dev.flow.spi.ValueType;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CancellationException;

/**
 * Starts, tracks and waits for the children of one attempt, and records whether the attempt is
 * suspended.
 */
public final class AttemptChildren {
  private static final int MAX_RETAINED_VALUE_BYTES = 64 << 10;

  private final Attempt attempt;
  private final WorkerContext workerContext;
  private final Thread taskThread;
  private final ChildRequestFactory requestFactory;
  private final DispatcherClient dispatcher;
  private final Map<Digest, ChildCall<?>> calls = new HashMap<>();
  private volatile Optional<Duration> maxWaitBeforeSuspend = Optional.empty();
  private Optional<Continuation> suspension = Optional.empty();
  private Optional<CompletionToken> token = Optional.empty();
  private boolean closed;

  private record Promise<T>(String token) implements Pending<T> {}

  public AttemptChildren(
      Attempt attempt,
      CallArguments arguments,
      AttemptWatchdog watchdog,
      WorkerContext workerContext) {
    if (attempt.resources().gang().isPresent()) {
      throw new FlowException(
          "a @Gang cannot make calls, wait for an answer or a completion, or be suspended. Let the task that calls it do that.");
    }
    this.attempt = attempt;
    this.workerContext = workerContext;
    this.taskThread = watchdog.taskThread();
    this.requestFactory = new ChildRequestFactory(attempt, arguments, workerContext);
    this.dispatcher =
        new DispatcherClient(
            attempt.id(), workerContext.reporter(), workerContext.replyChannel(), watchdog);
  }

  @SuppressWarnings("unchecked") // The generated method was declared with its task's type.
  public synchronized <T> Call<T> submit(Invocation<T> invocation) {
    CalleeResolver.Callee callee =
        workerContext
            .callees()
            .find(TaskVariantFactory.declaredName(attempt.id().task()), invocation.details());
    ChildRequest.Start request = requestFactory.forCall(callee, invocation.details(), this::idOf);
    ChildCall<T> call = start(request, (ValueType<T>) callee.returns());
    request
        .spec()
        .dependencies()
        .forEach(needed -> requireNonNull(calls.get(needed)).setConsumer(call));
    return call;
  }

  public synchronized <T> Call<T> ask(Question<T> question) {
    ValueType<T> type = ExternalValueParser.typeOf(question.type());
    return start(requestFactory.forQuestion(question, type), type);
  }

  public synchronized <T> Call<T> start(ChildRun<T> run) {
    ValueType<T> type = ExternalValueParser.typeOf(run.type());
    return start(requestFactory.forChildRun(run.details(), type), type);
  }

  public synchronized <T> Pending<T> pending() {
    requireOpen();
    token = token.or(() -> Optional.of(requestFactory.issueToken()));
    return new Promise<>(token.orElseThrow().text());
  }

  public void suspendAfter(Duration wait) {
    maxWaitBeforeSuspend = Optional.of(ChildRequestFactory.clampDuration(wait));
  }

  /**
   * Marks the attempt as suspended, and returns the signal to throw. The attempt is suspended even
   * if the task catches the signal.
   */
  public synchronized SuspensionSignal suspend(Continuation next) {
    requireTaskThread();
    requireOpen();
    suspension = Optional.of(next);
    return new SuspensionSignal();
  }

  /**
   * Waits for the first of the calls to end. The dispatcher stores the order in which children end,
   * so a resumed attempt selects the same call.
   */
  public <C extends Call<?>> C select(Collection<C> candidates) {
    requireTaskThread();
    if (candidates.isEmpty()) {
      throw new IllegalArgumentException("select needs at least one call");
    }
    while (true) {
      C first = null;
      Reply.ChildCompletion earliest = null;
      boolean isCertain = true;
      for (C candidate : candidates) {
        if (!(candidate instanceof ChildCall<?> call) || call.isCancelled()) {
          return candidate;
        }
        call.requireOwner(this);
        Reply.ChildCompletion completion = dispatcher.completionOf(call.id()).orElse(null);
        if (completion == null) {
          isCertain &= dispatcher.hasAnswerSince(call.waitCountAtStart());
        } else if (earliest == null || completion.endOrder() < earliest.endOrder()) {
          first = candidate;
          earliest = completion;
        }
      }
      if (first != null && isCertain) {
        return first;
      }
      await(Optional.ofNullable(earliest).map(Reply.ChildCompletion::child), candidates);
    }
  }

  boolean poll(ChildCall<?> call, Duration timeout) {
    ChildCall<Void> timer = startTimer(timeout);
    boolean hasEnded = select(List.of(call, timer)).equals(call);
    timer.cancel();
    return hasEnded;
  }

  CallOutcome outcomeOf(ChildCall<?> call) {
    requireTaskThread();
    while (dispatcher.completionOf(call.id()).flatMap(Reply.ChildCompletion::outcome).isEmpty()) {
      await(Optional.of(call.id()), List.of(call));
    }
    CallOutcome outcome =
        dispatcher.completionOf(call.id()).flatMap(Reply.ChildCompletion::outcome).orElseThrow();
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      onResultReceived(call, success.value());
    }
    return outcome;
  }

  synchronized void release(ChildCall<?> call) {
    requireOpen();
    dispatcher.send(new ChildRequest.Release(call.id()));
  }

  /** Refuses further requests, and returns how the call continues if it was suspended. */
  public synchronized Optional<Continuation> close() {
    closed = true;
    return suspension;
  }

  /** Makes the call's result that of the {@link Call} or {@link Pending} that the task returned. */
  public synchronized Continuation delegateTo(Object result, ReuseScope ownScope) {
    if (result instanceof ChildCall<?> call) {
      call.requireOwner(this);
      calls.remove(call.id());
      return new Continuation.Delegate(call.id(), narrowReuseScope(ownScope));
    }
    Digest id =
        token
            .filter(issued -> result.equals(new Promise<>(issued.text())))
            .orElseThrow(
                () ->
                    new IllegalStateException(
                        "return the Pending that ctx.pending() gave this attempt"))
            .id();
    dispatcher.send(
        new ChildRequest.Start(
            id,
            new ChildSpec.External(
                ChildSpec.Kind.PENDING,
                attempt.resources().timeLimit(),
                attempt.setup().heartbeatTimeout())));
    return new Continuation.Delegate(id, narrowReuseScope(ownScope));
  }

  /** Narrows the reuse scope of the attempt's result to what its children allow. */
  public synchronized ReuseScope narrowReuseScope(ReuseScope ownScope) {
    ReuseScope reuse =
        requestFactory.keyCoversChildren() ? ownScope : ownScope.narrowedByChild(ReuseScope.NEVER);
    for (ChildCall<?> call : calls.values()) {
      reuse = reuse.narrowedByChild(call.callerReuseScope(dispatcher.completionOf(call.id())));
    }
    return reuse;
  }

  public synchronized List<ResumeState.Pin> pins() {
    return requestFactory.pins();
  }

  private synchronized ChildCall<Void> startTimer(Duration length) {
    return start(requestFactory.forTimer(length), new ValueType.Scalar<>(Void.class));
  }

  @SuppressWarnings("unchecked") // Calls with one id are of one task.
  private <T> ChildCall<T> start(ChildRequest.Start request, ValueType<T> type) {
    requireOpen();
    return (ChildCall<T>)
        calls.compute(
            request.child(),
            (id, existing) ->
                existing == null || existing.isCancelled()
                    ? new ChildCall<>(this, request, type, dispatcher.send(request))
                    : existing);
  }

  private Optional<Digest> idOf(Call<?> argument) {
    if (!(argument instanceof ChildCall<?> call)) {
      return Optional.empty();
    }
    call.requireOwner(this);
    return Optional.of(call.id());
  }

  private synchronized void onResultReceived(ChildCall<?> call, Value value) {
    requestFactory.markFilesCovered(value);
    if (value.size() > MAX_RETAINED_VALUE_BYTES) {
      dispatcher.forgetOutcome(call.id());
    }
  }

  private void await(Optional<Digest> awaitedChild, Collection<? extends Call<?>> awaited) {
    requireOpen();
    try {
      if (!dispatcher.await(awaitedChild, maxWaitBeforeSuspend)) {
        throw suspend(
            new Continuation.Resume(
                awaited.stream().flatMap(call -> idOf(call).stream()).toList()));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("interrupted while waiting for a call");
    }
  }

  private synchronized void requireOpen() {
    if (closed) {
      throw new IllegalStateException(
          "a Call or a Context is of use only in the attempt that it belongs to");
    } else if (suspension.isPresent()) {
      throw new SuspensionSignal();
    }
  }

  private void requireTaskThread() {
    if (!Thread.currentThread().equals(taskThread)) {
      throw new IllegalStateException(
          "only the task's own thread may wait or suspend. Submit the calls, which run side by side, and then get their results there.");
    }
  }
}
