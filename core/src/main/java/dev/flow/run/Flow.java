package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.dispatch.Executors;
import dev.flow.internal.dispatch.Rehearsal;
import dev.flow.internal.dispatch.Site;
import dev.flow.internal.settings.Durations;
import dev.flow.internal.settings.Key;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.Spelling;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Locks;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.Preloading;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunId;
import dev.flow.internal.store.RunRemoval;
import dev.flow.internal.store.Snapshot;
import dev.flow.internal.store.SqliteLibrary;
import dev.flow.internal.store.StartupFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Runs workflows and finds their runs, under one set of settings. Whatever it cannot do is a {@link
 * FlowException} whose message is fit to show to a user.
 */
public final class Flow {
  private final Path workingDir;
  private final Settings chosen;
  private final Settings settings;
  private final Site site;

  private Flow(Map<String, String> choices, Path workingDir, Site site) {
    this.workingDir = workingDir.toAbsolutePath();
    this.site = site;
    this.chosen = anchored(Settings.NONE.with(choices));
    Settings merged = anchored(Settings.fromEnvironment(site.environment())).with(chosen.texts());
    // Pinned, so that whoever dispatches or retries a run uses the same manifest.
    this.settings = merged.with(Map.of(Keys.STORE_PATH.name(), site.manifest(merged).toString()));
  }

  /**
   * Opens Flow. Nothing is read or written yet.
   *
   * @param settings by their full keys, as {@code --set} takes them; they win over the environment
   * @param workingDir where relative paths start, and where tasks run
   * @param warnings is told once of each trouble that does not stop a run
   */
  public static Flow open(
      Map<String, String> settings, Path workingDir, Consumer<String> warnings) {
    Set<String> told = ConcurrentHashMap.newKeySet();
    Consumer<String> once =
        warning -> {
          if (told.add(warning)) {
            warnings.accept(warning);
          }
        };
    Site site = new Site(System.getenv(), once);
    SqliteLibrary.fallBackTo(site.cacheFolder());
    StartupFiles.installed().ifPresent(files -> Preloading.start());
    return new Flow(settings, workingDir, site);
  }

  /** Reads a duration as settings and annotations spell it, such as {@code 1h30m} or {@code 7d}. */
  public static Duration parseDuration(String text) {
    try {
      return Durations.parse(text);
    } catch (IllegalArgumentException e) {
      throw new FlowException(String.valueOf(e.getMessage()), e);
    }
  }

  /** The name that a mistyped one was probably meant to be, by the rule of Flow's own messages. */
  public static Optional<String> closest(String typed, Collection<String> names) {
    return Spelling.closest(typed, names);
  }

  /** Flow's folder for things that it can make again. */
  public Path cacheFolder() {
    return site.cacheFolder();
  }

  /** Makes a run. If that fails, nothing of it is left. */
  public Dispatch submit(Submission submission) {
    Plan plan = Plans.of(submission, settings, workingDir);
    Executors.check(plan, site);
    Path runDir = runDirOf(plan);
    List<Path> newFolders =
        Stream.iterate(runDir, folder -> folder != null && Files.notExists(folder), Path::getParent)
            .toList();
    RunFolder folder = createFolder(plan, runDir, newFolders);
    try (Rollback rollback = new Rollback(() -> undo(folder, newFolders))) {
      Locks.lackIn(runDir.resolve(RunFolder.STATE), "--run-dir or " + Keys.RUN_DIR.name())
          .ifPresent(
              why -> {
                throw new FlowException(why);
              });
      Lease lease = Lease.acquire(folder).orElseThrow();
      rollback.add(lease::close);
      List<String> jars = Snapshot.take(submission.program().fullClassPath(), folder);
      return rollback.keep(Dispatch.begin(folder, Plans.withJars(plan, jars), lease, site));
    }
  }

  /** Says what a submission would do, and changes nothing. */
  public Forecast dryRun(Submission submission) {
    Plan plan = Plans.of(submission, settings, workingDir);
    Executors.checkFit(plan, site);
    RunFolder folder = new RunFolder(runDirOf(plan), newId(plan));
    List<String> jars = Snapshot.preview(submission.program().fullClassPath());
    return Forecast.of(
        Rehearsal.of(Plans.withJars(plan, jars), folder, site), plan.graph(), folder.runDir());
  }

  /**
   * Gets a run that has ended or stalled ready to go on. It keeps its settings, but for those that
   * were given to {@link #open}.
   */
  public Dispatch retry(Run run, Resubmission request) {
    return run.retry(request, chosen);
  }

  /**
   * Finds a run by its id, a unique start or the last part of that, {@code last}, or its folder.
   */
  public Run find(String reference) {
    return new Catalog(site.manifest(settings), site).find(reference, workingDir);
  }

  /** Every run in the manifest, newest first. */
  public List<RunStatus> runs() {
    return new Catalog(site.manifest(settings), site).runs();
  }

  /** Puts the runs of a run directory and their results in the manifest, and returns how many. */
  public int reindex(Path runDir) {
    return new Upkeep(site.manifest(settings), site)
        .reindex(workingDir.resolve(runDir).normalize());
  }

  /** Removes the state and the cache entries of runs that have not changed for this long. */
  public Cleanup gc(Duration age, boolean dryRun) {
    return new Upkeep(site.manifest(settings), site).gc(age, dryRun);
  }

  private Settings anchored(Settings layer) {
    Map<String, String> absolute = new HashMap<>();
    for (Key<String> key : List.of(Keys.STORE_PATH, Keys.RUN_DIR)) {
      layer
          .find(key)
          .ifPresent(
              path -> absolute.put(key.name(), workingDir.resolve(path).normalize().toString()));
    }
    return layer.with(absolute);
  }

  private Path runDirOf(Plan plan) {
    return settings
        .find(Keys.RUN_DIR)
        .map(Path::of)
        .orElseGet(() -> workingDir.resolve("runs").resolve(plan.graph().name()));
  }

  private static RunId newId(Plan plan) {
    return RunId.create(
        plan.graph().name(), LocalDate.now(ZoneId.systemDefault()), new SplittableRandom());
  }

  private static RunFolder createFolder(Plan plan, Path runDir, List<Path> newFolders) {
    while (true) {
      RunFolder folder = new RunFolder(runDir, newId(plan));
      try {
        if (folder.create()) {
          return folder;
        }
      } catch (IOException e) {
        undo(folder, newFolders);
        throw new FlowException(
            "cannot write to the run directory %s: %s. Choose another with --run-dir."
                .formatted(runDir, Disk.reason(e)),
            e);
      }
    }
  }

  private static void undo(RunFolder folder, List<Path> newFolders) {
    if (Files.isDirectory(folder.root())) {
      RunRemoval.remove(folder);
    }
    newFolders.forEach(RunRemoval::deleteIfEmpty);
  }
}
