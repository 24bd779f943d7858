package dev.flow.internal.worker;

import dev.flow.Call;
import dev.flow.FlowException;
import dev.flow.Question;
import dev.flow.internal.request.CallRequest;
import dev.flow.internal.request.RunRequest;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.CallIdentity;
import dev.flow.internal.store.Desk;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Errand;
import dev.flow.internal.store.Offer;
import dev.flow.internal.store.Token;
import dev.flow.internal.store.TryOrigin;
import dev.flow.internal.text.Durations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Documents;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Forms;
import dev.flow.internal.value.RowShapes;
import dev.flow.internal.value.Value;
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
 * Turns what one attempt describes into requests. A child's id comes from its caller and from what
 * is asked, so the next attempt arrives at the same ids whatever order it asks in.
 */
final class Errands {
  private final Attempt attempt;
  private final WorkerScope scope;
  private final Digest family;
  private final Digest.Builder hasher = Digest.builder();
  private final Map<Digest, Integer> occurrences = new HashMap<>();
  // What is under these is described by the caller's key, or is the run's own.
  private final Set<Path> accounted = new HashSet<>();
  private final Map<Digest, Digest> pins = new HashMap<>();
  private boolean unaccounted;

  Errands(Attempt attempt, Arguments arguments, WorkerScope scope) {
    this.attempt = attempt;
    this.scope = scope;
    hasher.add(attempt.id().task()).add(attempt.lineage().round());
    attempt.lineage().id().ifPresentOrElse(hasher::add, () -> hasher.add(attempt.id().index()));
    // Without its code, so that mending the caller does not ask a person again.
    arguments.valuesInKey(attempt).forEach(value -> hasher.add(Forms.canonical(value)));
    this.family = hasher.build();
    attempt
        .lineage()
        .origin()
        .ifPresent(origin -> origin.pins().forEach(pin -> pins.put(pin.place(), pin.child())));
    accounted.add(scope.folder().work());
    arguments.files(attempt).stream()
        .filter(file -> file.stamp().isPresent())
        .forEach(file -> accounted.add(pathOf(file)));
  }

  /**
   * Whether the caller's key describes all the code and all the files that its children depend on.
   */
  boolean areAccountedFor() {
    return !unaccounted;
  }

  /** Takes note of a child's result, whose files may be passed on. */
  void accountFor(Value result) {
    Forms.files(result).forEach(file -> accounted.add(pathOf(file)));
  }

  /** Takes each argument as a value, or as the id of the child that gives it. */
  Request.Start call(
      Callees.Callee callee, CallRequest invocation, Function<Call<?>, Optional<Digest>> ids) {
    invocation.options().forEach(Settings::checkOption);
    Task task = callee.task();
    unaccounted |= !callee.inKey();
    List<Errand.Argument> arguments = new ArrayList<>();
    for (Callees.Parameter parameter : callee.parameters()) {
      Object given = invocation.arguments().get(arguments.size());
      Optional<Digest> child = given instanceof Call<?> call ? ids.apply(call) : Optional.empty();
      arguments.add(
          child.isPresent()
              ? new Errand.ResultOf(child.get())
              : new Errand.Given(
                  valueOf(task, parameter, given instanceof Call<?> known ? known.get() : given)));
    }
    Optional<Digest> debounceKey =
        task.calling().equalCalls() == Calling.Equals.DEBOUNCE
            ? Optional.of(digestOf(callee, arguments, task.calling().by()))
            : Optional.empty();
    return new Request.Start(
        idOf(callee, arguments),
        new Errand.OfTask(
            task.name(),
            arguments,
            invocation.options(),
            invocation.cached(),
            bounded(invocation.delay()),
            invocation.group(),
            debounceKey));
  }

  /** Its length is not in its id, since a task may work that out from the clock. */
  Request.Start timer(Duration length) {
    return new Request.Start(
        nextId(hasher.add("timer").build()), new Errand.Timer(bounded(length)));
  }

  <T> Request.Start question(Question<T> question, ValueType<T> type) {
    String shape = RowShapes.write(type);
    Digest id =
        nextId(
            hasher
                .add("question")
                .add(question.title().orElse(""))
                .add(question.message())
                .add(shape)
                .build());
    new Desk(scope.folder())
        .offer(
            id,
            new Offer.Prompt(
                question.title(),
                question.message(),
                question.type().getName(),
                shape,
                question
                    .initial()
                    .map(value -> Forms.plain(scope.writer().write(type, value)).toString())));
    return new Request.Start(id, new Errand.External(Errand.Kind.QUESTION));
  }

