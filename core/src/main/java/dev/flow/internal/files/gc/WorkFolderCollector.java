package dev.flow.internal.files.gc;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.files.WorkFileRemover;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.RunRemoval;
import dev.flow.internal.store.folder.WorkFileUsers;
import dev.flow.internal.store.folder.WorkFolder;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the work folders of some runs, and frees what no run needs of them.
 *
 * <p>For example, run A executed {@code align} and {@code merge}, and run B found both cached. The
 * folders of B are then those of A, since its results lie there. Of the two tasks, only {@code
 * merge} keeps its files. But if a run C has reused {@code align} and then failed, all of the files
 * stay.
 */
public final class WorkFolderCollector {
  private static final String NOT_ENDED =
      "it has not ended. Wait for it, retry it if it has stalled, or cancel it";

  private final Scope scope;
  private final WorkFileReferences references = new WorkFileReferences();
  private final Set<String> usedByChosen = new HashSet<>();
  private final Set<RunFolder> keptOwners = new HashSet<>();
  private final Set<RunFolder> busyOwners = new HashSet<>();
  private final Map<String, String> spared = new TreeMap<>();
  private final List<FolderCleanupPlan> folders;

  /**
   * Which folders to look at.
   *
   * @param chosen the runs whose folders those are. One that {@code flow gc} has removed has only
   *     its work folders left.
   * @param others further runs that may use them
   * @param cutoff a run that has changed since then keeps all its files
   * @param includesFailed whether to free what a failed or cancelled run would need for a retry
   */
  public record Scope(
      List<RunFolder> chosen, List<RunFolder> others, Instant cutoff, boolean includesFailed) {}

  /** Reads the runs and their folders, and changes nothing. */
  public WorkFolderCollector(Scope scope) {
    this.scope = scope;
    Set<RunFolder> chosen =
        scope.chosen().stream()
            .flatMap(WorkFolderCollector::withChildRuns)
            .collect(Collectors.toSet());
    List<Path> runDirs = chosen.stream().map(RunFolder::runDir).distinct().toList();
    // A folder in another run directory belongs to another project, even if a result lies there.
    List<RunFolder> owners =
        runDirs.stream().flatMap(runDir -> RunFolder.withWorkFoldersIn(runDir).stream()).toList();
    Stream.of(
            chosen.stream(),
            scope.others().stream(),
            runDirs.stream().flatMap(runDir -> RunFolder.in(runDir).stream()),
            owners.stream().flatMap(owner -> WorkFileUsers.of(owner).stream()))
        .flatMap(Function.identity())
        .distinct()
        .filter(RunFolder::exists)
        .forEach(run -> read(run, chosen.contains(run), owners));
    this.folders =
        owners.stream()
            .flatMap(owner -> WorkFolder.allOf(owner).stream())
            .filter(folder -> chosen.contains(folder.run()) || usedByChosen.contains(folder.id()))
            .map(
                folder ->
                    keptOwners.contains(folder.run())
                        ? FolderCleanupPlan.keepingAll(folder)
                        : FolderCleanupPlan.of(
                            folder, references.returnedIn(folder), references.keptIn(folder)))
            .toList();
  }

  public List<FolderCleanupPlan> folders() {
    return folders;
  }

  /**
   * The ids of the runs that keep all their files among the {@link #folders}, each with the reason.
   */
  public Map<String, String> spared() {
    return spared;
  }

  /** Frees the folders, and returns them with only what has been deleted. */
  public List<FolderCleanupPlan> free() {
    return folders.stream()
        .map(
            folder ->
                folder.paths().isEmpty() || free(folder) ? folder : folder.withNothingToDelete())
        .toList();
  }

  private boolean free(FolderCleanupPlan cleanup) {
    WorkFolder folder = cleanup.folder();
    boolean isFreed =
        new WorkFileRemover(folder)
            .free(cleanup.freedNames(), cleanup.paths(), () -> isInUse(folder.run()));
    if (isFreed) {
      RunRemoval.deleteIfEmpty(folder.path());
    }
    return isFreed;
  }

  /** Whether a run that is going may look up a file of this owner at any moment. */
  private boolean isInUse(RunFolder owner) {
    if (!busyOwners.contains(owner)) {
      WorkFileUsers.of(owner).stream()
          .filter(Lease::isHeld)
          .findFirst()
          .ifPresent(
              user -> {
                busyOwners.add(owner);
                spared.put(user.id().text(), NOT_ENDED);
              });
    }
    return busyOwners.contains(owner);
  }

  private void read(RunFolder run, boolean isChosen, List<RunFolder> owners) {
    Optional<String> reason;
    Set<String> used = Set.of();
    try {
      reason = reasonToKeepAll(run);
      used = references.add(run, reason.isPresent());
    } catch (FlowException unreadable) {
      reason =
          Optional.of(
              "it cannot be read: "
                  + String.valueOf(unreadable.getMessage()).replaceFirst("\\.$", ""));
    }
    if (isChosen) {
      usedByChosen.addAll(used);
    }
    if (reason.isPresent()) {
      keptOwners.add(run);
      Set<String> usedRuns = used.stream().map(WorkFolder::runIdIn).collect(Collectors.toSet());
      boolean concernsOwners = false;
      for (RunFolder owner : owners) {
        // What a run that is going has yet to look up is in none of its results.
        if (reason.get().equals(NOT_ENDED) && WorkFileUsers.of(owner).contains(run)) {
          keptOwners.add(owner);
          concernsOwners = true;
        }
        concernsOwners |= usedRuns.contains(owner.id().text());
      }
      if (isChosen || concernsOwners) {
        spared.put(run.id().text(), reason.get());
      }
    }
  }

  private Optional<String> reasonToKeepAll(RunFolder folder) {
    RunListEntry run = RunReader.readEntry(folder);
    if (run.state() == RunState.RUNNING) {
      return Optional.of(NOT_ENDED);
    } else if (run.updated().isAfter(scope.cutoff())) {
      return Optional.of("it is not old enough");
    } else if (run.state() != RunState.SUCCEEDED && !scope.includesFailed()) {
      return Optional.of(
          "a retry would need them. To free them all the same, run flow gc --work --include-failed");
    }
    return Optional.empty();
  }

  private static Stream<RunFolder> withChildRuns(RunFolder run) {
    return Stream.concat(
        Stream.of(run), run.allChildRuns().stream().flatMap(WorkFolderCollector::withChildRuns));
  }
}
