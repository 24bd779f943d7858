package dev.flow.internal.worker.children;

import dev.flow.Call;
import dev.flow.FlowException;
import dev.flow.Question;
import dev.flow.internal.files.PathContainment;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.request.CallRequest;
import dev.flow.internal.request.RunRequest;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.folder.CompletionToken;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.StableCallId;
import dev.flow.internal.text.Durations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.RowTypeCodec;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.internal.worker.CallArguments;
import dev.flow.internal.worker.WorkerContext;
import dev.flow.spi.Calling;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import dev.flow.spi.ValueType;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Builds the requests that start an attempt's children, and gives each child a deterministic id.
 *
 * <p>For example, call 3 of the task {@code search} submits three calls of {@code score}:
 *
 * <pre>
 * callerDigest = hash("search", round 0, index 3, the arguments of search)
 *
 * score("a")   id = hash(callerDigest, hash("score", "a"), 1)
 * score("b")   id = hash(callerDigest, hash("score", "b"), 1)
 * score("a")   id = hash(callerDigest, hash("score", "a"), 2)
 * </pre>
 *
 * <p>The last number counts equal requests only. So a later attempt computes the same ids, and
 * finds the existing children, even if it submits {@code score("b")} first. The id of a memoized
 * call depends only on its task and arguments, so callers share the child.
 */
public final class ChildRequestFactory {
  private final Attempt attempt;
  private final WorkerContext workerContext;
  private final Digest callerDigest;
  private final Digest.Builder hasher = Digest.builder();
  private final Map<Digest, Integer> occurrences = new HashMap<>();
  // Files under these paths are covered by the caller's cache key, or belong to the run.
  private final Set<Path> coveredPaths = new HashSet<>();
  private final Map<Digest, Digest> pins = new HashMap<>();
  private boolean hasUncoveredDependency;

  ChildRequestFactory(Attempt attempt, CallArguments arguments, WorkerContext workerContext) {
    this.attempt = attempt;
    this.workerContext = workerContext;
    hasher.add(attempt.id().task()).add(attempt.ancestry().round());
    attempt
        .ancestry()
        .childId()
        .ifPresentOrElse(hasher::add, () -> hasher.add(attempt.id().index()));
    // The caller's code is left out, so that fixing it does not ask a person a question again.
    arguments.valuesInKey(attempt).forEach(value -> hasher.add(ValueTransforms.canonical(value)));
    this.callerDigest = hasher.build();
    attempt
        .ancestry()
        .resumeState()
        .ifPresent(origin -> origin.pins().forEach(pin -> pins.put(pin.place(), pin.child())));
    coveredPaths.add(workerContext.folder().work());
    arguments.files(attempt).stream()
        .filter(file -> file.stamp().isPresent())
        .forEach(file -> coveredPaths.add(pathOf(file)));
  }

  /** Whether the caller's cache key covers all the code and files that its children depend on. */
  boolean keyCoversChildren() {
    return !hasUncoveredDependency;
  }

  /**
   * Counts the files in a child's result as covered, since the caller may pass them to other
   * children.
   */
  void markFilesCovered(Value result) {
    ValueTransforms.files(result).forEach(file -> coveredPaths.add(pathOf(file)));
  }

  /**
   * Builds the request for a call of an on-demand task. Each argument becomes a value, or the id of
   * the child that will produce the value.
   */
  ChildRequest.Start forCall(
      CalleeResolver.Callee callee,
      CallRequest invocation,
      Function<Call<?>, Optional<Digest>> ids) {
    invocation.options().forEach(Settings::checkOption);
    Task task = callee.task();
    hasUncoveredDependency |= !callee.inCallerKey();
    List<ChildSpec.Argument> arguments = new ArrayList<>();
    for (CalleeResolver.Parameter parameter : callee.parameters()) {
      Object given = invocation.arguments().get(arguments.size());
      Optional<Digest> child = given instanceof Call<?> call ? ids.apply(call) : Optional.empty();
      arguments.add(
          child.isPresent()
              ? new ChildSpec.ResultOf(child.get())
              : new ChildSpec.Given(
                  valueOf(task, parameter, given instanceof Call<?> known ? known.get() : given)));
    }
    Optional<Digest> debounceKey =
        task.calling().equalCalls() == Calling.Equals.DEBOUNCE
            ? Optional.of(digestOf(callee, arguments, task.calling().by()))
            : Optional.empty();
    return new ChildRequest.Start(
        idOf(callee, arguments),
        new ChildSpec.OfTask(
            task.name(),
            arguments,
            invocation.options(),
            invocation.cached(),
            clampDuration(invocation.delay()),
            invocation.group(),
            debounceKey));
  }

  /**
   * Builds the request for a timer. The length is not part of the id, since a task may compute it
   * from the clock.
   */
  ChildRequest.Start forTimer(Duration length) {
    return new ChildRequest.Start(
        nextId(hasher.add("timer").build()), new ChildSpec.Timer(clampDuration(length)));
  }

  <T> ChildRequest.Start forQuestion(Question<T> question, ValueType<T> type) {
    String shape = RowTypeCodec.write(type);
    Digest id =
        nextId(
            hasher
                .add("question")
                .add(question.title().orElse(""))
                .add(question.message())
                .add(shape)
                .build());
    new ExternalInbox(workerContext.folder())
        .storeRequest(
            id,
            new ExternalRequest.Prompt(
                question.title(),
                question.message(),
                question.type().getName(),
                shape,
                question
                    .initial()
                    .map(
                        value ->
                            ValueTransforms.plain(workerContext.writer().write(type, value))
                                .toString())));
    return new ChildRequest.Start(id, new ChildSpec.External(ChildSpec.Kind.QUESTION));
  }

