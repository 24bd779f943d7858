package dev.flow.internal.files;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Puts the files that a call has made again in the place of the freed ones in its earlier result.
 */
public final class RemadeFileReplacer {
  private RemadeFileReplacer() {}

  /**
   * Returns the earlier value with the new files, each under the identity of the one that it
   * replaces. Returns empty if the call has made other files this time.
   */
  public static Optional<Value> merge(Value earlier, Value remade) {
    List<FileRef> before = ValueTransforms.files(earlier);
    List<FileRef> now = ValueTransforms.files(remade);
    boolean hasSameNames = namesOf(before).equals(namesOf(now));
    if (before.size() != now.size()
        || !(hasSameNames
            || before.size() == 1
            || ValueTransforms.withBlankFiles(earlier)
                .equals(ValueTransforms.withBlankFiles(remade)))) {
      return Optional.empty();
    }
    // Files pair by name, since a folder may be listed in another order. Random names pair by
    // position, if all else is in the same place.
    Map<String, Deque<FileRef>> byName = new HashMap<>();
    now.forEach(
        file -> byName.computeIfAbsent(nameOf(file), first -> new ArrayDeque<>()).add(file));
    Iterator<FileRef> replacements =
        hasSameNames
            ? before.stream()
                .map(file -> requireNonNull(byName.get(nameOf(file))).remove())
                .iterator()
            : now.iterator();
    return Optional.of(
        ValueTransforms.mapFiles(
            earlier,
            file -> {
              FileRef replacement = replacements.next();
              return replacement.identity().isEmpty()
                  ? replacement
                  : replacement.withIdentity(file.identity().or(replacement::identity));
            }));
  }

  /** Whether {@link #withIdentitiesOfEqualSamples} could make a difference for an earlier value. */
  public static boolean hasLargeWorkFiles(Value value) {
    return ValueTransforms.files(value).stream().anyMatch(RemadeFileReplacer::isLargeWorkFile);
  }

  /**
   * Gives each large file of a call's new result the identity of the earlier one with the same name
   * and samples. Its time would otherwise make it count as another file, although the same call
   * wrote it.
   */
  public static Value withIdentitiesOfEqualSamples(Value earlier, Value remade) {
    Map<List<String>, FileRef> before = new HashMap<>();
    ValueTransforms.files(earlier).stream()
        .filter(RemadeFileReplacer::isLargeWorkFile)
        .forEach(file -> before.put(samplesOf(file), file));
    return ValueTransforms.mapFiles(
        remade,
        file ->
            isLargeWorkFile(file)
                ? file.withIdentity(before.getOrDefault(samplesOf(file), file).identity())
                : file);
  }

  /** A folder's samples leave out its small files, so only single files count. */
  private static boolean isLargeWorkFile(FileRef file) {
    return file.identity().isPresent()
        && file.detail().isPresent()
        && !DiskFileStamper.isPrefix(file)
        && file.stamp().orElseThrow().entries().isEmpty();
  }

  private static List<String> samplesOf(FileRef file) {
    return List.of(
        WorkFolder.containing(file.name()).orElseThrow().task(),
        nameOf(file),
        file.detail().orElseThrow());
  }

  private static List<String> namesOf(List<FileRef> files) {
    return files.stream().map(RemadeFileReplacer::nameOf).sorted().toList();
  }

  private static String nameOf(FileRef file) {
    return WorkFolder.containing(file.name())
        .map(folder -> folder.nameOf(file.name()))
        .orElse(file.name());
  }
}
