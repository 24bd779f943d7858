package dev.flow.internal.engine.files;

import dev.flow.internal.cache.ReturnedFileConflicts;
import dev.flow.internal.cache.UncachedFileWarnings;
import dev.flow.internal.model.AttemptOutcome;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntConsumer;

/**
 * Warns about the files that one task's calls return, and has a folder that two calls have returned
 * compared by a job.
 */
public final class ReturnedFileWarnings {
  private final String task;
  private final ReturnedFileConflicts conflicts;
  private final UncachedFileWarnings warnings;
  private final FileJobQueue jobs;
  private final FileJobQueue takeoverJobs;
  private final IntConsumer onChecked;
  private final Set<Integer> beingChecked = new HashSet<>();

  /**
   * Creates the check.
   *
   * @param onChecked is given the index of a call that {@link #isChecking} no longer holds for
   */
  public ReturnedFileWarnings(
      String task,
      ReturnedFileConflicts conflicts,
      UncachedFileWarnings warnings,
      SharedFileContext files,
      IntConsumer onChecked) {
    this.task = task;
    this.conflicts = conflicts;
    this.warnings = warnings;
    this.jobs = files.jobs().newQueue(task, FileJobQueue.Purpose.COMPARING_FOLDERS);
    this.takeoverJobs = files.takeoverJobs();
    this.onChecked = onChecked;
  }

  /**
   * Takes in a call's result.
   *
   * @param isRestored whether the call ended under an earlier dispatcher
   */
  public void add(int index, AttemptOutcome.Succeeded success, boolean isRestored) {
    if (success.fileProblemsAndWrites().problem().isPresent()) {
      warnings.warnAbout(index, success.fileProblemsAndWrites().problem().get());
    }
    List<ReturnedFileConflicts.Difference> differences = conflicts.add(task, index, success);
    if (differences.isEmpty()) {
      return;
    } else if (differences.stream().allMatch(difference -> difference.folders().isEmpty())) {
      differences.forEach(this::confirm);
      return;
    } else if (!isRestored) {
      beingChecked.add(index);
    }
    (isRestored ? takeoverJobs : jobs)
        .add(
            progress -> differences.stream().filter(conflicts::isConflict).toList(),
            found -> {
              found.forEach(this::confirm);
              beingChecked.remove(index);
              onChecked.accept(index);
            });
  }

  /** Whether the tasks downstream have to wait before they take the call's result. */
  public boolean isChecking(int index) {
    return !beingChecked.isEmpty() && beingChecked.contains(index);
  }

  public boolean isIdle() {
    return beingChecked.isEmpty();
  }

  public void cancel() {
    jobs.cancelAll();
    beingChecked.clear();
  }

  private void confirm(ReturnedFileConflicts.Difference difference) {
    if (conflicts.confirm(difference.conflict())) {
      warnings.warnAbout(difference.conflict());
    }
  }
}
