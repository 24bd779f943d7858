package dev.flow.internal.dispatch;

import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.cache.LockWait;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.settings.Limits;
import dev.flow.internal.settings.Places;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.Tracking;
import dev.flow.internal.store.Manifest;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.Start;
import dev.flow.internal.worker.Assignment;
import dev.flow.internal.worker.Report;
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
public record Site(Path workingDir, Map<String, String> environment, Consumer<String> warnings) {
  /** For a process that Flow has started itself. */
  public static Site ofThisProcess(Consumer<String> warnings) {
    return new Site(Path.of("").toAbsolutePath(), System.getenv(), warnings);
  }

  /** Flow's folder for things that it can make again. */
  public Path cacheFolder() {
    return Places.cacheFolder(environment);
  }

  /** Where the manifest is unless a setting says otherwise. */
  public static Path usualManifest(Map<String, String> environment) {
    return Places.cacheFolder(environment).resolve("manifest.db");
  }

  public Path manifest(Settings settings) {
    return settings
        .find(Keys.STORE_PATH)
        .map(Path::of)
        .orElseGet(() -> usualManifest(environment))
        .toAbsolutePath();
  }

  public Manifest openManifest(Settings settings) {
    return Manifest.open(manifest(settings), settings.get(Keys.SHARE_WITH_GROUP));
  }

  public LockWait lockWait(Settings settings) {
    return new LockWait(manifest(settings), settings.get(Keys.LOCK_TIMEOUT), warnings);
  }

  public ManifestCache manifestCache(Settings settings, RunFolder run) {
    return new ManifestCache(() -> openManifest(settings), run, lockWait(settings), warnings);
  }

  Workplace workplace(
      Plan plan, RunFolder folder, int epoch, Start start, Consumer<List<Report>> reports) {
    Assignment assignment =
        new Assignment(
            folder,
            plan.code().definition(),
            Limits.of(plan.settings()),
            stampRules(plan, folder),
            plan.settings().get(Keys.GRACE),
            plan.settings().get(Keys.HOLD),
            plan.settings().get(Keys.KILL_WAIT),
            Tracking.of(plan.settings(), plan.graph().name()));
    return new Workplace(plan, epoch, start, assignment, environment, reports);
  }

  FileStamps.Rules stampRules(Plan plan, RunFolder folder) {
    return new FileStamps.Rules(
        folder.runDir(),
        plan.workingDir(),
        plan.settings().get(Keys.DIGEST_LIMIT),
        List.of(manifest(plan.settings()), cacheFolder()));
  }
}
