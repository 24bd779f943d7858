package dev.flow.internal.runtime;

import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.model.DispatcherStart;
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
 * Where Flow is used from, where it keeps what is not part of any one run, and how it reaches its
 * user.
 *
 * @param workingDir where its user's relative paths start, whatever folder a run's tasks work in
 * @param environment what Flow reads, and what the processes that it starts inherit
 * @param warnings takes sentences about trouble that does not stop a run
 */
public record HostEnvironment(
    Path workingDir, Map<String, String> environment, Consumer<String> warnings) {
  /** For a process that Flow has started itself. */
  public static HostEnvironment ofThisProcess(Consumer<String> warnings) {
    return new HostEnvironment(Path.of("").toAbsolutePath(), System.getenv(), warnings);
  }

  /** Flow's folder for things that it can make again. */
  public Path cacheFolder() {
    return StandardPaths.cacheFolder(environment);
  }

  /** Where the manifest is unless a setting says otherwise. */
  public static Path usualManifest(Map<String, String> environment) {
    return StandardPaths.cacheFolder(environment).resolve("manifest.db");
  }

  public Path manifest(Settings settings) {
    return settings
        .find(SettingKeys.STORE_PATH)
        .map(Path::of)
        .orElseGet(() -> usualManifest(environment))
        .toAbsolutePath();
  }

  Manifest openManifest(Settings settings) {
    return Manifest.open(manifest(settings), settings.get(SettingKeys.SHARE_WITH_GROUP));
  }

  public ManifestLockWait lockWait(Settings settings) {
    return new ManifestLockWait(
        manifest(settings), settings.get(SettingKeys.LOCK_TIMEOUT), warnings);
  }

  public ManifestCache manifestCache(Settings settings, RunFolder run) {
    return new ManifestCache(() -> openManifest(settings), run, lockWait(settings), warnings);
  }

  ExecutorContext context(
      Plan plan,
      RunFolder folder,
      int epoch,
      DispatcherStart start,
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
            WandbSettings.of(plan.settings(), plan.graph().name()));
    return new ExecutorContext(plan, epoch, start, config, environment, reports);
  }

  DiskFileStamper.Rules stampRules(Plan plan, RunFolder folder) {
    return new DiskFileStamper.Rules(
        folder.runDir(),
        plan.workingDir(),
        plan.settings().get(SettingKeys.DIGEST_LIMIT),
        List.of(manifest(plan.settings()), cacheFolder()));
  }
}
