package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.OverwrittenResults;
import dev.flow.internal.cache.PreviousRunHistory;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.engine.Dispatcher;
import dev.flow.internal.engine.DispatcherContext;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.DispatcherStartReason;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.runtime.recovery.ResultFileRecovery;
import dev.flow.internal.runtime.recovery.RunDirManifestSync;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.DebugLog;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;

/**
 * Opens, wires together and closes everything that the holder of a run's lease uses: the database,
 * the manifest, the executors and the inbox.
 */
public final class DispatcherSession {
  private final RunFolder folder;
  private final Plan plan;
  private final HostEnvironment host;
  private final DispatcherTimeLimit timeLimit;
  private final RunDatabase database;
  private final DispatcherStartReason start;
  private final BlockingQueue<List<Report>> reports = new LinkedBlockingQueue<>();
  private final RunExecutors executors;
  private final ManifestCache manifest;
  private final Optional<StandbyJob> standby;
  private final InboxPoller inboxPoller;
  private final RunDirManifestSync manifestSync;
  private final RunCommitter committer;

  private DispatcherSession(
      RunFolder folder,
      Plan plan,
      Lease lease,
      HostEnvironment host,
      DispatcherTimeLimit timeLimit,
      RunDatabase database,
      Consumer<RunListEntry> listener) {
    this.folder = folder;
    this.plan = plan;
    this.host = host;
    this.timeLimit = timeLimit;
    this.database = database;
    this.start = database.recordDispatcherStart();
    this.standby =
        DispatcherJobs.of(folder, plan, host)
            .map(jobs -> new StandbyJob(jobs, lease, timeLimit.jobToken(), host.warnings()));
    this.executors =
        new RunExecutors(
            host.executorContext(plan, folder, lease.epoch(), start, reports::add),
            host.environment());
    this.inboxPoller = new InboxPoller(folder, plan, host);
    this.manifest = host.manifestCache(plan.settings(), folder);
    this.manifestSync = new RunDirManifestSync(folder, plan, host, manifest);
    this.committer =
        new RunCommitter(
            folder, plan, lease, host, database, manifest, manifestSync, standby, listener);
    DebugLog.log("run %s: holding lease %d for a %s", folder.id(), lease.epoch(), start.kind());
  }

  /**
   * Dispatches a run that has {@linkplain RunDatabase#begin begun}, until it ends.
   *
   * @param listener receives the run's progress whenever a change is committed
   * @throws FlowException if the dispatcher has to stop early, which leaves the run stalled
   */
  public static void dispatch(
      RunFolder folder,
      Plan plan,
      Lease lease,
      HostEnvironment host,
      Consumer<RunListEntry> listener) {
    open(
        folder,
        plan,
        lease,
        host,
        DispatcherTimeLimit.ofProcess(),
        listener,
        DispatcherSession::runLoop);
  }

  /** Dispatches a run from a dispatch job, until the run ends or the job has to exit. */
  static void dispatchInJob(
      RunFolder folder,
      Plan plan,
      Lease lease,
      HostEnvironment host,
      DispatcherTimeLimit timeLimit) {
    open(folder, plan, lease, host, timeLimit, entry -> {}, DispatcherSession::runLoop);
  }

  /** Cancels a run that has no dispatcher, and any jobs that its last dispatcher left. */
  static void cancelStalled(RunFolder folder, Lease lease, HostEnvironment host) {
    open(
        folder,
        RunReader.read(folder).plan(),
        lease,
        host,
        DispatcherTimeLimit.ofProcess(),
        entry -> {},
        DispatcherSession::cancel);
  }

  /**
   * Opens a session, runs {@code work} in it and closes it. If the work fails, cluster jobs are
   * left for the next holder of the lease.
   */
  private static void open(
      RunFolder folder,
      Plan plan,
      Lease lease,
      HostEnvironment host,
      DispatcherTimeLimit timeLimit,
      Consumer<RunListEntry> listener,
      Consumer<DispatcherSession> work) {
    try (RunDatabase database = RunDatabase.open(folder, lease.epoch())) {
      new DispatcherSession(folder, plan, lease, host, timeLimit, database, listener)
          .runAndClose(work);
    }
  }

  private void runAndClose(Consumer<DispatcherSession> work) {
    try {
      work.accept(this);
    } catch (RuntimeException | Error e) {
      executors.abandon();
      // A failure that Flow recognizes, such as a full disk, would stop the next dispatcher too.
      standby.filter(any -> e instanceof FlowException).ifPresent(StandbyJob::cancel);
      throw e;
    } finally {
      inboxPoller.close();
      manifest.close();
    }
  }

  private void cancel() {
    new StalledRunCanceller(folder, host, database, executors, committer).cancel();
  }

  private void runLoop() {
    standby.ifPresent(StandbyJob::start);
    OverwrittenResults overwrites = manifestSync.open(start, committer::isCancelRequested);
    // Cache misses are explained by comparison with the workflow's previous run. A retry compares
    // with its own earlier results instead.
    try (PreviousRunHistory previous =
        new PreviousRunHistory(
            isRetry() ? Optional.empty() : manifest.previousRun(plan.graph().name()))) {
      FileHandlingFactory files =
          FileHandlingFactory.forRun(
              folder, plan, new DiskFileStamper(host.stampRules(plan, folder), manifest));
      Dispatcher dispatcher =
          new Dispatcher(
              context(previous, overwrites, files), Dispatcher.MAX_ACTIVE_CALLS_PER_TASK);
      if (start.isTakeover()) {
        ResultFileRecovery.replay(folder, dispatcher.resume(database.reader().run().tasks()));
      }
      executors.adoptJobs();
      // Apply the completions that arrived while there was no dispatcher, before any deadline is
      // checked.
      inboxPoller.poll(dispatcher);
      DispatchLoop loop =
          new DispatchLoop(
              folder, dispatcher, executors, reports, inboxPoller, committer, standby, timeLimit);
      if (loop.run()) {
        files.finish(dispatcher, database::warn);
        committer.finish(dispatcher.state(), dispatcher.tasks(), importHintsOf(dispatcher));
      }
    }
  }

  private DispatcherContext context(
      PreviousRunHistory previous, OverwrittenResults overwrites, FileHandlingFactory files) {
    TaskCache.Sources sources =
        new TaskCache.Sources(
            database,
            manifest,
            files.stamper(),
            files.resultFiles(),
            overwrites,
            isRetry() ? database.historyBeforeRetry() : previous,
            InstantSource.system(),
            RunSoftwareRecords.checkFor(plan, Optional.of(folder), manifest, host));
    return new DispatcherContext(
        plan,
        folder.runDir(),
        sources,
        new SplittableRandom(),
        plan.code().loader(folder),
        inboxPoller,
        files.forEngine());
  }

  private RunDirManifestSync.ImportHints importHintsOf(Dispatcher dispatcher) {
    return new RunDirManifestSync.ImportHints(
        dispatcher.state() == RunState.SUCCEEDED
            && !start.isTakeover()
            && !dispatcher.hasUnclaimedResults(),
        start.kind() != DispatcherStartReason.Kind.SUBMIT
            || dispatcher.hasWrittenSharedFiles()
            || plan.graph().tasks().stream().anyMatch(TaskVariantFactory::takesRunDir));
  }

  private boolean isRetry() {
    return start.planEpoch() != Lease.FIRST_EPOCH;
  }
}
