package dev.flow.run;

import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds and lists the runs in one manifest. */
final class RunCatalog {
  private static final String LAST = "last";
  private static final int MAX_MATCHES_SHOWN = 5;

  private final Path manifestFile;
  private final HostEnvironment host;
  private final ManifestLockWait lockWait;

  RunCatalog(Settings settings, HostEnvironment host) {
    this.manifestFile = host.manifestPath(settings);
    this.lockWait = host.lockWait(settings);
    this.host = host;
  }

  Run find(String reference) {
    Optional<RunFolder> byPath =
        reference.isEmpty()
            ? Optional.empty()
            : findAtPath(host.workingDir().resolve(reference).normalize());
    if (byPath.isPresent() && (reference.contains("/") || Manifest.isLocked(manifestFile))) {
      return new Run(byPath.get(), host, false);
    }
    List<RunFolder> matches = matching(reference).stream().map(this::nearestCopyOf).toList();
    if (matches.size() > 1) {
      throw new FlowException(
          "\"%s\" fits %d runs: %s. Type more of the id."
              .formatted(
                  reference,
                  matches.size(),
                  matches.stream()
                      .limit(MAX_MATCHES_SHOWN)
                      .map(folder -> folder.id().text())
                      .collect(joining(", "))));
    } else if (matches.isEmpty()) {
      return new Run(byPath.orElseThrow(() -> noSuchRun(reference)), host, false);
    } else if (!matches.get(0).exists()) {
      throw new FlowException(
          "the state of %s is gone from %s. If it was moved, run flow runs --reindex on its new run directory."
              .formatted(matches.get(0).id(), matches.get(0).root()));
    }
    if (reference.equals(LAST)) {
      warnIfFromOtherProject(matches.get(0));
    }
    return new Run(matches.get(0), host, true);
  }

  private void warnIfFromOtherProject(RunFolder last) {
    Path here = host.workingDir();
    Path submittedFrom = RunRelocation.of(last).plan().workingDir();
    if (!here.startsWith(submittedFrom) && !here.startsWith(last.runDir())) {
      host.warnings()
          .accept("last is %s, which was submitted from %s.".formatted(last.id(), submittedFrom));
    }
  }

  /**
   * Finds a run in the project that the user works in, which may have been moved or copied since
   * the manifest listed the run. A run that is going stays itself, so that it can be watched and
   * cancelled from anywhere.
   */
  private RunFolder nearestCopyOf(RunFolder listed) {
    Path runDir = listed.runDir();
    int depth = runDir.getNameCount();
    return Stream.iterate(host.workingDir(), Objects::nonNull, Path::getParent)
        .flatMap(
            project ->
                IntStream.rangeClosed(0, depth)
                    .mapToObj(
                        names ->
                            names == 0
                                ? project
                                : project.resolve(runDir.subpath(depth - names, depth))))
        .map(candidate -> new RunFolder(candidate, listed.id()))
        .filter(RunFolder::exists)
        .findFirst()
        .filter(
            nearest ->
                !FileOperations.isSameFile(nearest.root(), listed.root()) && !Lease.isHeld(listed))
        .orElse(listed);
  }

  /** The run that the manifest lists under this one's id, if that is in another place. */
  Optional<RunFolder> otherCopyOf(RunFolder run) {
    try (Manifest manifest = Manifest.openIfPresent(manifestFile)) {
      return manifest.folders().stream()
          .filter(
              listed ->
                  listed.id().equals(run.id())
                      && listed.exists()
                      && !FileOperations.isSameFile(listed.root(), run.root()))
          .findFirst();
    } catch (StoreException unavailable) {
      // A retry does not need the manifest.
      return Optional.empty();
    }
  }

  /** The folders that the manifest lists. */
  List<RunFolder> folders() {
    return read(Manifest::folders);
  }