  Request.Start run(RunRequest run, ValueType<?> type) {
    run.settings().forEach(Settings::check);
    Offer.Order order = new Offer.Order(run, RowShapes.write(type));
    hasher.add(Documents.write(Offer.Order.class, order));
    for (Path entry : run.classPath()) {
      if (Files.notExists(entry)) {
        throw new FlowException(
            "cannot start a run from %s, which does not exist.".formatted(entry.toAbsolutePath()));
      }
      hasher.add(Forms.canonical(scope.stamps().stamp(FileRef.named(entry.toString()).toValue())));
    }
    Digest id = nextId(hasher.build());
    new Desk(scope.folder()).offer(id, order);
    return new Request.Start(id, new Errand.External(Errand.Kind.RUN));
  }

  /** The token of an earlier attempt, unless that one has been used up without a result. */
  Token token() {
    Desk desk = new Desk(scope.folder());
    Digest call = CallIdentity.of(scope.folder(), attempt.key(), attempt.conditions());
    Token token =
        IntStream.iterate(0, generation -> generation + 1)
            .mapToObj(
                generation ->
                    Token.of(scope.folder(), hasher.add(family).add(call).add(generation).build()))
            .filter(candidate -> !desk.isSpent(candidate.id()))
            .findFirst()
            .orElseThrow();
    desk.offer(token.id(), new Offer.Completion(attempt.id().call()));
    return token;
  }

  static Duration bounded(Duration time) {
    return time.isNegative() ? Duration.ZERO : Collections.min(List.of(time, Durations.LONGEST));
  }

  List<TryOrigin.Pin> pins() {
    return pins.entrySet().stream()
        .map(pin -> new TryOrigin.Pin(pin.getKey(), pin.getValue()))
        .toList();
  }

  /**
   * Files count by content, but a resumed attempt gets the child that was made at this place,
   * whatever has become of them.
   */
  private Digest idOf(Callees.Callee callee, List<Errand.Argument> arguments) {
    Calling calling = callee.task().calling();
    List<Errand.Argument> byName = arguments.stream().map(Errands::withoutStamps).toList();
    boolean hasFiles = !byName.equals(arguments);
    Digest place = nextId(digestOf(callee, byName, List.of()));
    Digest id;
    if (calling.equalCalls() == Calling.Equals.MEMO) {
      id = digestOf(callee, arguments, calling.by());
    } else {
      id = hasFiles ? place.plus(digestOf(callee, arguments, List.of())) : place;
    }
    return hasFiles ? pins.computeIfAbsent(place, first -> id) : id;
  }

  private static Errand.Argument withoutStamps(Errand.Argument argument) {
    return argument instanceof Errand.Given given
        ? new Errand.Given(Forms.withoutStamps(given.value()))
        : argument;
  }

  private Digest nextId(Digest what) {
    return hasher.add(family).add(what).add(occurrences.merge(what, 1, Integer::sum)).build();
  }

  private Digest digestOf(
      Callees.Callee callee, List<Errand.Argument> arguments, List<String> chosen) {
    hasher.add(callee.task().name());
    for (int position = 0; position < arguments.size(); position++) {
      String parameter = callee.parameters().get(position).input().parameter();
      if (chosen.isEmpty()
          ? callee.task().caching().ignored().contains(parameter)
          : !chosen.contains(parameter)) {
        continue;
      }
      if (arguments.get(position) instanceof Errand.Given given) {
        hasher.add(Forms.canonical(given.value()));
      } else {
        hasher.add(((Errand.ResultOf) arguments.get(position)).child());
      }
    }
    return hasher.build();
  }

  private Value valueOf(Task task, Callees.Parameter parameter, @Nullable Object argument) {
    Input.FromCaller input = parameter.input();
    Value value =
        scope.write(
            parameter.type(),
            argument,
            () -> "the argument %s of %s".formatted(input.parameter(), task.name()));
    if (!input.content() || task.caching().ignored().contains(input.parameter())) {
      return value;
    }
    for (FileRef file : Forms.files(value)) {
      unaccounted |= !Disk.isWithin(pathOf(file), accounted);
    }
    return scope.stamps().stamp(value);
  }

  private static Path pathOf(FileRef file) {
    return Path.of(file.name()).toAbsolutePath().normalize();
  }
}
