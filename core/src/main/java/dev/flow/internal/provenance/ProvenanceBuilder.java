package dev.flow.internal.provenance;

import dev.flow.FlowException;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Walks from some calls of a run back to its inputs, and finds the execution of each call on the
 * way.
 */
public final class ProvenanceBuilder {
  private final SucceededCallReader run;
  private final HostEnvironment host;
  private final ExecutionFinder finder;
  private final Map<SucceededCallReader, UpstreamCallFinder> upstreamCalls = new HashMap<>();
  // The first call that was met for each execution, since several runs may have it.
  private final Map<List<Object>, SucceededCallInfo> representatives = new HashMap<>();
  private final Map<RunFolder, SucceededCallReader> runs = new HashMap<>();

  private record Visit(SucceededCallInfo call, Instant usedAt) {}

  private ProvenanceBuilder(SucceededCallReader run, HostEnvironment host) {
    this.run = run;
    this.host = host;
    this.finder = ExecutionFinder.around(run.folder(), host);
    runs.put(run.folder(), run);
  }

  /**
   * Explains calls of a task.
   *
   * @param indices empty for all that have succeeded
   */
  public static ProvenanceGraph ofCalls(
      RunFolder folder, String task, Optional<List<Integer>> indices, HostEnvironment host) {
    SucceededCallReader run = new SucceededCallReader(folder);
    Optional<Set<Integer>> wanted = indices.map(Set::copyOf);
    List<SucceededCallInfo> calls =
        run.callsOf(task).values().stream()
            .filter(call -> wanted.map(all -> all.contains(call.index())).orElse(true))
            .toList();
    if (calls.isEmpty()) {
      throw new FlowException(
          "no such call of %s has succeeded in %s, so there is no result to explain. See flow status %2$s."
              .formatted(task, folder.id()));
    }
    return new ProvenanceBuilder(run, host)
        .build(
            calls.size() == 1 ? calls.get(0).name() : task,
            Optional.empty(),
            false,
            List.of(),
            calls);
  }

  /** Explains a file that one of these runs has made, or a copy of it. */
  public static ProvenanceGraph ofFile(Path file, List<RunListEntry> runs, HostEnvironment host) {
    ProducingCallFinder.Match match =
        new ProducingCallFinder(host.workingDir().resolve(file).normalize(), host).findIn(runs);
    return new ProvenanceBuilder(match.run(), host)
        .build(
            file.toString(),
            Optional.of(host.workingDir().resolve(file).normalize()),
            match.isByContentAlone(),
            match.calls().stream().skip(1).map(SucceededCallInfo::name).toList(),
            match.calls().subList(0, 1));
  }

  private ProvenanceGraph build(
      String subject,
      Optional<Path> file,
      boolean isByContentAlone,
      List<String> equalCalls,
      List<SucceededCallInfo> roots) {
    Map<String, ProvenanceGraph.Step> steps = new LinkedHashMap<>();
    Queue<Visit> toVisit = new ArrayDeque<>();
    roots.forEach(root -> toVisit.add(new Visit(root, Instant.MAX)));
    while (!toVisit.isEmpty()) {
      Visit visit = toVisit.remove();
      SucceededCallInfo call = visit.call();
      if (!steps.containsKey(call.id())) {
        Optional<RecordedAttempt> execution = executionOf(visit);
        List<SucceededCallInfo> upstream =
            upstreamOf(asExecuted(call, execution), execution).map(this::representativeOf).toList();
        steps.put(
            call.id(),
            new ProvenanceGraph.Step(
                call,
                execution,
                inputsOf(call),
                upstream.stream().map(SucceededCallInfo::id).toList()));
        Instant made =
            execution
                .flatMap(RecordedAttempt::success)
                .map(AttemptOutcome.Succeeded::finished)
                .orElse(call.result().finished());
        upstream.forEach(other -> toVisit.add(new Visit(other, made)));
      }
    }
    return new ProvenanceGraph(
        subject,
        file,
        isByContentAlone,
        equalCalls,
        run.folder(),
        run.plan(),
        roots.stream().map(SucceededCallInfo::id).toList(),
        steps,
        new InputSha256Calculator(host.stampRules(run.plan(), run.folder())));
  }