  /**
   * The runs that are in the user's working folder or were submitted from it, and what removed runs
   * have left beside them.
   */
  List<RunFolder> withWorkFoldersInWorkingDir() {
    Path here = FileOperations.realPath(host.workingDir());
    // The usual run directories are searched too, since gc may have removed all their runs.
    List<Path> usualRunDirs = FileOperations.list(host.workingDir().resolve(Plan.RUNS));
    List<RunFolder> runs =
        Stream.concat(
                folders().stream().map(this::nearestCopyOf),
                usualRunDirs.stream().flatMap(runDir -> RunFolder.in(runDir).stream()))
            .filter(run -> belongsTo(run, here))
            .toList();
    Stream<RunFolder> removed =
        Stream.concat(runs.stream().map(RunFolder::runDir), usualRunDirs.stream())
            .distinct()
            .flatMap(runDir -> RunFolder.withWorkFoldersIn(runDir).stream())
            .filter(run -> !run.exists());
    return Stream.concat(runs.stream(), removed).distinct().toList();
  }

  /** Whether a run is inside a folder, or was submitted from inside it. */
  static boolean belongsTo(RunFolder run, Path directory) {
    try {
      return FileOperations.realPath(run.runDir()).startsWith(directory)
          || (run.exists()
              && FileOperations.realPath(RunReader.read(run).plan().workingDir())
                  .startsWith(directory));
    } catch (StoreException unreadable) {
      return false;
    }
  }

  Optional<RunFolder> withId(String id) {
    return read(Manifest::folders).stream()
        .filter(folder -> folder.id().text().equals(id) && folder.exists())
        .findFirst();
  }

  List<RunStatus> runs() {
    // The manifest may be out of date for a running run, so read that run's own folder.
    return read(Manifest::runs).stream()
        .map(
            entry -> entry.state() == RunState.RUNNING ? currentStatus(entry) : RunStatus.of(entry))
        .toList();
  }

  private RunStatus currentStatus(RunListEntry entry) {
    try {
      return new Run(entry.folder(), host, true).status();
    } catch (StoreException goneOrDamaged) {
      return RunStatus.of(entry.asStalled());
    }
  }

  private List<RunFolder> matching(String reference) {
    List<RunFolder> all = read(Manifest::folders);
    if (reference.equals(LAST)) {
      return all.stream().filter(folder -> folder.parent().isEmpty()).limit(1).toList();
    }
    List<RunFolder> exact =
        all.stream()
            .filter(
                folder ->
                    folder.id().text().equals(reference) || folder.id().suffix().equals(reference))
            .toList();
    return exact.isEmpty() && !reference.isEmpty()
        ? all.stream().filter(folder -> folder.id().text().startsWith(reference)).toList()
        : exact;
  }

  /** Returns the run whose folder this is, or the newest run if this is a run directory. */
  private static Optional<RunFolder> findAtPath(Path path) {
    return RunFolder.at(path)
        .or(() -> RunFolder.in(path).stream().max(Comparator.comparing(RunCatalog::created)));
  }

  /**
   * Returns when a run was created. An unreadable run counts as the oldest, so that it hides no
   * other.
   */
  private static Instant created(RunFolder folder) {
    try {
      return RunReader.readEntry(folder).created();
    } catch (StoreException unreadable) {
      return Instant.MIN;
    }
  }

  private FlowException noSuchRun(String reference) {
    return new FlowException(
        (reference.equals(LAST) ? "there is no run yet" : "there is no run \"" + reference + "\"")
            + " in %s. See flow runs, or give the run directory instead of an id."
                .formatted(manifestFile));
  }

  private <T> T read(Function<Manifest, T> query) {
    try {
      return lockWait.retrying(
          () -> {
            try (Manifest manifest = Manifest.openIfPresent(manifestFile)) {
              return query.apply(manifest);
            }
          });
    } catch (StoreException e) {
      String advice = e.isDamaged() ? " Rebuild it with flow runs --reindex RUN_DIR." : "";
      throw new FlowException(
          e.getMessage() + advice + " A run can also be named by its run directory.", e);
    }
  }
}
