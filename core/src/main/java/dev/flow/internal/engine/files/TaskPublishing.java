package dev.flow.internal.engine.files;

import dev.flow.internal.files.publish.PublishPathConflicts;
import dev.flow.internal.files.publish.PublishTarget;
import dev.flow.internal.files.publish.PublishTargetResolver;
import dev.flow.internal.files.publish.Publisher;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.value.Value;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Publishes the files of one task's results, and has freed files made again where that is needed.
 */
public final class TaskPublishing {
  private final PublishTargetResolver targets;
  private final PublishPathConflicts claims;
  private final CleanerAndPublisher.FilePublisher publisher;
  private final TrackedFiles tracked;
  private final TaskTemporaryFileTracker files;
  private final TaskTemporaryFileTracker.Calls calls;
  private final FileJobQueue jobs;
  private final Set<Publication> unfinished = new HashSet<>();
  private int warningCount;

  private static final int MAX_WARNINGS = 10;

  private record Publication(int index, PublishTarget target, Consumer<Boolean> release) {}

  public TaskPublishing(
      TaskLabels labels,
      SharedFileContext run,
      TaskTemporaryFileTracker files,
      TaskTemporaryFileTracker.Calls calls) {
    this.targets = new PublishTargetResolver(labels);
    this.claims = run.publishClaims();
    this.publisher = run.services().publisher();
    this.tracked = run.tracked();
    this.files = files;
    this.calls = calls;
    this.jobs = run.jobs().newQueue(labels.task().name(), FileJobQueue.Purpose.PUBLISHING);
  }

  public boolean isNeeded() {
    return !targets.isEmpty();
  }

  public boolean isBusy() {
    return !unfinished.isEmpty();
  }

  /** Reserves the paths of a call's files. Returns a failure message if another file has one. */
  public Optional<String> reservePaths(int index, Labels labels, Value result) {
    return claims.claim(calls.nameOf(index), targets.of(labels, index, result));
  }

  public void publish(int index, Labels labels, Value result) {
    for (PublishTarget target : targets.of(labels, index, result)) {
      Publication publication =
          new Publication(index, target, files.holdForPublishing(target.source()));
      if (unfinished.add(publication)) {
        start(publication);
      }
    }
  }

  public void cancel() {
    jobs.cancelAll();
    List.copyOf(unfinished).forEach(publication -> finish(publication, false));
  }

  private void start(Publication publication) {
    Optional<TrackedFile> source = tracked.find(publication.target().source());
    PublishTarget target =
        source
            .map(file -> new PublishTarget(file.current, publication.target().path()))
            .orElse(publication.target());
    boolean isFreed = source.filter(file -> file.isFreed).isPresent();
    jobs.add(
        progress -> publisher.publish(target, isFreed, progress),
        outcome -> handle(publication, outcome));
  }

  private void handle(Publication publication, Publisher.Outcome outcome) {
    if (outcome instanceof Publisher.Done done) {
      done.warning().ifPresent(this::warn);
      finish(publication, true);
    } else if (outcome instanceof Publisher.Failed failed) {
      fail(publication, failed.message());
    } else {
      files.obtain(
          List.of(publication.target().source().toValue()),
          failure -> {
            if (!unfinished.contains(publication)) {
              return;
            } else if (failure.isEmpty()) {
              start(publication);
            } else {
              fail(
                  publication,
                  "publishing %s %s"
                      .formatted(
                          publication.target().path(),
                          failure.get() instanceof AttemptOutcome.Failed failed
                              ? failed.message()
                              : "needs a freed file, whose task was stopped."));
            }
          });
    }
  }

  private void warn(String message) {
    if (++warningCount <= MAX_WARNINGS) {
      calls.warn(
          warningCount < MAX_WARNINGS
              ? message
              : "further published files have been edited, and are left as they are.");
    }
  }

  private void fail(Publication publication, String message) {
    calls.fail(calls.nameOf(publication.index()) + ": " + message);
    finish(publication, false);
  }

  private void finish(Publication publication, boolean isPublished) {
    unfinished.remove(publication);
    publication.release().accept(isPublished);
  }
}
