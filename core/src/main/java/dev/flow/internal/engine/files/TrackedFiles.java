package dev.flow.internal.engine.files;

import dev.flow.internal.files.FreeableFiles;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The temporary and the freed files of one run, by their paths. It frees a temporary file as soon
 * as nothing needs it. See {@link TaskTemporaryFileTracker} for an example.
 */
public final class TrackedFiles {
  // A file that was made again is here under both its names.
  private final Map<String, TrackedFile> byName = new HashMap<>();
  private final Optional<Consumer<List<FreeableFiles>>> cleaner;
  private final FileJobQueue jobs;
  private final Set<TrackedFile> toFree = new LinkedHashSet<>();
  private final Set<String> pinnedNames = new HashSet<>();
  private int beingFreed;
  private boolean hasRemadeFiles;

  public TrackedFiles(CleanerAndPublisher services, FileJobs jobs) {
    this.cleaner = services.cleaner();
    this.jobs = jobs.newQueue("", FileJobQueue.Purpose.FREEING);
  }

  public boolean freesFiles() {
    return cleaner.isPresent();
  }

  /** The number of files that are to be freed, and are still there. */
  public int backlog() {
    return toFree.size() + beingFreed;
  }

  /** Starts one job for all the files that have become unneeded, unless one is under way. */
  public void startFreeing() {
    if (toFree.isEmpty() || beingFreed > 0) {
      return;
    }
    Map<ProducingCall, List<TrackedFile>> byCall = new LinkedHashMap<>();
    for (TrackedFile file : toFree) {
      if (isUnneeded(file)) {
        file.isFreed = true;
        byCall.computeIfAbsent(file.producer, first -> new ArrayList<>()).add(file);
        beingFreed++;
      }
    }
    toFree.clear();
    List<FreeableFiles> all =
        byCall.entrySet().stream()
            .flatMap(each -> byFolder(each.getKey(), each.getValue()))
            .toList();
    if (!all.isEmpty()) {
      jobs.add(
          progress -> {
            cleaner.orElseThrow().accept(all);
            return all;
          },
          done -> beingFreed = 0);
    }
  }

  private Stream<FreeableFiles> byFolder(ProducingCall call, List<TrackedFile> files) {
    Map<Optional<WorkFolder>, List<FileRef>> kept =
        ValueTransforms.files(call.result).stream()
            .flatMap(
                file ->
                    find(file)
                        .map(known -> known.isFreed ? Stream.<FileRef>empty() : known.copies())
                        .orElse(Stream.of(file)))
            .collect(Collectors.groupingBy(file -> WorkFolder.containing(file.name())));
    return files.stream()
        .flatMap(TrackedFile::copies)
        .collect(Collectors.groupingBy(TrackedFiles::folderOf))
        .entrySet()
        .stream()
        .map(
            each ->
                new FreeableFiles(
                    each.getKey(),
                    each.getValue(),
                    kept.getOrDefault(Optional.of(each.getKey()), List.of())));
  }

  /** The work folders whose temporary files have to stay, now that the run has ended. */
  public Set<WorkFolder> neededFolders() {
    return byName.values().stream()
        .filter(file -> !file.isFreed && (file.isNeededForRetry || file.mayBeRead()))
        .flatMap(TrackedFile::copies)
        .map(TrackedFiles::folderOf)
        .collect(Collectors.toSet());
  }

  /** Replaces each freed file that has been made again by its new copy. */
  public List<Value> withCurrentFiles(List<Value> values) {
    return hasRemadeFiles
        ? values.stream()
            .map(
                value ->
                    ValueTransforms.mapFiles(
                        value, file -> find(file).map(tracked -> tracked.current).orElse(file)))
            .toList()
        : values;
  }

  /** Like {@link #withCurrentFiles(List)}, for a result. */
  public AttemptOutcome.Succeeded withCurrentFiles(AttemptOutcome.Succeeded result) {
    if (!hasRemadeFiles) {
      return result;
    }
    return result
        .withValue(withCurrentFiles(List.of(result.value())).get(0))
        .withFreedFiles(result.freedFiles().stream().filter(name -> !isReplaced(name)).toList());
  }

  private boolean isReplaced(String name) {
    TrackedFile file = byName.get(name);
    return file != null && !file.current.name().equals(name);
  }

  public boolean isEmpty() {
    return byName.isEmpty();
  }

  Optional<TrackedFile> find(FileRef file) {
    return Optional.ofNullable(byName.get(file.name()));
  }

  /** The tracked files in some values, once for each time that they occur. */
  List<TrackedFile> in(List<Value> values) {
    return isEmpty()
        ? List.of()
        : values.stream()
            .flatMap(value -> ValueTransforms.files(value).stream())
            .flatMap(file -> find(file).stream())
            .toList();
  }

  TrackedFile track(FileRef file, ProducingCall producer) {
    return byName.computeIfAbsent(
        file.name(),
        first -> {
          TrackedFile tracked = new TrackedFile(file, producer);
          producer.files.add(tracked);
          return tracked;
        });
  }

  void replace(TrackedFile file, FileRef copy) {
    hasRemadeFiles = true;
    byName.put(copy.name(), file);
    if (file.isFreed) {
      file.otherCopies.clear();
    } else if (!file.current.name().equals(copy.name())) {
      file.otherCopies.add(file.current);
    }
    FileRef earlier = file.current;
    file.current = copy;
    if (!file.isFreed && pinnedNames.contains(earlier.name())) {
      use(file, earlier.name());
    }
    file.isFreed = false;
  }

  /**
   * Has later calls given these very copies, since a call has written beside them or names their
   * folder.
   */
  void pin(List<Value> values) {
    for (Value value : values) {
      for (FileRef copy : ValueTransforms.files(value)) {
        pinnedNames.add(copy.name());
        find(copy)
            .filter(file -> !file.isFreed && !pinnedNames.contains(file.current.name()))
            .ifPresent(file -> use(file, copy.name()));
      }
    }
  }

  private static void use(TrackedFile file, String name) {
    for (int i = 0; i < file.otherCopies.size(); i++) {
      if (file.otherCopies.get(i).name().equals(name)) {
        file.current = file.otherCopies.set(i, file.current);
        return;
      }
    }
  }

  private static WorkFolder folderOf(FileRef file) {
    return WorkFolder.containing(file.name()).orElseThrow();
  }

  /** Acts on a file that something has ceased to need. */
  void review(TrackedFile file) {
    if (isUnneeded(file)) {
      toFree.add(file);
    } else if (file.isFreed && !file.mayBeRead()) {
      file.producer.task.settleIfUnneeded(file.producer);
    }
  }

  private boolean isUnneeded(TrackedFile file) {
    return file.isTemporary
        && !file.isFreed
        && !file.isKept
        && !file.isNeededForRetry
        && !file.mayBeRead()
        && freesFiles();
  }
}
