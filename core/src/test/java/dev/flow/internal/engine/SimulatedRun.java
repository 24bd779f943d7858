package dev.flow.internal.engine;

import dev.flow.Cause;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.cache.OverwrittenResults;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.engine.children.ExternalChildren;
import dev.flow.internal.engine.files.CleanerAndPublisher;
import dev.flow.internal.engine.files.FileJob;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.RunId;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.runtime.recovery.ResultFileRecovery;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.software.SoftwareCheck;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.PooledRunDatabase;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FlagInput;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Assertions;

/**
 * A real dispatcher on real SQLite databases in memory. The clock, the files and the executor are
 * stand-ins, so that a test can choose the order of everything.
 */
final class SimulatedRun implements AutoCloseable {
  final Model model;
  final Map<String, String> settings = new HashMap<>();
  final List<String> forcedTasks = new ArrayList<>();

  /** The submitted attempts that the test has not yet run or failed. */
  final List<Attempt> outstandingAttempts = new ArrayList<>();

  /** The file jobs that have been handed out, and have not run. */
  final List<FileJob> fileJobs = new ArrayList<>();

  final List<Reply> replies = new ArrayList<>();
  final List<String> cancelledTasks = new ArrayList<>();
  private final PooledRunDatabase pooledDatabase = new PooledRunDatabase();
  final RunDatabase database = pooledDatabase.database;
  Dispatcher dispatcher;
  Instant now = Instant.EPOCH;
  SimulatedFiles files;
  boolean failFast;
  int maxActiveCalls = Dispatcher.MAX_ACTIVE_CALLS_PER_TASK;

  private final ManifestCache manifestCache;

  SimulatedRun(Model model, Manifest shared, String id) {
    this.model = model;
    this.files = new SimulatedFiles(model);
    this.manifestCache =
        new ManifestCache(
            () -> shared,
            new RunFolder(Path.of("/run"), new RunId(id)),
            new ManifestLockWait(Path.of("/manifest"), Duration.ZERO, Assertions::fail),
            Assertions::fail);
  }

  static Manifest emptyManifest() {
    return Manifest.openIfPresent(Path.of("/no/such/manifest"));
  }

  /** Starts a dispatcher as a submit or retry does, with these reports in the result files. */
  void submitOrRetry(List<Report> resultFiles) {
    Map<String, Plan.Argument> flags = new HashMap<>();
    model.flags.forEach(
        (name, value) ->
            flags.put(
                name,
                new Plan.Argument(
                    FlagInput.ofCommandLine(name, List.of(), Path.of("/")),
                    false,
                    value.toString())));
    Plan plan =
        new Plan(
            now,
            model.graph(),
            new Plan.Code("", List.of(), Map.of()),
            flags,
            Settings.NONE.with(settings),
            Path.of("/"),
            new Plan.Policy(failFast, forcedTasks, true, List.of()));
    database.begin(plan, now, ResultFileRecovery.resultFiles(resultFiles::forEach));
    database.commit(now);
    startDispatcher(plan);
  }

  /** Starts a dispatcher that takes the run over from the database, as a standby job does. */
  void takeOver(List<Report> resultFiles) {
    RunRecord committed = database.reader().run();
    startDispatcher(committed.plan());
    resultFiles.forEach(dispatcher.resume(committed.tasks())::accept);
  }

  private void startDispatcher(Plan plan) {
    fileJobs.clear();
    database.recordDispatcherStart();
    database.commit(now);
    TaskCache.Sources sources =
        new TaskCache.Sources(
            database,
            manifestCache,
            files,
            files,
            OverwrittenResults.NONE,
            database.historyBeforeRetry(),
            () -> now,
            SoftwareCheck.NONE);
    dispatcher =
        new Dispatcher(
            new DispatcherContext(
                plan,
                Path.of("/run"),
                sources,
                new SplittableRandom(1),
                getClass().getClassLoader(),
                ExternalChildren.NONE,
                new CleanerAndPublisher(
                    Optional.of(files.work::free),
                    (target, isFreed, progress) -> Assertions.fail("no task publishes"))),
            maxActiveCalls);
  }

  /** Advances once, and returns the attempts that were submitted. */
  List<Attempt> advanceOnce() {
    List<Attempt> submitted = new ArrayList<>();
    for (ExecutorAction action : dispatcher.advance()) {
      if (action instanceof ExecutorAction.Submit submit) {
        submitted.addAll(submit.attempts());
      } else if (action instanceof ExecutorAction.SendReply sendReply) {
        replies.add(sendReply.reply());
      } else if (action instanceof ExecutorAction.Cancel cancel) {
        cancelledTasks.add(cancel.task());
        outstandingAttempts.removeIf(attempt -> attempt.id().task().equals(cancel.task()));
      }
    }
    outstandingAttempts.addAll(submitted);
    List<FileJob> jobs = dispatcher.takeFileJobs();
    if (jobs.stream().anyMatch(FileJob::needsCommit)) {
      dispatcher.saveProgress();
      database.commit(now);
    }
    fileJobs.addAll(jobs);
    return submitted;
  }

