package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.dispatch.Executors;
import dev.flow.internal.dispatch.Rehearsal;
import dev.flow.internal.dispatch.Site;
import dev.flow.internal.settings.Durations;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.settings.Layers;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.Spelling;
import dev.flow.internal.settings.TextFile;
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
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/**
 * Runs workflows and finds their runs, under one set of settings. Whatever it cannot do is a {@link
 * FlowException} whose message is fit to show to a user.
 */
public final class Flow {
  private static final String RUNS = "runs";

  private final Path workingDir;
  private final List<Path> files;
  private final Settings chosen;
  private final Settings settings;
  private final Site site;

  private Flow(Map<String, String> choices, Optional<String> profile, Path workingDir, Site site) {
    this.workingDir = workingDir.toAbsolutePath();
    this.site = site;
    Settings given = Layers.anchored(Settings.NONE.with(choices), this.workingDir);
    Layers layers = Layers.read(profile, this.workingDir, site.environment());
    this.files = layers.files();
    this.chosen = layers.profile().with(given.texts());
    Settings merged = layers.all().with(given.texts());
    // Pinned, so that whoever dispatches or retries a run uses the same manifest.
    this.settings = merged.with(Map.of(Keys.STORE_PATH.name(), site.manifest(merged).toString()));
  }

  /**
   * Opens Flow, which reads the settings files and writes nothing.
   *
   * @param settings by their full keys, as {@code --set} takes them; they win over files and the
   *     environment
   * @param profile the name of a section of those files to apply
   * @param workingDir where relative paths start, and where tasks run
   * @param warnings is told once of each trouble that does not stop a run
   */
  public static Flow open(
      Map<String, String> settings,
      Optional<String> profile,
      Path workingDir,
      Consumer<String> warnings) {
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
    return new Flow(settings, profile, workingDir, site);
  }

  /** Reads a duration as settings and annotations spell it, such as {@code 1h30m} or {@code 7d}. */
  public static Duration parseDuration(String text) {
    try {
      return Durations.parse(text);
    } catch (IllegalArgumentException e) {
      throw new FlowException(String.valueOf(e.getMessage()), e);
    }
  }

  /**
   * Reads a text file as Flow does: UTF-8 or UTF-16, with or without a byte-order mark, and else
   * Windows-1252.
   */
  public static String readText(Path file) {
    return TextFile.read(file);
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
    List<Path> newFolders = Disk.missingFolders(runDir);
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

  /**
   * Checks the settings, the manifest and the run directory, and on a cluster the scheduler and a
   * node, to which it sends one tiny job. It leaves nothing behind.
   *
   * @param patience how long to wait for that job
   * @param diagnoses takes each finding as soon as it is made
   */
  public void examine(Duration patience, Consumer<Diagnosis> diagnoses) {
    new Doctor(settings, workingDir, site, diagnoses)
        .examine(
            files,
            settings.find(Keys.RUN_DIR).map(Path::of).orElseGet(() -> workingDir.resolve(RUNS)),
            patience);
  }

  private Path runDirOf(Plan plan) {
    return settings
        .find(Keys.RUN_DIR)
        .map(Path::of)
        .orElseGet(() -> workingDir.resolve(RUNS).resolve(plan.graph().name()));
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
