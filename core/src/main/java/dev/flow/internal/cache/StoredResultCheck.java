package dev.flow.internal.cache;

import dev.flow.internal.files.FileCheckOutcome;
import dev.flow.internal.files.RemadeFileReplacer;
import dev.flow.internal.files.WorkFolderDependenceCheck;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Decides whether a stored result still holds for a call. It may read files, and any thread may use
 * it.
 */
final class StoredResultCheck {
  private final Task task;
  private final boolean verifies;
  private final boolean takesRunDir;
  private final TaskCache.Sources sources;

  StoredResultCheck(Task task, boolean verifies, TaskCache.Sources sources) {
    this.task = task;
    this.verifies = verifies;
    this.takesRunDir = TaskVariantFactory.takesRunDir(task);
    this.sources = sources;
  }

  /** Whether {@link #check} may read files. */
  boolean readsDisk(UncheckedCachedResult stored) {
    return (verifies
            && !sources.software().isKnownUnchanged(stored.result().conditions().software()))
        || ValueTransforms.hasFiles(stored.result().value())
        || (stored.result().conditions().files().isEmpty()
            && stored.foundBy().conditions().files().isPresent());
  }

  CacheLookupResult check(UncheckedCachedResult stored) {
    AttemptOutcome.Succeeded result = stored.result();
    Optional<String> rejectionReason = brokenCondition(result, stored.foundBy());
    if (rejectionReason.isPresent()) {
      return CacheLookupResult.Miss.because(rejectionReason.get());
    }
    List<String> changed = changedSoftware(stored);
    if (!changed.isEmpty()) {
      return CacheLookupResult.Miss.because(String.join(", ", changed) + " changed");
    }
    CandidateCacheKey key = stored.foundBy().target().orElse(stored.foundBy());
    boolean isUpgraded = false;
    if (ValueTransforms.hasFiles(result.value()) || !sources.resultFiles().moves().isEmpty()) {
      FileCheckOutcome files =
          sources
              .resultFiles()
              .verify(result.withValue(withCurrentArguments(result.value(), key)), verifies);
      if (!(files instanceof FileCheckOutcome.Usable usable)) {
        FileCheckOutcome.Rejected rejected = (FileCheckOutcome.Rejected) files;
        return new CacheLookupResult.Miss(
            rejected.reason(),
            Optional.empty(),
            Optional.of(result.value())
                .filter(
                    value ->
                        rejected.isFileMissing() && RemadeFileReplacer.hasLargeWorkFiles(value)));
      } else if (!usable.freedFiles().isEmpty()
          && (task.isOnDemand() || task.caching().verified())) {
        // Its caller, or its verify method, reads the files at once.
        return CacheLookupResult.Miss.because("its files were freed");
      }
      result = result.withValue(usable.result()).withFreedFiles(usable.freedFiles());
      isUpgraded = usable.isUpgraded();
    }
    rejectionReason =
        verifies
            ? sources.overwrittenResults().rejectionReason(result, takesRunDir)
            : Optional.empty();
    if (rejectionReason.isPresent()) {
      return CacheLookupResult.Miss.because(rejectionReason.get());
    }
    ReuseConditions conditions =
        key.conditions()
            .withPlaces(placesOf(result, key))
            .withSoftware(result.conditions().software());
    if (!(conditions.isEmpty() || conditions.equals(result.conditions()))) {
      result = result.withConditions(conditions);
      isUpgraded = true;
    }
    if (stored.foundBy().target().isPresent()) {
      result = result.withKey(key.key());
      isUpgraded = true;
    }
    // The verify method is user code, so only a worker may call it.
    return verifies && stored.usesVerifyMethod() && task.caching().verified()
        ? new CacheLookupResult.Miss("refused by its verify method", Optional.of(result))
        : new CacheLookupResult.Hit(result, isUpgraded);
  }

  List<String> changedSoftware(UncheckedCachedResult stored) {
    return verifies
        ? sources.software().changedNames(stored.result().conditions().software())
        : List.of();
  }

  /**
   * Flow's first release did not record places, so a result of it may show them only by its value.
   */
  private static Optional<Digest> placesOf(AttemptOutcome.Succeeded result, CandidateCacheKey key) {
    Optional<Digest> stored = result.conditions().places();
    if (stored.isPresent() || !ValueTransforms.hasFiles(result.value())) {
      return stored;
    }
    List<FileRef> inputs = key.keys().files(key.fanned());
    return inputs.stream().allMatch(file -> file.identity().isEmpty())
            && WorkFolderDependenceCheck.pointsIntoFoldersOf(inputs, result.value())
        ? Optional.of(WorkFolderDependenceCheck.digestOf(inputs))
        : stored;
  }

  /** A result that passes an input on names the copy that the call has now, not the one it had. */
  private Value withCurrentArguments(Value result, CandidateCacheKey key) {
    Predicate<FileRef> isPassedOn =
        file -> file.identity().isPresent() && !RunFolder.isWorkFileOf(task.name(), file.name());
    if (ValueTransforms.files(result).stream().noneMatch(isPassedOn)
        || !ValueTransforms.tables(result).isEmpty()) {
      return result;
    }
    List<FileRef> arguments = key.keys().files(key.fanned());
    Set<String> names = arguments.stream().map(FileRef::name).collect(Collectors.toSet());
    Map<Optional<String>, FileRef> byIdentity = new HashMap<>();
    arguments.forEach(file -> byIdentity.putIfAbsent(file.identity(), file));
    return ValueTransforms.mapFiles(
        result,
        file ->
            isPassedOn.test(file) && !names.contains(file.name())
                ? byIdentity.getOrDefault(file.identity(), file)
                : file);
  }

  /**
   * Describes the first reuse condition that no longer holds. A condition that was not stored with
   * the result is assumed to hold, unless timestamps suggest otherwise.
   */
  private Optional<String> brokenCondition(AttemptOutcome.Succeeded result, CandidateCacheKey key) {
    ReuseConditions stored = result.conditions();
    ReuseConditions current = key.conditions();
    if (stored.code().isPresent()
        && current.code().isPresent()
        && !stored.code().equals(current.code())) {
      return Optional.of("code changed");
    } else if (current.after().isPresent()
        && (stored.after().isPresent()
            ? !stored.after().equals(current.after())
            : result.finished().isBefore(key.keys().afterTaskResults().lastFinished()))) {
      return Optional.of("a task that it runs after ran again");
    } else if (stored.places().isPresent()
        && !stored
            .places()
            .get()
            .equals(WorkFolderDependenceCheck.digestOf(key.keys().files(key.fanned())))) {
      return Optional.of("it rests on the folder of an input that was made again");
    } else if (stored.files().equals(current.files())) {
      return Optional.empty();
    }
    CandidateCacheKey here = key.target().orElse(key);
    List<FileRef> files = CacheKeys.withDetail(here.keys().files(here.fanned()));
    if (stored.files().isEmpty()) {
      return sources
          .stamper()
          .firstPossiblyChangedSince(files, result.finished())
          .map("file %s changed"::formatted);
    }
    return Optional.of(
        files.size() == 1
            ? "file %s changed".formatted(files.get(0).name())
            : "a large file or the files of a prefix changed");
  }
}
