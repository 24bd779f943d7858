package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.Cause;
import dev.flow.FlowException;
import dev.flow.State;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.provenance.ExecutionFinder;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.AttemptIndexMap;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.submit.ResourceSuggestions;
import dev.flow.internal.submit.TaskLookup;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.io.BufferedOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads one task's failures, usage, values and logs from a run's database. */
final class TaskResultReader {
  private static final int ARGUMENT_LENGTH = 200;

  private static final int FAILURES_CONSIDERED = 100;

  private final RunReader reader;
  private final RunFolder folder;
  private final Task task;
  private final TaskRecord record;
  private final Settings settings;
  private final RunRelocation relocation;

  TaskResultReader(RunReader reader, RunFolder folder, String task) {
    RunRecord run = reader.run();
    this.reader = reader;
    this.folder = folder;
    this.settings = run.plan().settings();
    this.relocation = RunRelocation.of(folder, run.plan());
    this.task = TaskLookup.require(run.plan().graph(), task);
    this.record =
        run.tasks().stream()
            .filter(candidate -> candidate.name().equals(task))
            .findFirst()
            .orElseThrow();
  }

  List<Failure> failures(int maxFailures) {
    Map<String, String> shared = sharedArgumentPreviews();
    Stream<Failure> ofTask =
        record.error().stream()
            .map(
                error ->
                    new Failure(
                        task.name(),
                        Optional.empty(),
                        new CallLabels(task.name(), EventData.NONE, Labels.NONE),
                        0,
                        Cause.REJECTED,
                        error,
                        "",
                        Map.of(),
                        Optional.empty(),
                        Optional.empty(),
                        Optional.empty()));
    return Stream.concat(
            ofTask,
            reader.failures(task.name(), maxFailures).stream().map(call -> failureOf(call, shared)))
        .toList();
  }

  /** The failure of a call that is known to have failed; empty if a retry has just cleared it. */
  Optional<Failure> failureAt(int index) {
    return reader
        .taskHistory()
        .call(task.name(), index)
        .filter(call -> call.outcome() instanceof AttemptOutcome.Failed)
        .map(call -> failureOf(call, sharedArgumentPreviews()));
  }

  private Map<String, String> sharedArgumentPreviews() {
    Map<String, String> shared = new HashMap<>();
    reader
        .sharedArguments(task.name())
        .forEach(
            (parameter, value) ->
                shared.put(parameter, ValueTransforms.preview(value, ARGUMENT_LENGTH)));
    return shared;
  }

  private Failure failureOf(CallRecord call, Map<String, String> shared) {
    Map<String, String> arguments = new LinkedHashMap<>();
    Iterator<Value> fanned = call.fanned().iterator();
    AttemptIndexMap attemptIndexMap = reader.attemptIndexMap();
    CallId id = new CallId(task.name(), call.index());
    AttemptOutcome.Failed failed = (AttemptOutcome.Failed) call.outcome();
    // A call that failed for its wiring never ran. Any attempt at its index is from before a retry.
    List<AttemptId> attempts =
        failed.cause() == Cause.REJECTED && call.attempts() == 0
            ? List.of()
            : attemptIndexMap.storedIdsOf(id);
    int count = attemptIndexMap.hasMovedAttempts(task.name()) ? attempts.size() : call.attempts();
    // A child call that failed because an argument was unavailable has no arguments to show.
    for (Input input :
        count == 0 || (task.isArray() && call.fanned().isEmpty())
            ? List.<Input>of()
            : task.inputs()) {
      arguments.put(
          input.parameter(),
          input.isFanned()
              ? ValueTransforms.preview(fanned.next(), ARGUMENT_LENGTH)
              : shared.getOrDefault(input.parameter(), ""));
    }

    Optional<String> host =
        attempts.stream()
            .reduce((earlier, later) -> later)
            .flatMap(reader::attempt)
            .map(attempt -> attempt.start().host());
    Optional<CallId> caller = reader.children().callerOf(id);
    return new Failure(
        task.name(),
        Optional.of(call.index()),
        CallLabels.read(reader, task.name(), call.index()),
        count,
        failed.cause(),
        failed.message(),
        failed.trace(),
        arguments,
        host,
        caller.map(CallId::toString),
        caller.map(parent -> CallLabels.read(reader, parent.task(), parent.index())));
  }

  Optional<TaskUsage> usage(int maxAttempts) {
    Resources requested = settings.optionsOf(task).resources();
    Set<Cause> failureCauses =
        failures(FAILURES_CONSIDERED).stream().map(Failure::cause).collect(Collectors.toSet());
    return reader
        .peakUsage(task.name())
        .map(
            peaks ->
                new TaskUsage(
                    requested,
                    peaks,
                    ResourceSuggestions.suggest(
                        requested, peaks, record.state() == State.SUCCEEDED, failureCauses),
                    reader.attempts(task.name(), maxAttempts).stream()
                        .map(attempt -> AttemptUsage.read(reader, attempt))
                        .toList()));
  }

