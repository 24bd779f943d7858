package dev.flow.internal.cache;

import dev.flow.internal.files.FileStamper;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Finds files that two calls of a run have returned with different content. The file can hold only
 * one call's output, so a downstream call that expects the other output reads the wrong content.
 */
public final class ReturnedFileConflicts {
  private final FileStamper stamper;
  private final Path workingDir;
  private final Map<String, ReturnedFile> lastReturnedByPath = new HashMap<>();
  private final Set<String> overwritten = new HashSet<>();
  private boolean anyWritten;

  /**
   * A file as one call returned it.
   *
   * @param written the file's change time, if it was written while that call ran
   */
  private record ReturnedFile(CallId call, Digest key, FileRef file, Optional<Long> written) {}

  /** Two calls that returned the same file, where one call has overwritten the other's output. */
  public record Conflict(CallId first, CallId second, String file) {}

  /**
   * Two calls that returned one path with different content.
   *
   * @param folders empty if that is certainly a conflict. Otherwise the two versions of a folder,
   *     which may only have grown.
   */
  public record Difference(Conflict conflict, List<FileRef> folders) {}

  public ReturnedFileConflicts(FileStamper stamper, Path workingDir) {
    this.stamper = stamper;
    this.workingDir = workingDir;
  }

  /** Records the files in a call's result, and returns those that differ from an earlier result. */
  public List<Difference> add(String task, int index, AttemptOutcome.Succeeded success) {
    List<FileRef> files = ValueTransforms.files(success.value());
    if (files.isEmpty()) {
      return List.of();
    }
    Map<String, Long> written = new HashMap<>();
    success
        .fileProblemsAndWrites()
        .written()
        .forEach(write -> written.put(write.file(), write.changeTime()));
    anyWritten |= !written.isEmpty();
    List<Difference> differences = new ArrayList<>();
    for (FileRef file : files) {
      if (file.stamp().isPresent() && !RunFolder.isWorkFileOf(task, file.name())) {
        String path = pathOf(file);
        ReturnedFile now =
            new ReturnedFile(
                new CallId(task, index),
                success.key(),
                file,
                Optional.ofNullable(written.get(path)));
        ReturnedFile before = lastReturnedByPath.put(path, now);
        if (before != null && !overwritten.contains(path) && !before.key().equals(now.key())) {
          differenceOf(before, now, path).ifPresent(differences::add);
        }
      }
    }
    return differences;
  }

  private static Optional<Difference> differenceOf(
      ReturnedFile before, ReturnedFile now, String path) {
    Conflict conflict = new Conflict(before.call(), now.call(), path);
    if (before.written().isPresent() && before.written().equals(now.written())) {
      // The calls ran at the same time, and both have stamped the content of the later write.
      return Optional.of(new Difference(conflict, List.of()));
    } else if (contentOf(before.file()).equals(contentOf(now.file()))) {
      return Optional.empty();
    }
    boolean isCertain =
        cannotBothMatch(before.file().stamp().orElseThrow(), now.file().stamp().orElseThrow());
    return Optional.of(
        new Difference(conflict, isCertain ? List.of() : List.of(before.file(), now.file())));
  }

  private static boolean cannotBothMatch(FileRef.Stamp a, FileRef.Stamp b) {
    return a.entries().isEmpty() && b.entries().isEmpty() && !a.content().equals(b.content());
  }

  /** Whether the path no longer holds what one of the calls returned. Any thread may call this. */
  public boolean isConflict(Difference difference) {
    return difference.folders().isEmpty()
        || difference.folders().stream()
            .anyMatch(folder -> stamper.firstChange(folder.toValue()).isPresent());
  }

  /** Marks the file as overwritten, and returns whether that is new. */
  public boolean confirm(Conflict conflict) {
    return overwritten.add(conflict.file());
  }

  /** The first file in these values that has a conflict. */
  Optional<String> firstOverwrittenIn(List<Value> values) {
    return values.stream()
        .flatMap(value -> ValueTransforms.files(value).stream())
        .map(this::pathOf)
        .filter(overwritten::contains)
        .findFirst();
  }

  int overwrittenCount() {
    return overwritten.size();
  }

  /** Whether a call has written a file that it returned, outside its work folders. */
  public boolean isAnyWritten() {
    return anyWritten;
  }

  private String pathOf(FileRef file) {
    return workingDir.resolve(file.name()).normalize().toString();
  }

  private static List<String> contentOf(FileRef file) {
    return List.of(file.stamp().orElseThrow().content(), file.detail().orElse(""));
  }
}