  /**
   * If a call made its freed files again after they were used, it is the first execution that
   * counts.
   */
  private Optional<RecordedAttempt> executionOf(Visit visit) {
    SucceededCallInfo call = visit.call();
    String task = call.task().name();
    return call.result()
        .origin()
        .filter(first -> call.result().finished().isAfter(visit.usedAt()))
        .flatMap(first -> finder.find(task, first))
        .or(() -> finder.latestOf(task, call.result()))
        .or(() -> call.result().executed() ? lastAttemptOf(call) : Optional.empty());
  }

  /** A call that returned the result of a child has no attempt that succeeded. */
  private Optional<RecordedAttempt> lastAttemptOf(SucceededCallInfo call) {
    try (RunReader reader = RunReader.open(call.run())) {
      return finder.ofCall(reader, call.run(), new CallId(call.task().name(), call.index()));
    }
  }

  /**
   * The call as the run that executed it has it. That run has its children, and the very calls that
   * it was made from, which may have run again since with the same results.
   */
  private SucceededCallInfo asExecuted(
      SucceededCallInfo call, Optional<RecordedAttempt> execution) {
    return execution
        .map(RecordedAttempt::run)
        .filter(executor -> !executor.equals(call.run()) && executor.exists())
        .flatMap(executor -> runOf(executor).callWithResultOf(call))
        .orElse(call);
  }

  private Stream<SucceededCallInfo> upstreamOf(
      SucceededCallInfo call, Optional<RecordedAttempt> execution) {
    SucceededCallReader own = runOf(call.run());
    return Stream.concat(
        upstreamCalls.computeIfAbsent(own, UpstreamCallFinder::new).of(call).stream(),
        call.task().calling().callees().isEmpty()
            ? Stream.empty()
            : childrenOf(call, execution).stream());
  }

  /**
   * A retry forgets the children of the callers that it keeps. Their attempts' requests still name
   * them.
   */
  private List<SucceededCallInfo> childrenOf(
      SucceededCallInfo call, Optional<RecordedAttempt> execution) {
    List<SucceededCallInfo> known =
        runOf(call.run()).childrenOf(new CallId(call.task().name(), call.index()));
    return known.isEmpty() && execution.filter(found -> found.run().exists()).isPresent()
        ? runOf(execution.get().run()).childrenRequestedBy(execution.get())
        : known;
  }

  private SucceededCallInfo representativeOf(SucceededCallInfo call) {
    return representatives.computeIfAbsent(
        List.of(call.name(), call.result().executionId(), call.result().finished()), first -> call);
  }

  private SucceededCallReader runOf(RunFolder folder) {
    return runs.computeIfAbsent(folder, SucceededCallReader::new);
  }

  /**
   * The files of flags and of {@code inputs}, and those that an upstream call has found rather than
   * made.
   */
  private List<FileRef> inputsOf(SucceededCallInfo call) {
    return Stream.concat(
            call.arguments().values().stream()
                .flatMap(argument -> ValueTransforms.files(argument).stream()),
            runOf(call.run()).plan().softwareOf(call.task().name()).inputFiles().stream())
        .filter(
            file ->
                file.stamp().isPresent()
                    && !RunFolder.isWorkFile(Path.of(file.name()))
                    && !isMadeInRunDir(file, runOf(call.run())))
        .distinct()
        .toList();
  }

  private static boolean isMadeInRunDir(FileRef file, SucceededCallReader run) {
    return !run.plan().workingDir().startsWith(run.folder().runDir())
        && Path.of(file.name()).startsWith(run.folder().runDir());
  }
}
