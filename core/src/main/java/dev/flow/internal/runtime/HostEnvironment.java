package dev.flow.internal.runtime;

import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.model.DispatcherStartReason;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.StandardPaths;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.settings.WandbSettings;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The environment that Flow is used in: the user's working directory and variables, where warnings
 * go, and where the files that all runs share are kept.
 *
 * @param workingDir the base of the user's relative paths, which may differ from the folder that a
 *     run's tasks work in
 * @param environment the variables that Flow reads, and that the processes it starts inherit
 * @param warnings receives messages about problems that do not stop a run
 * @param progress receives lines about slow steps before a run starts
 */
public record HostEnvironment(
    Path workingDir,
    Map<String, String> environment,
    Consumer<String> warnings,
    Consumer<String> progress) {
  /** Returns the environment of the current process, for a JVM that Flow itself has started. */
  public static HostEnvironment ofThisProcess(Consumer<String> warnings) {
    return new HostEnvironment(Path.of("").toAbsolutePath(), System.getenv(), warnings, line -> {});
  }

  /** The folder for files that Flow can recreate. */
  public Path cacheFolder() {
    return StandardPaths.cacheFolder(environment);
  }

  /** The path of the manifest unless a setting overrides it. */
  public static Path defaultManifestPath(Map<String, String> environment) {
    return StandardPaths.cacheFolder(environment).resolve("manifest.db");
  }

  public Path manifestPath(Settings settings) {
    return settings
        .find(SettingKeys.STORE_PATH)
        .map(Path::of)
        .orElseGet(() -> defaultManifestPath(environment))
        .toAbsolutePath();
  }

  public Manifest openManifest(Settings settings) {
    return Manifest.open(manifestPath(settings), settings.get(SettingKeys.SHARE_WITH_GROUP));
  }

  public ManifestLockWait lockWait(Settings settings) {
    return new ManifestLockWait(
        manifestPath(settings), settings.get(SettingKeys.LOCK_TIMEOUT), warnings);
  }

  public ManifestCache manifestCache(Settings settings, RunFolder run) {
    return new ManifestCache(() -> openManifest(settings), run, lockWait(settings), warnings);
  }

  ExecutorContext executorContext(
      Plan plan,
      RunFolder folder,
      int epoch,
      DispatcherStartReason start,
      Consumer<List<Report>> reports) {
    WorkerConfig config =
        new WorkerConfig(
            folder,
            plan.code().definition(),
            ValueLimits.of(plan.settings()),
            stampRules(plan, folder),
            plan.settings().get(SettingKeys.GRACE),
            plan.settings().get(SettingKeys.HOLD),
            plan.settings().get(SettingKeys.KILL_WAIT),
            WandbSettings.of(plan.settings(), plan.graph().name()),
            plan.settings().find(SettingKeys.SCRATCH_DIR));
    return new ExecutorContext(plan, epoch, start, config, environment, reports);
  }

  public DiskFileStamper.Rules stampRules(Plan plan, RunFolder folder) {
    return new DiskFileStamper.Rules(
        folder.runDir(),
        plan.workingDir(),
        plan.settings().get(SettingKeys.DIGEST_LIMIT),
        List.of(manifestPath(plan.settings()), cacheFolder()));
  }
}