  void writeResult(OutputStream out) {
    requireSuccess();
    PrintStream json = new PrintStream(new BufferedOutputStream(out), false, UTF_8);
    AtomicBoolean first = new AtomicBoolean(true);
    json.print(task.hasManyCalls() ? "[" : "");
    reader.forEachCall(
        task.name(),
        call -> {
          if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
            json.print(first.getAndSet(false) ? "" : ",");
            json.writeBytes(ValueTransforms.plain(relocation.forward(success.value())).bytes());
          }
        });
    json.print(task.hasManyCalls() ? "]" : "");
    if (json.checkError()) {
      throw new FlowException("cannot write the result of " + task.name() + ".");
    }
  }

  /** Checks all the calls first, so that no partial list is written. */
  void writeResults(List<Integer> indices, OutputStream out) {
    indices.forEach(this::resultOf);
    PrintStream json = new PrintStream(new BufferedOutputStream(out), false, UTF_8);
    json.print("[");
    for (int i = 0; i < indices.size(); i++) {
      json.print(i == 0 ? "" : ",");
      json.writeBytes(ValueTransforms.plain(resultOf(indices.get(i))).bytes());
    }
    json.print("]");
    if (json.checkError()) {
      throw new FlowException("cannot write the result of " + task.name() + ".");
    }
  }

  private Value resultOf(int index) {
    if (reader.taskHistory().call(task.name(), index).map(CallRecord::outcome).orElse(null)
        instanceof AttemptOutcome.Succeeded success) {
      return relocation.forward(success.value());
    } else if (!new CallFinder(reader, task.name()).hasCall(index)) {
      throw new FlowException(
          "%s has no call with the index %d%s. See flow status %s."
              .formatted(
                  task.name(), index, record.state().hasEnded() ? "" : " so far", folder.id()));
    }
    throw new FlowException(
        "%s has no result. See flow status %s."
            .formatted(
                reader.labels().get(task.name(), index).nameOf(task.name(), index), folder.id()));
  }

  Value value() {
    requireSuccess();
    return relocation.forward(reader.valueOf(task));
  }

  String preview(int length) {
    requireSuccess();
    // Every element takes at least two characters, so no more than this many can be shown.
    List<Value> values =
        IntStream.range(0, Math.min(record.counts().total(), length) + record.gaps())
            .mapToObj(index -> reader.taskHistory().call(task.name(), index))
            .flatMap(Optional::stream)
            .flatMap(
                call ->
                    call.outcome() instanceof AttemptOutcome.Succeeded success
                        ? Stream.of(relocation.forward(success.value()))
                        : Stream.empty())
            .toList();
    return ValueTransforms.preview(
        task.hasManyCalls() ? Value.listOf(values) : values.get(0), length);
  }

  void forEachLog(
      Optional<Integer> index, ExecutionFinder executions, Consumer<AttemptLog> visitor) {
    NavigableMap<Integer, AttemptLog> cached = originalLogs(index, executions);
    Consumer<Map<Integer, AttemptLog>> visitCached =
        logs -> {
          logs.values().forEach(visitor);
          logs.clear();
        };
    reader.forEachAttempt(
        task.name(),
        index.orElse(0),
        index.orElse(Integer.MAX_VALUE),
        attempt -> {
          visitCached.accept(cached.headMap(attempt.id().index(), false));
          visitor.accept(
              new AttemptLog(
                  attempt,
                  CallLabels.read(reader, task.name(), attempt.id().index()),
                  folder,
                  Optional.empty()));
        });
    visitCached.accept(cached);
  }

  private NavigableMap<Integer, AttemptLog> originalLogs(
      Optional<Integer> index, ExecutionFinder executions) {
    NavigableMap<Integer, AttemptLog> cached = new TreeMap<>();
    Consumer<CallRecord> add =
        call -> {
          if (call.outcome() instanceof AttemptOutcome.Succeeded success && !success.executed()) {
            originalLogOf(call.index(), success, executions)
                .ifPresent(log -> cached.put(call.index(), log));
          }
        };
    if (record.counts().cached() > 0) {
      index.ifPresentOrElse(
          one -> reader.taskHistory().call(task.name(), one).ifPresent(add),
          () -> reader.forEachCall(task.name(), add));
    }
    return cached;
  }

  private Optional<AttemptLog> originalLogOf(
      int index, AttemptOutcome.Succeeded result, ExecutionFinder executions) {
    return executions
        .latestOf(task.name(), result)
        .map(
            execution ->
                new AttemptLog(
                    execution.toAttemptRecord(
                        new AttemptId(task.name(), index, execution.start().id().number())),
                    CallLabels.read(reader, task.name(), index),
                    execution.run(),
                    Optional.of(execution.run().id().text())));
  }

  private void requireSuccess() {
    if (record.off().isPresent()) {
      throw new FlowException(
          "task %s is off, so it has no result: %s.".formatted(task.name(), record.off().get()));
    } else if (record.state() != State.SUCCEEDED) {
      Graph graph = reader.run().plan().graph();
      Set<String> ancestry = new GraphTraversal(graph).withAncestors(Set.of(task.name()));
      String why =
          graph.tasks().stream()
              .map(Task::name)
              .filter(ancestry::contains)
              .flatMap(name -> new TaskResultReader(reader, folder, name).failures(1).stream())
              .findFirst()
              .map(
                  failure ->
                      " The first failure was in %s: %s\n"
                          .formatted(
                              failure.labels().title().isPresent()
                                  ? failure.labels().callName()
                                  : failure.task(),
                              failure.message()))
              .orElse(" ");
      throw new FlowException(
          "task %s has no result: it is %s.%sSee flow status %s.%s"
              .formatted(
                  task.name(),
                  record.state(),
                  why,
                  folder.id(),
                  task.isArray() && record.counts().succeeded() > 0
                      ? " For the calls that have succeeded, name them as %s:CALL, or add --format csv."
                          .formatted(task.name())
                      : ""));
    }
  }
}
