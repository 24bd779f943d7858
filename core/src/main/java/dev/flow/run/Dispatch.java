package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.alert.UndeliveredAlerts;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.runtime.DispatcherLauncher;
import dev.flow.internal.runtime.DispatcherSession;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.recovery.ResultFileRecovery;
import dev.flow.internal.settings.AlertSettings;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.file.SettingsTomlWriter;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.FilePermissions;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.time.Instant;

/**
 * A run that is ready to be dispatched. Call exactly one of {@link #runHere} and {@link #detach}.
 */
public final class Dispatch {
  private static final Duration MANIFEST_LISTING_TIMEOUT = Duration.ofSeconds(2);

  private final Run run;
  private final RunFolder folder;
  private final Plan plan;
  private final Lease lease;
  private final HostEnvironment host;

  private Dispatch(RunFolder folder, Plan plan, Lease lease, HostEnvironment host, boolean listed) {
    this.run = new Run(folder, host, listed);
    this.folder = folder;
    this.plan = plan;
    this.lease = lease;
    this.host = host;
  }

  /**
   * Stores the plan in the run's database, and lists the run in the manifest. The caller must hold
   * the lease.
   */
  static Dispatch begin(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    // Discard cancel requests that the previous dispatcher never saw. They were not meant for this
    // one.
    CancelRequest.discardPending(folder);
    boolean shares = plan.settings().get(SettingKeys.SHARE_WITH_GROUP);
    if (!FilePermissions.restrictRunFolder(folder, shares) && shares) {
      host.warnings()
          .accept(
              "sharing.group is set, but your umask keeps the group out. Submit after umask 007.");
    }

    try (RunDatabase database = RunDatabase.open(folder, lease.epoch())) {
      long lastEvent = database.reader().events().lastSequence();
      AlertSettings.of(plan.settings())
          .sinks()
          .forEach(sink -> UndeliveredAlerts.startAfter(sink, folder, lastEvent));
      database.begin(plan, Instant.now(), ResultFileRecovery.resultFilesOf(folder));
      database.commit(Instant.now());
    }
    // A child run is started from a code snapshot, which cannot write TOML.
    if (folder.parent().isEmpty()) {
      FileOperations.writeAtomically(
          folder.settings(),
          out -> out.write(SettingsTomlWriter.toToml(plan.settings()).getBytes(UTF_8)));
    }
    try (ManifestCache manifest = host.manifestCache(plan.settings(), folder)) {
      RunListEntry begun = RunListEntry.started(folder, plan, Instant.now());
      manifest.updateRunEntry(begun);
      // Wait only briefly for a locked manifest. The dispatcher waits longer, but by then the run
      // can be watched and cancelled.
      long start = System.nanoTime();
      manifest.flush(() -> System.nanoTime() - start > MANIFEST_LISTING_TIMEOUT.toNanos());
      Dispatch dispatch = new Dispatch(folder, plan, lease, host, manifest.isFlushed());
      dispatch.run.cacheStatus(begun);
      return dispatch;
    }
  }

  /** The run, to watch or cancel from any thread. */
  public Run run() {
    return run;
  }

  /** Whether any of the run's tasks uses a cluster. */
  public boolean usesCluster() {
    return !plan.settings().clustersOf(plan.graph()).isEmpty();
  }

  /**
   * Dispatches the run on this thread until it ends. An interrupt cancels the run.
   *
   * @throws FlowException if dispatching has to stop early, as on a full disk; a retry then
   *     continues the run
   */
  public void runHere() {
    try (lease) {
      DispatcherSession.dispatch(folder, plan, lease, host, run::cacheStatus);
    } finally {
      run.clearCachedStatus();
    }
  }

  /** Hands the run to a dispatcher in its own process or cluster job, and returns at once. */
  public void detach() {
    run.clearCachedStatus();
    try (lease) {
      DispatcherLauncher.detach(folder, plan, lease, host);
    }
  }
}
