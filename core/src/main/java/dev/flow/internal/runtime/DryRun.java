package dev.flow.internal.runtime;

import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.OverwrittenResults;
import dev.flow.internal.cache.PreviousRunHistory;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.engine.Dispatcher;
import dev.flow.internal.engine.DispatcherContext;
import dev.flow.internal.engine.ExecutorAction;
import dev.flow.internal.engine.children.ExternalChildren;
import dev.flow.internal.engine.files.FileJob;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.cluster.ClusterExecutor;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.runtime.recovery.ResultFileImporter;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;

/**
 * Works out what a run would do, without changing anything. The real dispatcher makes the
 * decisions, so they match those of a real run, but its database is in memory and its attempts are
 * only collected.
 *
 * @param commands the commands that would be submitted to a cluster first
 */
public record DryRun(List<TaskOutlook> tasks, List<String> commands) {

  /**
   * What would become of one task.
   *
   * @param isSettled whether its results are known, or it is off
   * @param unconfirmed the number of calls whose cached results still need its verify method
   * @param newCalls the first few calls that it did not have when it last ran
   * @param freed the number of cached calls whose freed files a later call may turn out to need
   * @param firstFailure the name and the message of a call that cannot be wired
   */
  public record TaskOutlook(
      TaskRecord record,
      boolean isSettled,
      int unconfirmed,
      List<Labels> newCalls,
      int freed,
      Optional<String> firstFailure) {}

  public static DryRun of(Plan plan, RunFolder folder, ClassLoader code, HostEnvironment host) {
    try (RunDatabase database = RunDatabase.inMemory();
        ManifestCache manifest =
            new ManifestCache(
                () ->
                    openWithPendingImports(
                        host.manifestPath(plan.settings()), folder.runDir(), host),
                folder,
                host.lockWait(plan.settings()),
                host.warnings());
        PreviousRunHistory previous =
            new PreviousRunHistory(
                manifest
                    .read(
                        open -> open.previousRun(plan.graph().name(), folder),
                        DryRun::isInterrupted)
                    .flatMap(Function.identity()))) {
      database.begin(plan, Instant.now());
      FileHandlingFactory files =
          FileHandlingFactory.forDryRun(
              folder, plan, new DiskFileStamper(host.stampRules(plan, folder), manifest));
      OverwrittenResults overwrites =
          manifest
              .read(open -> open.importProgress().writesIn(folder.runDir()), DryRun::isInterrupted)
              .map(OverwrittenResults::new)
              .orElse(OverwrittenResults.NONE);
      TaskCache.Sources sources =
          new TaskCache.Sources(
              database,
              manifest,
              files.stamper(),
              files.resultFiles(),
              overwrites,
              previous,
              InstantSource.system(),
              RunSoftwareRecords.checkFor(plan, Optional.empty(), manifest, host));
      // No call ever ends here, so a limit on unfinished calls would hide all calls beyond it.
      Dispatcher dispatcher =
          new Dispatcher(
              new DispatcherContext(
                  plan,
                  folder.runDir(),
                  sources,
                  new SplittableRandom(),
                  code,
                  ExternalChildren.NONE,
                  files.forEngine()),
              Integer.MAX_VALUE);
      Map<String, List<Attempt>> attempts = attemptsByTask(dispatcher);

      Map<String, Integer> unconfirmed = new HashMap<>();
      Map<ExecutorKind, List<Attempt>> byExecutor = new EnumMap<>(ExecutorKind.class);
      ExecutorContext context =
          host.executorContext(
              plan, folder, Lease.FIRST_EPOCH, database.recordDispatcherStart(), reports -> {});
      attempts.forEach(
          (task, submitted) -> {
            unconfirmed.put(
                task,
                (int)
                    submitted.stream().filter(attempt -> attempt.candidate().isPresent()).count());
            byExecutor
                .computeIfAbsent(context.optionsOf(task).executor(), first -> new ArrayList<>())
                .addAll(submitted);
          });
      List<String> commands = new ArrayList<>();
      byExecutor.forEach(
          (kind, submitted) ->
              SchedulerFactory.of(kind, plan.settings(), host.environment())
                  .ifPresent(
                      scheduler ->
                          commands.addAll(ClusterExecutor.preview(context, scheduler, submitted))));
      return new DryRun(
          dispatcher.tasks().stream()
              .map(
                  task ->
                      new TaskOutlook(
                          task,
                          dispatcher.haveCallsSucceeded(task.name()) || task.off().isPresent(),
                          unconfirmed.getOrDefault(task.name(), 0),
                          dispatcher.newCallsOf(task.name()),
                          dispatcher.freedCallCountOf(task.name()),
                          firstFailureOf(task.name(), database)))
              .toList(),
          commands);
    }
  }

  /**
   * Opens the manifest as a real run would see it after importing the result files that dead
   * dispatchers left. Any import goes into a temporary copy.
   */
  private static Manifest openWithPendingImports(Path file, Path runDir, HostEnvironment host) {
    Manifest real = Manifest.openIfPresent(file);
    List<RunFolder> runsToImport =
        real.closingOnFailure(() -> ResultFileImporter.findRunsToImport(runDir, real));
    if (runsToImport.isEmpty()) {
      return real;
    }
    try (real) {
      Manifest copy = Files.exists(file) ? real.temporaryCopy() : Manifest.openIfPresent(file);
      runsToImport.forEach(
          run -> new ResultFileImporter(copy, host, true).importIfInManifest(run, file));
      return copy;
    }
  }

  private static Optional<String> firstFailureOf(String task, RunDatabase database) {
    return database.reader().failures(task, 1).stream()
        .findFirst()
        .map(
            call ->
                database.labelsOf(task, call.index()).nameOf(task, call.index())
                    + ": "
                    + ((AttemptOutcome.Failed) call.outcome()).message());
  }

  private static boolean isInterrupted() {
    return Thread.currentThread().isInterrupted();
  }

  private static Map<String, List<Attempt>> attemptsByTask(Dispatcher dispatcher) {
    Map<String, List<Attempt>> attempts = new LinkedHashMap<>();
    do {
      // The dispatcher asks to wait only while the manifest is locked.
      dispatcher
          .nextAdvance()
          .ifPresent(
              time -> LockSupport.parkNanos(Duration.between(Instant.now(), time).toNanos()));
      for (ExecutorAction action : dispatcher.advance()) {
        if (action instanceof ExecutorAction.Submit submit) {
          attempts
              .computeIfAbsent(submit.attempts().get(0).id().task(), task -> new ArrayList<>())
              .addAll(submit.attempts());
        }
      }
      for (FileJob job : dispatcher.takeFileJobs()) {
        job.run();
        dispatcher.complete(job);
      }
    } while (dispatcher.nextAdvance().isPresent());
    return attempts;
  }
}
