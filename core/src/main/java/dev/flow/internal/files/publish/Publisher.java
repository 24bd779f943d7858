package dev.flow.internal.files.publish;

import dev.flow.FlowException;
import dev.flow.internal.files.PathContainment;
import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/**
 * Puts the files of one run into the publish folder. A file appears whole or not at all, and a file
 * that the user has edited or put there is never replaced or deleted. Thread-safe. A run must have
 * only one publisher at a time.
 */
public final class Publisher {
  private static final int MAX_WARNINGS = 5;

  private final PublishContext context;
  private final PublishHistory history;
  // Two calls may publish equal files to one path.
  private final Set<Path> busyTargets = new HashSet<>();
  private boolean hasClearedStaging;

  /** How publishing a target ended. */
  public sealed interface Outcome {}

  /** The target is in place, apart from any files that the warning names. */
  public record Done(Optional<String> warning) implements Outcome {
    static Done withWarnings(List<String> warnings) {
      String shown = warnings.stream().limit(MAX_WARNINGS).collect(Collectors.joining(" "));
      int others = warnings.size() - MAX_WARNINGS;
      return new Done(
          Optional.of(others > 0 ? shown + " Further files with warnings: " + others + "." : shown)
              .filter(text -> !text.isEmpty()));
    }
  }

  /** Something has to be copied, but the source has been freed. */
  public record NeedsSource() implements Outcome {}

  /** The target is not complete. Publishing it again completes it, once the cause is gone. */
  public record Failed(String message) implements Outcome {}

  /**
   * Creates a publisher, without touching the disk.
   *
   * @param workingDir the base of relative names
   * @param digestLimit the size above which a file's digest covers only samples
   */
  public Publisher(
      Path publishDir,
      Path workingDir,
      PublishSettings.Mode mode,
      RunId run,
      String workflow,
      Memory digestLimit) {
    this.context =
        new PublishContext(
            workingDir.resolve(publishDir), workingDir, mode, run, workflow, digestLimit);
    this.history = new PublishHistory(context.publishDir());
  }

  /**
   * Publishes a file, a folder or a prefix. An interrupt makes it fail, and stays set.
   *
   * @param sourceId identifies the source's content
   * @param isSourceIntact asked after the source has been read, and before anything appears
   * @param copiedBytes is given the size of each block that has been copied
   */
  public Outcome publish(
      PublishTarget target,
      String sourceId,
      boolean isSourceFreed,
      BooleanSupplier isSourceIntact,
      LongConsumer copiedBytes) {
    if (!JournalRecord.isResultPath(target.path().toString())) {
      return failed(target, "that path is not among the results. Choose another in @Publish.");
    }
    try {
      acquire(target.path());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return failed(target, "Flow was interrupted.");
    }
    try {
      prepareToWrite();
      return new TargetPublication(context, history, target, sourceId)
          .run(isSourceFreed, isSourceIntact, copiedBytes);
    } catch (IOException e) {
      return failed(target, e);
    } catch (UncheckedIOException e) {
      return failed(target, Objects.requireNonNull(e.getCause()));
    } catch (FlowException | InvalidPathException e) {
      return failed(target, String.valueOf(e.getMessage()));
    } finally {
      release(target.path());
    }
  }

  /** Whether {@link #publish} would have to read the source. It writes nothing. */
  public boolean needsSource(PublishTarget target, String sourceId) {
    try {
      history.loadOnce();
      return new TargetPublication(context, history, target, sourceId).needsSource();
    } catch (IOException | FlowException reportedByPublish) {
      return true;
    }
  }

  /**
   * Removes what this workflow published earlier outside the given targets. Call it only while
   * nothing is being published.
   *
   * @param keptTargets relative to the publish folder
   * @return a warning for each file that had to be left
   */
  public List<String> prune(Set<Path> keptTargets) {
    List<String> warnings = new ArrayList<>();
    try {
      prepareToWrite();
      history.refresh();
      PublishedFileRemover removal = new PublishedFileRemover(context.publishDir(), history);
      removal.remove(
          history.newest().stream()
              .filter(version -> !keptTargets.contains(version.target()))
              .map(PublishHistory.Version::file)
              .filter(file -> !PathContainment.isWithin(file.path(), keptTargets))
              .filter(this::isOfThisWorkflowAlone)
              .toList(),
          Path.of(""));
      removal.removeEmptyParents(keptTargets);
      warnings.addAll(removal.warnings());
      history.recordRemoved(context.run(), context.workflow(), removal.forgotten());
    } catch (IOException e) {
      warnings.add(
          "cannot prune %s: %s.".formatted(context.publishDir(), FileOperations.reason(e)));
    } catch (FlowException e) {
      warnings.add("cannot prune %s: %s".formatted(context.publishDir(), e.getMessage()));
    }
    return warnings;
  }

  /**
   * The absolute paths of the files that any run has published in a folder, and not removed.
   *
   * @throws FlowException if a journal cannot be read
   */
  public static Set<Path> publishedFiles(Path publishDir) {
    PublishHistory history = new PublishHistory(publishDir);
    try {
      history.refresh();
    } catch (IOException e) {
      throw FileOperations.cannot("read", JournalFiles.stateFolderOf(publishDir), e);
    }
    return history.newest().stream()
        .map(PublishHistory.Version::file)
        .filter(file -> !file.isFolder())
        .map(file -> publishDir.toAbsolutePath().resolve(file.path()))
        .collect(Collectors.toUnmodifiableSet());
  }

  private boolean isOfThisWorkflowAlone(PublishedFile newest) {
    return history.versionsOf(newest.path()).stream()
        .filter(version -> version.file().hasSameContentAs(newest))
        .allMatch(version -> version.workflow().equals(context.workflow()));
  }

  private synchronized void prepareToWrite() throws IOException {
    if (!hasClearedStaging) {
      StagingFolder.clearLeftovers(context.publishDir(), context.run());
      history.refresh();
      hasClearedStaging = true;
    }
  }

  private synchronized void acquire(Path target) throws InterruptedException {
    while (!busyTargets.add(target)) {
      wait();
    }
  }

  private synchronized void release(Path target) {
    busyTargets.remove(target);
    notifyAll();
  }

  private Failed failed(PublishTarget target, IOException e) {
    return failed(
        target,
        Thread.currentThread().isInterrupted()
            ? "Flow was interrupted."
            : FileOperations.reason(e) + ". Put that right, and run flow retry.");
  }

  private Failed failed(PublishTarget target, String reason) {
    return new Failed(
        "cannot publish %s as %s: %s"
            .formatted(
                target.source().name(), context.publishDir().resolve(target.path()), reason));
  }
}