  ChildRequest.Start forChildRun(RunRequest run, ValueType<?> type) {
    run.settings().forEach(Settings::check);
    ExternalRequest.StartRun runRequest =
        new ExternalRequest.StartRun(run, RowTypeCodec.write(type));
    hasher.add(RecordSerializer.write(ExternalRequest.StartRun.class, runRequest));
    for (Path entry : run.classPath()) {
      if (Files.notExists(entry)) {
        throw new FlowException(
            "cannot start a run from %s, which does not exist.".formatted(entry.toAbsolutePath()));
      }
      hasher.add(
          ValueTransforms.canonical(
              workerContext.stamper().stamp(FileRef.unstamped(entry.toString()).toValue())));
    }
    Digest id = nextId(hasher.build());
    new ExternalInbox(workerContext.folder()).storeRequest(id, runRequest);
    return new ChildRequest.Start(id, new ChildSpec.External(ChildSpec.Kind.RUN));
  }

  /**
   * Returns the token for a pending result. An earlier attempt's token is reused, unless it was
   * completed without a value.
   */
  CompletionToken issueToken() {
    ExternalInbox inbox = new ExternalInbox(workerContext.folder());
    Digest call = StableCallId.of(workerContext.folder(), attempt.key(), attempt.conditions());
    CompletionToken token =
        IntStream.iterate(0, generation -> generation + 1)
            .mapToObj(
                generation ->
                    CompletionToken.of(
                        workerContext.folder(),
                        hasher.add(callerDigest).add(call).add(generation).build()))
            .filter(candidate -> !inbox.hasEndedWithoutSuccess(candidate.id()))
            .findFirst()
            .orElseThrow();
    inbox.storeRequest(token.id(), new ExternalRequest.Completion(attempt.id().call()));
    return token;
  }

  public static Duration clampDuration(Duration time) {
    return time.isNegative()
        ? Duration.ZERO
        : Collections.min(List.of(time, Durations.MAX_DURATION));
  }

  List<ResumeState.Pin> pins() {
    return pins.entrySet().stream()
        .map(pin -> new ResumeState.Pin(pin.getKey(), pin.getValue()))
        .toList();
  }

  /**
   * Computes a child call's id. The contents of file arguments are part of the id, but the id is
   * also pinned under a digest that has only the files' names. A resumed attempt therefore gets the
   * same child even if the files have changed since.
   */
  private Digest idOf(CalleeResolver.Callee callee, List<ChildSpec.Argument> arguments) {
    Calling calling = callee.task().calling();
    List<ChildSpec.Argument> byName =
        arguments.stream().map(ChildRequestFactory::withoutStamps).toList();
    boolean hasFiles = !byName.equals(arguments);
    Digest requestDigest = nextId(digestOf(callee, byName, List.of()));
    Digest id;
    if (calling.equalCalls() == Calling.Equals.MEMO) {
      id = digestOf(callee, arguments, calling.by());
    } else {
      id = hasFiles ? requestDigest.plus(digestOf(callee, arguments, List.of())) : requestDigest;
    }
    return hasFiles ? pins.computeIfAbsent(requestDigest, first -> id) : id;
  }

  private static ChildSpec.Argument withoutStamps(ChildSpec.Argument argument) {
    return argument instanceof ChildSpec.Given given
        ? new ChildSpec.Given(ValueTransforms.withoutStamps(given.value()))
        : argument;
  }

  private Digest nextId(Digest contentDigest) {
    return hasher
        .add(callerDigest)
        .add(contentDigest)
        .add(occurrences.merge(contentDigest, 1, Integer::sum))
        .build();
  }

  private Digest digestOf(
      CalleeResolver.Callee callee,
      List<ChildSpec.Argument> arguments,
      List<String> identifyingParameters) {
    hasher.add(callee.task().name());
    for (int position = 0; position < arguments.size(); position++) {
      String parameter = callee.parameters().get(position).input().parameter();
      if (identifyingParameters.isEmpty()
          ? callee.task().caching().ignored().contains(parameter)
          : !identifyingParameters.contains(parameter)) {
        continue;
      }
      if (arguments.get(position) instanceof ChildSpec.Given given) {
        hasher.add(ValueTransforms.canonical(given.value()));
      } else {
        hasher.add(((ChildSpec.ResultOf) arguments.get(position)).child());
      }
    }
    return hasher.build();
  }

  private Value valueOf(Task task, CalleeResolver.Parameter parameter, @Nullable Object argument) {
    Input.FromCaller input = parameter.input();
    Value value =
        workerContext.serialize(
            parameter.type(),
            argument,
            () -> "the argument %s of %s".formatted(input.parameter(), task.name()));
    if (!input.content() || task.caching().ignored().contains(input.parameter())) {
      return value;
    }
    for (FileRef file : ValueTransforms.files(value)) {
      hasUncoveredDependency |= !PathContainment.isWithin(pathOf(file), coveredPaths);
    }
    return workerContext.stamper().stamp(value);
  }

  private static Path pathOf(FileRef file) {
    return Path.of(file.name()).toAbsolutePath().normalize();
  }
}
