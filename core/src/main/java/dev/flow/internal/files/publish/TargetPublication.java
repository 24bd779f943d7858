package dev.flow.internal.files.publish;

import dev.flow.FlowException;
import dev.flow.internal.files.publish.PublishedFileCheck.State;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/**
 * One attempt to publish one target. The steps are: plan, stage, remove obsolete files, write the
 * journal, rename. After a crash between any two steps, a further attempt finds every file either
 * missing or in a version that a journal knows.
 */
final class TargetPublication {
  private final PublishContext context;
  private final PublishHistory history;
  private final PublishTarget target;
  private final String sourceId;
  private final Path source;
  private final Map<PublishedFile, State> earlier = new LinkedHashMap<>();
  private final List<String> warnings = new ArrayList<>();

  /** Checks the files that were published from this source before. It writes nothing. */
  TargetPublication(
      PublishContext context, PublishHistory history, PublishTarget target, String sourceId)
      throws IOException {
    this.context = context;
    this.history = history;
    this.target = target;
    this.sourceId = sourceId;
    this.source = context.workingDir().resolve(target.source().name());
    PublishedFileCheck check = new PublishedFileCheck(context.publishDir(), history);
    for (PublishedFile file :
        history.find(context.workflow(), target.path(), sourceId).orElse(List.of())) {
      earlier.put(file, check.stateOf(file));
    }
  }

  boolean needsSource() {
    return (earlier.isEmpty() || earlier.containsValue(State.ABSENT)) && !isOwnTarget();
  }

  Publisher.Outcome run(
      boolean isSourceFreed, BooleanSupplier isSourceIntact, LongConsumer copiedBytes)
      throws IOException {
    if (needsSource() && isSourceFreed) {
      return new Publisher.NeedsSource();
    } else if (isOwnTarget()) {
      return new Publisher.Done(Optional.empty());
    } else if (needsSource() || (earlier.containsValue(State.TOUCHED) && !isSourceFreed)) {
      publishFromSource(isSourceIntact, copiedBytes);
    } else {
      earlier.forEach(
          (file, state) -> {
            if (state == State.EDITED) {
              warnOfEdit(file.path());
            }
          });
      remove(
          obsoleteBeside(
              earlier.keySet().stream()
                  .collect(Collectors.toMap(PublishedFile::path, PublishedFile::isFolder))));
    }
    return Publisher.Done.withWarnings(warnings);
  }

  private boolean isOwnTarget() {
    Path place = context.publishDir().resolve(target.path());
    List<String> suffixes = target.prefixSuffixes();
    return FileOperations.realPath(source).equals(FileOperations.realPath(place))
        && (suffixes.isEmpty()
            ? Files.exists(source)
            : suffixes.stream()
                .allMatch(suffix -> Files.exists(PublishTarget.withSuffix(source, suffix))));
  }

  private void publishFromSource(BooleanSupplier isSourceIntact, LongConsumer copiedBytes)
      throws IOException {
    SourceListing listing = SourceListing.of(target, source, context.publishDir());
    warnings.addAll(listing.warnings());
    List<PublishedFile> obsolete =
        obsoleteBeside(
            listing.entries().stream()
                .collect(
                    Collectors.toMap(SourceListing.Entry::path, SourceListing.Entry::isFolder)));
    PublishPlan plan = new PublishPlan(context.publishDir(), history, context.digestLimit());
    plan.add(listing.entries(), filesInPlace(), obsolete);
    plan.edited().forEach(this::warnOfEdit);
    try (StagingFolder staging = new StagingFolder(context.publishDir(), context.run())) {
      List<PublishedFile> files = new ArrayList<>(plan.unchanged());
      Map<PublishPlan.Copy, Path> staged = new LinkedHashMap<>();
      for (PublishPlan.Copy copy : plan.copies()) {
        Path file = staging.stage(copy.source(), context.mode(), copiedBytes);
        staged.put(copy, file);
        files.add(PublishedFile.read(copy.path(), file, context.digestLimit()));
      }
      if (!isSourceIntact.getAsBoolean()) {
        throw new FlowException(
            "it has changed since its task returned it. Run flow retry to make it again.");
      }
      // Removing comes first, because a folder may take the place of a file, or the reverse.
      remove(obsolete);
      if (!staged.isEmpty() || !earlier.keySet().equals(new HashSet<>(files))) {
        history.recordPublished(context.run(), context.workflow(), target.path(), sourceId, files);
      }
      for (PublishedFile file : files) {
        if (file.isFolder()) {
          Files.createDirectories(context.publishDir().resolve(file.path()));
        }
      }
      for (Map.Entry<PublishPlan.Copy, Path> each : staged.entrySet()) {
        plan.requireStillFree(each.getKey());
        staging.moveIntoPlace(each.getValue(), each.getKey().path());
      }
    }
  }

  private Map<Path, PublishedFile> filesInPlace() {
    Map<Path, PublishedFile> files = new HashMap<>();
    earlier.forEach(
        (file, state) -> {
          if (state == State.IN_PLACE) {
            files.put(file.path(), file);
          }
        });
    return files;
  }

  /**
   * What other versions of the target have, and this version lacks.
   *
   * @param isFolderByPath the entries of this version
   */
  private List<PublishedFile> obsoleteBeside(Map<Path, Boolean> isFolderByPath) {
    return history.newestOf(target.path()).stream()
        .map(PublishHistory.Version::file)
        .filter(file -> !Boolean.valueOf(file.isFolder()).equals(isFolderByPath.get(file.path())))
        .toList();
  }

  private void remove(List<PublishedFile> obsolete) throws IOException {
    PublishedFileRemover removal = new PublishedFileRemover(context.publishDir(), history);
    removal.remove(obsolete, target.path().resolveSibling(""));
    warnings.addAll(removal.warnings());
    history.recordRemoved(context.run(), context.workflow(), removal.forgotten());
  }

  private void warnOfEdit(Path path) {
    warnings.add(
        "%s has been edited, so Flow left it. To get Flow's file again, delete it or move it away, and submit again."
            .formatted(context.publishDir().resolve(path)));
  }
}