  /** Advances until the dispatcher needs a report, or a later time, to make progress. */
  void advanceUntilIdle() {
    do {
      advanceOnce();
      while (!fileJobs.isEmpty()) {
        FileJob job = fileJobs.remove(0);
        job.run();
        dispatcher.complete(job);
      }
    } while (dispatcher.nextAdvance().filter(next -> !next.isAfter(now)).isPresent());
  }

  /** Executes the attempt, and returns the report that a worker would send. */
  Report.Ended execute(Attempt attempt) {
    Model.Node node = model.nodes.get(attempt.id().task());
    List<Value> arguments = argumentsOf(attempt);
    ReuseScope reuse =
        ReuseScope.ofCall(false, node.readsIndex, node.shared, attempt.ancestry().isChild());
    String outputName =
        node.name
            + arguments.stream().map(ValueTransforms::plain).toList()
            + (node.readsIndex ? attempt.id().index() : "");
    if (!files.work.present.containsAll(workFilesOf(attempt))) {
      // Its call has gone on without it.
      return failure(attempt, Cause.LOST);
    }
    return model
        .execute(node.name, attempt.id().index(), arguments)
        .map(value -> node.returnsFile ? files.write(outputName, value) : value)
        .map(
            value ->
                node.returnsWorkFiles
                    ? files.work.addFiles(node, attempt, value, storedArgumentsOf(attempt))
                    : value)
        .map(
            value ->
                new AttemptOutcome.Succeeded(attempt.key(), value, reuse, true, now)
                    .withConditions(attempt.conditions()))
        .map(
            success ->
                new Report.Ended(
                    attempt.id(),
                    attempt.replaced().map(freed -> freed.replaceFilesBy(success)).orElse(success)))
        .orElse(failure(attempt, Cause.EXCEPTION));
  }

  List<Value> argumentsOf(Attempt attempt) {
    return storedArgumentsOf(attempt).stream()
        .map(SimulatedWorkFiles::withoutFiles)
        .map(files::read)
        .toList();
  }

  List<String> workFilesOf(Attempt attempt) {
    return SimulatedWorkFiles.filesIn(storedArgumentsOf(attempt));
  }

  private List<Value> storedArgumentsOf(Attempt attempt) {
    Iterator<Value> shared = attempt.setup().sharedArguments().iterator();
    Iterator<Value> fanned = attempt.fannedArguments().iterator();
    return model.nodes.get(attempt.id().task()).inputs.stream()
        .map(input -> input.isFanned() ? fanned.next() : shared.next())
        .toList();
  }

  /** Lets other runs see this one's results. */
  void share() {
    manifestCache.flush();
  }

  static Report.Ended failure(Attempt attempt, Cause cause) {
    return new Report.Ended(attempt.id(), AttemptOutcome.Failed.of(cause, "as the test wished"));
  }

  /** The outstanding attempts, each as {@code TASK:INDEX}. */
  List<String> outstandingCalls() {
    return outstandingAttempts.stream()
        .map(attempt -> attempt.id().task() + ":" + attempt.id().index())
        .toList();
  }

  void succeed(String call) {
    dispatcher.accept(execute(outstandingAttempts.remove(outstandingCalls().indexOf(call))));
    advanceUntilIdle();
  }

  void fail(String call, Cause cause) {
    dispatcher.accept(
        SimulatedRun.failure(outstandingAttempts.remove(outstandingCalls().indexOf(call)), cause));
    advanceUntilIdle();
  }

  /** Runs to the end with nothing going wrong, and returns the number of attempts. */
  int runToEnd() {
    int attempts = 0;
    for (advanceUntilIdle(); dispatcher.state() == RunState.RUNNING; advanceUntilIdle()) {
      if (outstandingAttempts.isEmpty()) {
        now = dispatcher.nextAdvance().orElseThrow(() -> new AssertionError("the run hangs"));
      } else {
        attempts++;
        dispatcher.accept(execute(outstandingAttempts.remove(0)));
      }
    }
    manifestCache.flush();
    return attempts;
  }

  /**
   * Returns the call values of each succeeded task, in the form of {@link Model#expectedResults}.
   */
  Map<String, List<Optional<Value>>> results() {
    Map<String, List<Optional<Value>>> results = new LinkedHashMap<>();
    for (TaskRecord task : dispatcher.tasks()) {
      if (task.state() == State.SUCCEEDED) {
        List<Optional<Value>> values = new ArrayList<>();
        database
            .reader()
            .forEachCall(
                task.name(),
                call ->
                    values.add(
                        call.outcome() instanceof AttemptOutcome.Succeeded success
                            ? Optional.of(files.read(success.value()))
                            : Optional.empty()));
        results.put(task.name(), values);
      }
    }
    return results;
  }

  TaskRecord task(String name) {
    return dispatcher.tasks().stream()
        .filter(task -> task.name().equals(name))
        .findFirst()
        .orElseThrow();
  }

  @Override
  public void close() {
    pooledDatabase.close();
  }
}
