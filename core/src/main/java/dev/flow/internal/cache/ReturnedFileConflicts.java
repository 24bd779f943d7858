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

  public ReturnedFileConflicts(FileStamper stamper, Path workingDir) {
    this.stamper = stamper;
    this.workingDir = workingDir;
  }

  /** Records the files in a call's result, and returns the conflicts that are newly found. */
  public List<Conflict> add(String task, int index, AttemptOutcome.Succeeded success) {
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
    List<Conflict> conflicts = new ArrayList<>();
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
        if (before != null && !overwritten.contains(path) && isConflict(before, now)) {
          overwritten.add(path);
          conflicts.add(new Conflict(before.call(), now.call(), path));
        }
      }
    }
    return conflicts;
  }

  private boolean isConflict(ReturnedFile before, ReturnedFile now) {
    if (before.key().equals(now.key())) {
      return false;
    } else if (before.written().isPresent() && before.written().equals(now.written())) {
      // The calls ran at the same time, and both have stamped the content of the later write.
      return true;
    }
    // A folder that has only grown still holds what the earlier call returned.
    return !contentOf(before.file()).equals(contentOf(now.file()))
        && (stamper.firstChange(before.file().toValue()).isPresent()
            || stamper.firstChange(now.file().toValue()).isPresent());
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
